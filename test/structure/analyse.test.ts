import { describe, expect, it } from "vitest";
import { type Expr, Graph } from "../../src/expr/graph.js";
import { analyse } from "../../src/analysis/structure/index.js";
import { ModelError } from "../../src/support/errors.js";
import { modelText, study } from "./support.js";

function expectNear(actual: Record<string, number>, expected: Record<string, number>, tolerance = 1e-11) {
  for (const [name, value] of Object.entries(expected)) {
    expect(Math.abs(actual[name] - value), name).toBeLessThanOrEqual(tolerance * (Math.abs(value) || 1));
  }
}

const algebraicRows = ({ equations }: ReturnType<typeof study>) => equations.filter(({ terms }) => !terms.size).length;

describe("index 0 and 1", () => {
  it("only orders a plain ODE", () => {
    const model = study("init x = 1, y = 2\ny' = stiff(x)\nx' = -y");
    expect([model.index, model.indices, model.plan]).toEqual([0, [1, 1], undefined]);
    expect(model.equations.map(({ right }) => right.op)).toEqual(["neg", "stiff"]);
  });

  it("finds the transistor's three constraints, and keeps its charges", () => {
    const model = study(modelText("transistor"));
    expect([model.index, algebraicRows(model)]).toEqual([1, 3]);
    model.equations.forEach(({ terms }, j) => expect(terms.size === 0 || terms.has(j)).toBe(true));
    const { y, defect } = model.start({ u1: 0.3, u2: 3.05, u4: 5, u8: 1, t: 0.001 });
    const charges = { a: y.u1 - y.u2, b: y.u3, c: y.u4 - y.u5, d: y.u6, e: y.u7 - y.u8 };
    expectNear(charges, { a: -2.75, b: 3, c: 2, d: 3, e: 5 });
    expect(defect).toBeLessThan(1e-15);
    // The first constraint, differentiated by hand at the default start.
    const u3 = -3 / 9000 / 2e-6;
    const gain = (0.01 * 1e-6) / 0.026;
    const u1 = ((20 * Math.PI) / 1000 + gain * u3) / (1 / 1000 + 2 / 9000 + gain);
    expectNear(model.start().slope, { u1, u2: u1, u3 });
  });

  it("starts a transistor that lacks a capacitor", () => {
    const { y, defect } = study(modelText("transistor")).start({ C1: 0, u1: 1 });
    expectNear(y, { u1: 0 });
    expect(defect).toBeLessThan(1e-15);
  });

  it("corrects only the algebraic unknown of Akzo Nobel", () => {
    const { y, slope } = study(modelText("akzo")).start();
    expect([y.y1, y.y2, y.y4]).toEqual([0.444, 0.00123, 0.007]);
    expectNear(y, { y6: 115.83 * 0.444 * 0.007 });
    expectNear(slope, { y6: 115.83 * (slope.y1 * y.y4 + y.y1 * slope.y4) });
  });

  it("finds the Dow reactor's equilibrium", () => {
    const { y, slope } = study(modelText("dow")).start({ y7: 1e-5, y8: 0 });
    const ion = (Math.sqrt(4.03e-11 ** 2 + 4 * 4.03e-11 * 1.5776) - 4.03e-11) / 2;
    expectNear(y, { y7: ion, y8: ion, y9: 0, y10: 0 }, 1e-9);
    expectNear(slope, { y7: slope.y6 + slope.y8 + slope.y9 + slope.y10 });
  });

  it.each([0, 0.5])("treats eps*z' as algebraic only where eps is 0, with default %d", (eps) => {
    const model = study(`param eps = ${eps}\ninit x = 2, z = 1\nx' = -z\neps*z' = x^2 - z`);
    expect(model.index).toBe(0);
    expect(model.start({ eps: 0 })).toMatchObject({ y: { x: 2, z: 4 }, slope: { x: -4, z: -16 } });
    expect(model.start({ eps: 0.25 })).toMatchObject({ y: { x: 2, z: 1 }, slope: { x: -1, z: 12 } });
  });

  it.each([
    ["equal defaults", "a*x' + b*y' = 1\nx' + y' = x"],
    ["a switch that is off", "x' + y' = 1\nx' + (t > 50 ? 2 : 1)*y' = x"],
    ["a tiny stray capacitance", "(a + tiny)*x' - a*y' = 1\na*y' - a*x' = x"],
    ["an undefined start", "sqrt(x - 9)*x' + y' = 1\nx' + y' = x"],
  ])("sees no singularity in %s", (_, text) => {
    expect(study(`param a = 1, b = 1, tiny = 1e-20\ninit x = 0, y = 0\n${text}`).index).toBe(0);
  });

  it("combines rows with weights that vary", () => {
    const model = study("param a = 2, b = 3\ninit x = 1, y = 0\na*x' + a*y' = x\nb*x' + b*y' = y");
    expect(algebraicRows(model)).toBe(1);
    const { y, slope } = model.start({ a: 1, b: 4 });
    expectNear(y, { x: 0.2, y: 0.8 });
    expectNear(slope, { x: 0.04, y: 0.16 });
  });

  it("starts a floating ring of capacitors, also with one missing", () => {
    const model = study(`param A = 1e-12, B = 1e-3, C = 1e-6\ninit x = 1, y = 2, z = 6
      (A + C)*x' - A*y' - C*z' = -x\n(A + B)*y' - A*x' - B*z' = -y\n(B + C)*z' - B*y' - C*x' = -z`);
    expectNear(model.start({ A: 0 }).y, { x: -2, y: -1, z: 3 }, 1e-9);
  });

  it("takes equations in any order, with a zero diagonal", () => {
    const lines = ["0 = b - 2*x", "0 = a + b - t", "2*x' = a"];
    for (const order of ["012", "021", "102", "120", "201", "210"]) {
      const model = study(`init a = 0, b = 0, x = 1\n${[...order].map((k) => lines[Number(k)]).join("\n")}`);
      expect(model.start()).toMatchObject({ y: { a: -2, b: 2, x: 1 }, slope: { a: 3, b: -2, x: -1 } });
    }
  });

  it("gives a finite slope at the foot of a square root", () => {
    expect(study("init x = 0, z = 1\nx' = 1\n0 = z - sqrt(x) - t").start().slope).toEqual({ x: 1, z: 1 });
  });
});

