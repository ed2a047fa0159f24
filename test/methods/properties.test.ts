import { expect, test } from "vitest";
import { isTableau } from "../../src/plan/check-tableau.js";
import { describeModel } from "../../src/plan/describe.js";
import { parseModel } from "../../src/index.js";
import { METHODS } from "../../src/methods/index.js";
import { LEADING } from "../../src/methods/leading.js";
import { atInfinity } from "../../src/methods/order.js";
import { checkTableau } from "../../src/methods.js";

test.each(METHODS.filter(isTableau))("$name has the orders that it claims", (method) => {
  const { order, embeddedOrder } = checkTableau(method.name);
  expect({ order, embeddedOrder }).toEqual({ order: method.order, embeddedOrder: method.embeddedOrder });
  if (method.implicit && method.bHat && atInfinity({ a: method.implicit.a, b: method.bHat }) === Infinity) {
    expect(method.unboundedEstimate).toBe(true);
  }
});

test.each([
  ["rk4", { kind: "explicit", stageOrder: 1, atInfinity: Infinity, energy: undefined }],
  ["esdirk34", { kind: "implicit", stageOrder: 2, atInfinity: 0, stifflyAccurate: true, energy: undefined }],
  ["esdirk32c", { atInfinity: expect.closeTo(-1 / 3, 12) }],
  ["dirk744", { stageOrder: 1, weakStageOrder: 4 }],
  ["dirk1254", { stageOrder: 1, weakStageOrder: 4 }],
  ["dirk1255", { stageOrder: 1, weakStageOrder: 5 }],
  ["sdirk4", { weakStageOrder: 1, quadraticOrder: 4 }],
  ["tsitouras53q", { order: 4, quadraticOrder: 5 }],
])("%s has its published properties", (name, properties) => {
  expect(checkTableau(name)).toMatchObject(properties);
});

test.each([
  ["bhr553-1", [0, 0, 0]],
  ["ark436", [0, 0, 0]],
  ["mars343", [0, 0, 0]],
  ["ark324", [0, 0, -0.258]],
  ["ars343", [0, 0, 0.138]],
  ["ssp2-222", [0.707, 0.707, -0.5]],
  ["ssp3-433", [0.284, -0.405, 0.19]],
])("the index-1 defects of %s", (name, defects) => {
  expect(checkTableau(name).index1Defects.map((x) => Number(x.toFixed(3)))).toEqual(defects);
});

test("two parts of order 2 that do not fit together have order 1", () => {
  const explicit = { a: [[], ["1/2"]], b: [0, 1] };
  const implicit = { a: [[], ["1/2", "1/2"]], b: ["1/2", "1/2"] };
  const orders = [{ explicit }, { implicit }, { explicit, implicit }].map(
    (x) => checkTableau({ version: 1, ...x }).order,
  );
  expect(orders).toEqual([2, 2, 1]);
});

test("other families are refused, and the leading methods exist", () => {
  expect(() => checkTableau("rodas4")).toThrow(/rodas4 is not/);
  expect(METHODS.map(({ name }) => name)).toEqual(expect.arrayContaining([...LEADING.keys()]));
});

test.each([
  ["x*y - exp(k)*x^2/k", true],
  ["t*x", true],
  ["t < 1 ? stiff(x*y) : x", true],
  ["-x", false],
  ["t*x*y", false],
  ["x^3", false],
  ["x*y/(k + x)", false],
  ["x*y + sin(t)", false],
])("whether %s is quadratic", (rate, quadratic) => {
  expect(describeModel(parseModel(`param k = 2\ninit x = 1, y = 1\nx' = ${rate}\ny' = x`)).quadratic).toBe(quadratic);
});
