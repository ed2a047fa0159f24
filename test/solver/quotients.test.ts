// Quotients that are rounded to whole numbers, on real WGSL whose divisions multiply by the reciprocal.
import { describe, expect, test } from "vitest";
import { table } from "../../src/index.js";
import { ceil, floor, mod, quotient } from "../../src/program/elementary/index.js";
import { range } from "../../src/support/arrays.js";
import { runProgram } from "../support/program.js";
import { withReciprocalDivision } from "../support/reciprocal-division.js";
import { statuses } from "../support/solving.js";
import { cpu32, gpuTargets, pairTargets } from "../support/targets.js";
import { solverFor } from "../support/unaudited.js";

const byReciprocal = (target) => ({
  ...target,
  async options() {
    const options = await target.options();
    return { ...options, device: withReciprocalDivision(options.device) };
  },
});
const [singles, pairs] = [gpuTargets.map(byReciprocal), pairTargets.map(byReciprocal)];

/** Each multiple `n * b` of each divisor, and its whole neighbours. */
function multiples(factors, divisors, offsets) {
  const cases = factors.flatMap((n) => divisors.flatMap((b) => offsets.map((offset) => [n * b + offset, b])));
  return [0, 1].map((k) => cases.map((pair) => pair[k]));
}
const upTo = (count) => range(count).map((k) => k + 1);
/** The cases in which a column differs from the truth. */
const wrong = (values, [a, b], truth) => a.flatMap((x, i) => (values[i] === truth(x, b[i]) ? [] : [[x, b[i]]]));

describe.each([cpu32, ...singles, ...pairs])("$name", (target) => {
  test("floor, ceil and mod of exact multiples and their neighbours", async () => {
    const largest = target.precision === "df64" ? 2 ** 36 : 2 ** 17;
    const factors = [...upTo(60), ...upTo(20).map((k) => -k), ...upTo(40).map((k) => largest - 997 * k)];
    const cases = multiples(factors, [...upTo(120), -7, -41], [-1, 0, 1]);
    const [plain, below, above, nearest, rest] = await runProgram(target, cases, (_, x, y) => [
      ceil(x.div(y)).sub(floor(x.div(y))),
      floor(quotient(x, y)),
      ceil(quotient(x, y)),
      floor(quotient(x.mul(2).add(y), y.mul(2)).sub(0.5)),
      mod(x, y),
    ]);
    // The device must show the fault, or the rest proves nothing.
    if (target !== cpu32) expect(wrong(plain, cases, (a, b) => Number(a % b !== 0)).length).toBeGreaterThan(100);
    expect(wrong(below, cases, (a, b) => Math.floor(a / b))).toEqual([]);
    expect(wrong(above, cases, (a, b) => Math.ceil(a / b))).toEqual([]);
    expect(wrong(rest, cases, (a, b) => a - b * Math.floor(a / b))).toEqual([]);
    const fits = (a) => target.precision === "df64" || Math.abs(a) < 2 ** 22;
    expect(wrong(nearest, cases, (a, b) => Math.floor(a / b)).filter(([a]) => fits(a))).toEqual([]);
  });
});

// SwiftShader takes half a minute to compile this kernel in df64.
describe.each([cpu32, ...singles, ...pairs.filter(({ driver }) => driver !== "swiftshader")])("$name", (target) => {
  test("a model's formulas, switches and events count whole multiples", async () => {
    const model = `param a = 21, b = 7, held = 0, share = 0
      init x = a, level = 0, fired = 0, periods = 0, dose = 0
      x' = 0
      level' = floor(x/b) + ceil(x/b) + mod(x, b)
      fired' = 0
      periods' = 0
      dose' = 0
      output ofInputs = floor(a/b) + ceil(a/b) + (a/b == floor(a/b + 0.5) ? 0 : 1)
      output ofState = floor(x/b) + ceil(x/b)
      output ofBoth = floor(level*0 + a/b) + ceil(level*0 + a/b)
      output ofModes = floor(share) + ceil(share) + (held/b >= a/b ? 0 : 1)
      at 0: held = x, share = x/b
      every b to a: fired = fired + 1
      at floor(a/b): periods = t
      when floor(t/b) > a/b - 0.5: dose = t/b`;
    const [a, b] = multiples(upTo(12), [3, 7, 11, 41, 47, 55, 61, 83, 97], [0]);
    const solver = await solverFor(target, model, { method: "tsit5", to: 2048, members: table({ a, b }) });
    const result = await solver.run();
    expect(new Set(statuses(result))).toEqual(new Set(["ok"]));
    const expectColumn = (name, truth, round = (x) => x) =>
      expect(wrong(result.values(name).map(round), [a, b], truth), name).toEqual([]);
    for (const name of ["ofInputs", "ofState", "ofBoth", "ofModes"]) expectColumn(name, (x, y) => (2 * x) / y);
    expectColumn("level", (x, y) => (2048 * 2 * x) / y, Math.round);
    expectColumn("fired", (x, y) => x / y + 1);
    for (const name of ["periods", "dose"]) expectColumn(name, (x, y) => x / y, Math.round);
  });
});

test.each(singles)("$name: a quotient is that of IEEE 754 at every scale", async (target) => {
  const scales = [1e-37, 1e-33, 1e-28, 1e-9, 1, 1e12, 1e33, 1e37];
  const digits = (k) => 1 + ((k * Math.SQRT2) % 1);
  const cases = scales.flatMap((top) =>
    scales.flatMap((bottom) => range(50).map((k) => [top * digits(k), bottom * digits(k * k + 7)].map(Math.fround))),
  );
  const normal = cases.filter(([x, y]) => x / y > 1e-37 && x / y < 1e38);
  const special = [0, 1, Infinity].flatMap((x) => [0, 3, Infinity].map((y) => [x, y]));
  const all = [...normal, ...special];
  const columns = [0, 1].map((k) => all.map((pair) => pair[k]));
  const [values] = await runProgram(target, columns, (_, x, y) => [quotient(x, y)]);
  normal.forEach(([x, y], i) => {
    const isMiddling = [x, y, x / y].every((size) => size > 1e-29 && size < 1e34);
    if (isMiddling) expect(values[i]).toBe(Math.fround(x / y));
    else expect(Math.abs(values[i] / (x / y) - 1)).toBeLessThan(2.5 * 2 ** -23);
  });
  expect(values.slice(normal.length)).toEqual(special.map(([x, y]) => Math.fround(x / y)));
});