describe("index 2 and 3", () => {
  it("finds the multiplier of a moving pendulum", () => {
    const model = study(modelText("pendulum"));
    expect([model.index, model.indices]).toEqual([3, [1, 1, 2, 2, 3]]);
    expect(model.equations.map(({ terms }) => [...terms.keys()])).toEqual([[0], [1], [2], [3], []]);
    const lambda = 4 + 9.81 * 0.8;
    const { y, slope } = model.start({ x: 0.6, y: -0.8, u: 1.6, v: 1.2 });
    expectNear(y, { x: 0.6, y: -0.8, u: 1.6, v: 1.2, lambda });
    expectNear(slope, { x: 1.6, y: 1.2, u: -0.6 * lambda, v: 0.8 * lambda - 9.81, lambda: 0 });
    // Off the circle and off the tangent, it is projected.
    expectNear(model.start({ x: 1.2, y: -1.6, u: 2.2, v: 0.4 }).y, y);
  });

  it("does not move a consistent start to meet the guess of a helper unknown", () => {
    const model = study(`init x = 0.6, y = -0.8, u = 1.6, v = 1.2, lambda = 0, w = 7
      x' = u\ny' = v\nu' = -lambda*x\nv' = -lambda*y - 1\n0 = w - x^2\n0 = w + y^2 - 1`);
    const { y, slope } = model.start();
    expectNear(y, { x: 0.6, y: -0.8, u: 1.6, v: 1.2, lambda: 4.8, w: 0.36 });
    expectNear(slope, { w: 1.92 });
  });

  const t = 0.3;
  const [y1, y2] = [Math.sin(Math.sin(t)), Math.cos(Math.sin(t))];

  it("starts Skvortsov's problem of index 2", () => {
    const model = study(`init y1 = 0, y2 = 1, z = 1
      y1' = y2*z\ny2' = y1*(z - 2*cos(t))\n0 = 2*y1*y2 - sin(2*sin(t))`);
    expect([model.index, model.indices]).toEqual([2, [1, 1, 2]]);
    expectNear(model.start({ t, y1, y2, z: 5 }).y, { y1, y2, z: Math.cos(t) });
  });

  it("starts Skvortsov's problem of index 3", () => {
    const model = study(`init y1 = 0, y2 = 1, z1 = 1, z2 = 0, u = 1
      0 = y1^2 + y2^2 - 1\nz2' = -y2*u + y1*sin(t)\ny1' = z1\nz1' = -y1*u - y2*sin(t)\ny2' = z2`);
    expect(model.indices).toEqual([1, 1, 2, 2, 3]);
    const state = { y1, y2, z1: y2 * Math.cos(t), z2: -y1 * Math.cos(t) };
    expectNear(model.start({ t, ...state }).y, { ...state, u: Math.cos(t) ** 2 });
  });

  it("starts a mechanism with a full mass matrix", () => {
    const model = study(`param m = 3\ninit p = 0, q = 0, u = 0, v = 0, f = 0
      p' = u\nq' = v\nm*u' + cos(q)*v' = f\ncos(q)*u' + v' = -sin(q)\n0 = p - t^2`);
    expect(model.indices).toEqual([1, 1, 2, 2, 3]);
    const { y, slope } = model.start({ t: 1, p: 1, q: 0.5, v: 2 });
    const swing = -Math.sin(0.5) - 2 * Math.cos(0.5);
    // The impulse that brings u up to speed leaves the momentum of the second equation alone.
    expectNear(y, { p: 1, q: 0.5, u: 2, v: 2 - 2 * Math.cos(0.5), f: 6 + Math.cos(0.5) * swing });
    expectNear(slope, { u: 2, v: swing });
  });
});

