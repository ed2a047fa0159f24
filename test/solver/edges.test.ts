// Models on which a plausible shortcut gives a wrong number with the status ok.
import { describe, expect, test } from "vitest";
import { parseModel } from "../../src/index.js";
import { solve } from "../support/unaudited.js";

describe.each(["f64", "f32"])("in %s", (precision) => {
  /** The status and the last row. Statements are separated by semicolons. */
  async function end(model, options) {
    const result = await solve(parseModel(model.replaceAll(";", "\n")), { backend: "cpu", precision, ...options });
    const values = result.columns.map((name) => [name, result.values(name).at(-1)]);
    return { status: result.status(0), t: result.reached[0], ...Object.fromEntries(values) };
  }
  const near = (value, digits = 4) => expect.closeTo(value, digits);

  test.each([
    ["init a = 0, b = 0; a' = 1 - a + b; b' = a - b", {}],
    ["init a = 0, b = 0; a' = 1 - a + b; b' = a - b", { to: 1e9 }],
    ["init x = 0; x' = t^2", {}],
    ["init x = 0; x' = 1/(1 + t)", {}],
    ["init x = 5; x' = 1e-12*(2 - x)", { to: 100 }],
  ])("%s is not at rest", async (model, options) => {
    expect((await end(model, { steady: true, ...options })).status).toMatch(/unsteady|blowup/);
  });

  test.each([
    ["init x = 0; x' = 1 - x", { to: 100 }, 1],
    ["init x = 0; x' = 1 - x/2", { to: 1000 }, 2],
    ["init x = 0; x' = tanh(t - 100) - x", {}, 1],
    ["init x = 0; x' = exp(-t)", {}, 1],
    ["init x = 0, v = 1; x' = v; v' = 0.3 - sign(v)", {}, 1 / 1.4],
    ["init x = 1.05, v = 0; x' = v; v' = -x - 0.1*sign(v)", {}, -0.05],
  ])("%s comes to rest", async (model, options, x) => {
    expect(await end(model, { steady: true, ...options })).toMatchObject({ status: "ok", x: near(x, 3) });
  });

  test.each([
    ["init a = 300, b = 300; a' = 1e3*(b - a) + 1e-4*(400 - a); b' = 1e3*(a - b)", 400],
    ["init a = 1, b = 0; a' = -1e3*(a - b); b' = 1e3*(a - b) - 1e-5*b", 0],
    ["init a = 1, b = 0, c = 0; a' = 1e4*b*c - 0.04*a; b' = 0.04*a - 1e4*b*c - 3e7*b^2; 0 = a + b + c - 1", 0],
  ])("a slow mode under the rounding of fast rates is followed, or the member fails: %s", async (model, a) => {
    const result = await end(model, { steady: true });
    if (precision === "f64" || result.status === "ok") {
      expect(result.status).toBe("ok");
      expect(Math.abs(result.a - a)).toBeLessThan(2e-5 * Math.max(a, 1));
    }
  });

  test.each(["log(x) < log(1e-3)", "sqrt(x) < sqrt(1e-3)"])("%s fires before it leaves its domain", async (when) => {
    expect(await end(`init x = 1; x' = -1; when ${when}: stop`, { to: 3 })).toMatchObject({ t: near(0.999) });
  });

  test.each([
    ["init x = 0, v = 1; x' = v; v' = 0.2 - sign(v)", 0.625],
    ["param m = 2; init x = 0, v = 1; x' = v; m*v' = 0.2 - sign(v)", 1.25],
  ])("a block that friction stopped stays: %s", async (model, x) => {
    expect(await end(model, { to: 1e6 })).toMatchObject({ status: "ok", x: near(x), v: 0 });
  });

  test("a condition on a multiplier is located on the constraints", async () => {
    // Released from the horizontal, the tension is 3 g times the drop.
    const model = `init x = 1, y = 0, u = 0, v = 0, l = 0; x' = u; y' = v; u' = -l*x; v' = -l*y - 9.81
      0 = x^2 + y^2 - 1; when l > 20: stop`;
    const digits = precision === "f64" ? 5 : 3;
    expect(await end(model, { to: 1 })).toMatchObject({ l: near(20, 3), y: near(-20 / 3 / 9.81, digits) });
  });

  test("jumps above index 1 keep charge and momentum", async () => {
    const divider = "table u = step(0: 0, 1: 1); init a = 0, v = 0, i = 0; a' - v' = i; 3*v' = i - v; 0 = a - u";
    expect(await end(divider, { to: 2 })).toMatchObject({ status: "ok", v: near(Math.exp(-0.25) / 4) });
    const rod = `init p = 0, q = 1, u = 0, v = 0, f = 0; p' = u; q' = v; u' = -f; 3*v' = f; 0 = q - p - 1
      at 1: u = u + 1`;
    expect(await end(rod, { to: 2 })).toMatchObject({ status: "ok", p: near(0.25), v: near(0.25) });
  });

  test.each([
    ["x' = 0; every 0.3 from -0.9: x = x + 1", { to: 0.4 }, 2],
    ["x' = 0; every 0.1 from -0.3: x = x + 1", { from: -1, to: 0 }, 4],
    ["x' = 0; every 0.1 from -0.3: x = x + 1", { from: -1, to: 1, save: [0] }, 4],
    ["x' = mod(t, 0.1) < 0.05", { from: -0.2, to: 0.2 }, 0.2],
    ["x' = mod(t, 0.1) < 0.05", { from: 0.2, to: 0 }, -0.1],
  ])("decimal times that meet at zero: %s, %j", async (model, options, x) => {
    expect(await end(`init x = 0; ${model}`, options)).toMatchObject({ status: "ok", x: near(x) });
  });

  test.each([
    ["x' = t - sign(x)", 2],
    ["x' = 1 - exp(-10*t)", 2.9],
    ["x' = max(0, sin(t) - 0.5)", Math.sqrt(3) - Math.PI / 3],
  ])("%s leaves a rest at zero", async (model, x) => {
    expect(await end(`init x = 0; ${model}`, { to: 3, maxSteps: 2000 })).toMatchObject({ status: "ok", x: near(x) });
  });

  test("what nonnegative cannot do is refused", async () => {
    await expect(end("init x = 1; x' = 1", { to: -3, nonnegative: ["x"] })).rejects.toThrow(/backward/);
    const coupled = "init a = 1, y = 1; a' + y' = -1; y' - a' = 1";
    await expect(end(coupled, { to: 3, nonnegative: ["a"] })).rejects.toThrow(/shares an equation/);
  });
});
