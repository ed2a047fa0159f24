import { describe, expect, test } from "vitest";
import { parseModel, solve } from "../../src/index.js";

const { exp, log, PI } = Math;
const ORAL = "param ka = 2\ninit gut = 1, c = 0\ngut' = -ka*gut\nc' = ka*gut - c";

describe.each([
  ["f64", 5],
  ["f32", 3],
])("in %s", (precision, digits) => {
  async function rows(model, options) {
    const result = await solve(parseModel(model), { backend: "cpu", precision, ...options });
    expect(result.report.failed).toBe(0);
    return Object.fromEntries(
      [...result.columns, ...result.derivatives].map((name) => [name, [...result.values(name)]]),
    );
  }
  const near = (...values) => values.map((x) => (Number.isNaN(x) ? NaN : expect.closeTo(x, digits)));

  test("a measure covers the time up to its row", async () => {
    const measure = {
      top: "max(c)",
      when: "argmax(c)",
      auc: "integral(c)",
      up: "first(c > 0.375)",
      never: "first(c > 1)",
      now: "first(gut > 0)",
    };
    const c = (t) => 2 * (exp(-t) - exp(-2 * t));
    const found = await rows(ORAL, { to: 5, save: [0, 0.25, 0.69, 0.7, 5], measure });
    expect(Object.keys(found)).toEqual(["gut", "c", ...Object.keys(measure)]);
    expect(found).toMatchObject({
      top: near(0, c(0.25), c(0.69), 0.5, 0.5),
      when: near(0, 0.25, 0.69, log(2), log(2)),
      auc: near(...[0, 0.25, 0.69, 0.7, 5].map((t) => (1 - exp(-t)) ** 2)),
      up: near(NaN, NaN, log(4 / 3), log(4 / 3), log(4 / 3)),
      never: near(NaN, NaN, NaN, NaN, NaN),
      now: near(0, 0, 0, 0, 0),
    });
  });

  test("extremes are seen on both sides of a jump, at a corner, and going backward", async () => {
    const measure = { top: "max(x)", low: "min(x)", at: "argmin(x)", corner: "argmin(abs(t - 0.3))" };
    expect(await rows("init x = 1\nx' = -x\nat 1: x = x + 2", { to: 1.5, measure })).toMatchObject({
      ...{ top: near(2 + exp(-1)), low: near(exp(-1)), at: near(1), corner: near(0.3) },
    });
    const back = await rows("init x = 0\nx' = cos(t)", {
      to: -3,
      measure: { at: "argmin(x)", half: "first(x < -0.5)" },
    });
    // The time of a smooth extreme comes from the slope of the interpolant, which has a digit less than its value.
    expect(back).toMatchObject({ at: [expect.closeTo(-PI / 2, digits - 1)], half: near(-PI / 6) });
  });

  test("measures have sensitivities", async () => {
    const measure = { top: "max(c)", auc: "integral(gut)", half: "first(gut < 0.5)", never: "first(c > 1)" };
    expect(await rows(ORAL, { to: 20, measure, sens: ["ka"] })).toMatchObject({
      "d(top)/d(ka)": near((log(2) - 0.5) / 2),
      "d(auc)/d(ka)": near(-0.25),
      "d(half)/d(ka)": near(-log(2) / 4),
      "d(never)/d(ka)": [NaN],
    });
    const infusion = "param T = 1\ninit x = 0, y = 1\nx' = (t < T) - x\ny' = -y\nat T: y = y + 1";
    expect(
      await rows(infusion, { to: 1.5, measure: { a: "max(x)", b: "max(y)", c: "min(y)" }, sens: ["T"] }),
    ).toMatchObject({
      ...{ "d(a)/d(T)": near(exp(-1)), "d(b)/d(T)": near(-exp(-1)), "d(c)/d(T)": near(-exp(-1)) },
    });
  });

  test("the way to a steady start is not measured", async () => {
    const options = { to: 1, fromSteady: { q: 3 }, measure: { sum: "integral(x)", low: "min(x)" } };
    expect(await rows("param q = 0\ninit x = 0\nx' = q - x", options)).toMatchObject({
      sum: near(3 - 3 / Math.E),
      low: near(3 / Math.E),
    });
  });
});

test("an extreme of a formula that was undefined on the way fails its member", async () => {
  const result = await solve(parseModel("init x = -1\nx' = 1"), { to: 2, measure: { top: "max(sqrt(x))" } });
  expect(result.status(0)).toBe("badoutput");
});

test.each([
  [{ measure: { a: "maks(c)" } }, /not a measure\. Write one of max\(/],
  [{ measure: { c: "max(c)" } }, /already defines/],
  [{ measure: { a: "max(cc)" } }, /cc/],
  [{ measure: { a: "argmax(c)" }, sens: ["ka"] }, /time of an extreme/],
])("refuses %j", (options, message) => expect(solve(parseModel(ORAL), { to: 1, ...options })).rejects.toThrow(message));