describe("refusals", () => {
  const across = "C*a' - C*b' = i - a\nC*b' - C*a' = -i - b\n0 = a - b - sin(t)";
  it.each([
    ["init x = 0, y = 0, z = 0\nx' = y + z\n0 = x - 1\n0 = x - t", /singular.*line 3 and line 4.*determines y and z/],
    ["init x = 0, y = 0\nx' = y\n2*x' = 2*y + 1", /singular.*line 3.*constrains no unknown/],
    ["init a = 0, b = 0, c = 0, d = 0\na' = b\nb' = c\nc' = d\n0 = a - sin(t)", /index 4.*line 5.*3 times/],
    [`param C = 1\ninit a = 0, b = 0, i = 0\n${across}`, /a and b appear only in combination.*line 3.*as a whole/],
    ["init a = 0, b = 0\na' + b' = a\n0 = a + b - t", /a and b appear only in combination/],
    ["init x = 0, a = 0, b = 0\nx' = -x\n0 = a + b - 1\n0 = 2*a + 2*b - t", /line 3 and line 4.*cancel/],
  ])("%j", (text, message) => {
    expect(() => study(text)).toThrow(ModelError);
    expect(() => study(text)).toThrow(message);
  });
});

describe("large models", () => {
  type Row = [terms: [number, Expr][], right: Expr];
  function run(n: number, row: (g: Graph, y: (j: number) => Expr, i: number) => Row) {
    const g = new Graph();
    const equations = Array.from({ length: n }, (_, i) => {
      const [terms, right] = row(g, (j) => g.symbol("unknown", j), i);
      return { terms: new Map(terms), right, label: `line ${i}` };
    });
    return analyse(
      g,
      equations,
      equations.map((_, j) => `y${j}`),
      ({ index }) => 1 + (index % 7),
    );
  }

  it("orders 10,000 plain equations", () => {
    const { equations } = run(10_000, (g, y, i) => [[[9999 - i, g.number(1)]], y(i)]);
    expect(equations.every(({ terms }, j) => terms.has(j))).toBe(true);
  });

  it("finds the one constraint of a floating chain of 5,000 capacitors", () => {
    const n = 5000;
    const { equations } = run(n, (g, y, i) => {
      const sides = [i - 1, i + 1].filter((j) => j >= 0 && j < n);
      const links = sides.map((j): [number, Expr] => [j, g.neg(g.symbol("input", Math.min(i, j)))]);
      return [[...links, [i, links.reduce((total, [, x]) => g.sub(total, x), g.number(0))]], g.neg(y(i))];
    });
    expect(equations.filter(({ terms }) => terms.size === 0)).toHaveLength(1);
  });

  it("finds the rank of a dense mass matrix", () => {
    const entry = (i: number, j: number) => Math.sin(1 + i * i + 3 * j * j + i * j);
    // Each of the last five rows is a combination of two others.
    const mixed = (i: number, j: number) => (i < 75 ? entry(i, j) : entry(i - 75, j) / 3 + entry(i - 40, j));
    const { equations } = run(80, (g, y, i) => [
      Array.from({ length: 80 }, (_, j) => [j, g.number(mixed(i, j))]),
      y(i),
    ]);
    expect(equations.filter(({ terms }) => terms.size === 0)).toHaveLength(5);
  });

  it.each([0, 1])("analyses a grid of 2,500 nodes at index %d", (index) => {
    const found = run(2500, (g, y, i) => {
      const sides = [i - 50, i + 50, i % 50 ? i - 1 : -1, (i + 1) % 50 ? i + 1 : -1].filter((j) => j >= 0 && j < 2500);
      const flow = sides.reduce((total, j) => g.add(total, y(j)), g.mul(-4, y(i)));
      const terms = [i, ...sides].map((j): [number, Expr] => [j, g.number(j === i ? 8 : 1)]);
      return [index === 0 ? terms : [], flow];
    });
    expect(found.index).toBe(index);
  });

  it("analyses a chain of 1,000 pendulums", () => {
    const n = 5000;
    const { indices } = run(n, (g, y, i) => {
      const [base, k] = [i - (i % 5), i % 5];
      const rod = (at: number, axis: number) => g.sub(y(at + axis), at > 0 ? y(at - 5 + axis) : 0);
      const pull = (at: number) => (at < n ? g.mul(y(at + 4), rod(at, k - 2)) : 0);
      if (k === 4) return [[], g.sub(g.add(g.apply("pow", rod(base, 0), 2), g.apply("pow", rod(base, 1), 2)), 1)];
      return [[[i, g.number(1)]], k < 2 ? y(i + 2) : g.sub(pull(base + 5), pull(base))];
    });
    expect(indices).toEqual(indices.map((_, j) => [1, 1, 2, 2, 3][j % 5]));
  });
});
