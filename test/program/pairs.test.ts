// df64: its arithmetic and functions against f64, which has six bits more.
import { describe, expect, test } from "vitest";
import { OPERATIONS } from "../../src/expr/operations.js";
import { parseModel, solve } from "../../src/index.js";
import { pairProduct, pairSum } from "../../src/kernel/algebra/pair.js";
import * as elementary from "../../src/program/elementary/index.js";
import { FORMATS } from "../../src/program/ir.js";
import { range } from "../../src/support/arrays.js";
import { runProgram } from "../support/program.js";
import { drivers, newDevice, pairTargets } from "../support/targets.js";

const { epsilon, least, round } = FORMATS.df64;
/** Relative errors in epsilons, as src/program/elementary/index.ts states them. */
const BOUND = 8;
const EXACT = ["abs", "sign", "floor", "ceil", "min", "max"];

function argumentsOf(seed) {
  const word = () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  const between = (low, high) => low + (high - low) * (word() + word() / 2 ** 32);
  const draws = [
    () => between(-1, 1),
    () => between(-8, 8),
    () => between(-60, 90),
    () => Math.round(between(-40, 40)),
    () => Math.round(between(-9, 9)) + between(-1e-9, 1e-9),
    () => Math.sign(between(-1, 1)) * 10 ** between(-12, 12),
  ];
  const special = [0, 1, -1, 0.5, NaN, Infinity, -Infinity];
  const rows = draws.flatMap((x) => draws.flatMap((y) => range(200).map(() => [round(x()), round(y())])));
  return [...rows, ...special.flatMap((x) => special.map((y) => [x, y]))];
}

const rows = argumentsOf(1);
const columns = [0, 1].map((k) => rows.map((row) => row[k]));

/** The worst error in epsilons of `scale`. Below the range, what the low part loses is allowed for. */
function worst(results, truth, scale = (value) => Math.abs(value)) {
  return rows.reduce(
    (most, [x, y], i) => {
      const expected = round(truth(x, y)) + 0;
      if (Object.is(results[i] + 0, expected)) return most;
      const error = (Math.abs(results[i] - truth(x, y)) - 4 * least) / (epsilon * scale(expected, x, y));
      return error <= most.error
        ? most
        : { error: error || Infinity, call: `(${x}, ${y}) gave ${results[i]}, not ${expected}` };
    },
    { error: 0 },
  );
}

describe.each(pairTargets)("$name", (target) => {
  test("arithmetic is right to the last bits, and keeps infinities", async () => {
    const operands = (_, x, y) => Math.abs(x) + Math.abs(y);
    const checks = [
      [(x, y) => x.add(y), (x, y) => x + y, operands],
      [(x, y) => x.sub(y).opaque(), (x, y) => x - y],
      [(x, y) => x.mul(y), (x, y) => x * y],
      [(x, y) => x.div(y), (x, y) => x / y],
      [(x, y) => x.sub(y).mul(x.add(y)), (x, y) => (x - y) * (x + y), (_, x, y) => operands(_, x, y) ** 2],
      [(x) => x.round(), (x) => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x))],
      [
        (x) => x.abs().lt(2e9).and(x.isFinite()).select(x, 0).toInt().toReal(),
        (x) => (Math.abs(x) < 2e9 ? Math.trunc(x) : 0),
      ],
    ];
    const results = await runProgram(target, columns, (_, x, y) => checks.map(([build]) => build(x, y)));
    checks.forEach(([, truth, scale], k) => {
      const { error, call } = worst(results[k], truth, scale);
      expect(error, `${truth} ${call}`).toBeLessThanOrEqual(2);
    });
  });

  test("a pair of them keeps what one loses", async () => {
    const zero = (x) => x.builder.real(0);
    const [sum, product] = await runProgram(
      target,
      [[1e6 + 1 / 3], [1e-12 / 3]].map((x) => x.map(round)),
      (_, x, y) => [
        pairSum(pairSum([x, zero(x)], [y, zero(x)]), [x.neg(), zero(x)])[0],
        pairSum(pairProduct([x, y], [x.builder.real(4), zero(x)]), [x.mul(-4), zero(x)])[0],
      ],
    );
    expect(sum[0] * 3e12).toBeCloseTo(1, 6);
    expect(product[0] * 3e12).toBeCloseTo(4, 6);
  });

  test.each(Object.keys(elementary).filter((name) => name in OPERATIONS))("%s", async (name) => {
    const [results] = await runProgram(target, columns, (_, x, y) => [elementary[name](x, y)]);
    const truth = (x, y) => {
      if (name === "mod" && Math.abs(x) > Math.abs(y) * (2 / epsilon)) return NaN;
      if (name === "pow" && x === -1 && Math.abs(y) === Infinity) return 1;
      return OPERATIONS[name].value(x + 0, ...(OPERATIONS[name].arity === 1 ? [] : [y + 0]));
    };
    const scale = (value, x, y) => {
      if (name === "pow") return Math.abs(value) * (1 + Math.min(Math.abs(y), 200) / 100);
      if (!["sin", "cos", "tan", "mod"].includes(name)) return Math.abs(value);
      const far = Math.abs(x / (name === "mod" ? y : 2 * Math.PI)) > 1e6;
      return Math.abs(value) + Math.abs(x) * (far ? 1 / BOUND : 2 ** -50) * (name === "tan" ? 1 + value ** 2 : 1);
    };
    const { error, call } = worst(results, truth, scale);
    expect(error, call).toBeLessThanOrEqual(EXACT.includes(name) ? 0 : BOUND);
  });
});

test.runIf(drivers.includes("lavapipe"))("a driver that sees through the guards is refused", async () => {
  const device = await newDevice("lavapipe");
  const create = device.createShaderModule.bind(device);
  // Without the exclusive or, this driver really does simplify the error terms away.
  device.createShaderModule = ({ code }) => create({ code: code.replace("bitcast<u32>(x) ^ zero", "bitcast<u32>(x)") });
  await expect(solve(parseModel("init x = 1\nx' = -x"), { to: 1, precision: "df64", device })).rejects.toThrow(
    'does not keep the rounding errors that df64 needs. Use `precision: "f64"` on the CPU',
  );
  device.destroy();
});
