import { describe, expect, test, vi } from "vitest";
import { column, LOAD, STRIP } from "../../models/column.js";
import { expr, grid, ModelError, transportModel } from "../../src/index.js";
import { meshOf } from "../../src/model/elements.js";
import { range } from "../../src/support/arrays.js";
import { solve } from "../support/unaudited.js";

vi.mock("lanewise", () => import("../../src/index.js"));

const TIGHT = { backend: "cpu", rtol: 1e-11, atol: 1e-13 } as const;

describe.each(["conservative", "mirrored"] as const)("with %s fluxes", (boundary) => {
  // A mode that meets both boundary conditions with no feed: for a = v/2D, it needs tan(w) = 2aw/(w² - a²).
  const [a, w, D, k, to] = [Math.PI / 2, Math.PI / 2, 0.2, 0.5, 0.5];
  const mode = (x: number) => Math.exp(a * x) * (Math.cos(w * x) + (a / w) * Math.sin(w * x));
  const decay = Math.exp(-(D * (a * a + w * w) + k) * to);

  async function error(elements: number, degree: number) {
    const model = transportModel({
      ...{ length: 1, velocity: 2 * a * D, dispersion: D, elements, degree, boundary },
      mobile: { c: mode },
      inlet: () => ({ c: 0 }),
      reactions: ({ c }) => ({ c: expr`-${k}*${c}` }),
    });
    const result = await solve(model, { ...TIGHT, to });
    const { positions } = meshOf(elements, degree, boundary);
    return Math.max(...positions.map((x, i) => Math.abs(result.values(`c_${i}`)[0] - decay * mode(x))));
  }

  // Mirrored fluxes lose an order at the outlet. The mode's fifth derivative is 0 there, which hides that at degree 4.
  const gain = boundary === "mirrored" ? 0 : 1;
  test.each([1, 2, 3])(`degree %i converges at that order plus ${gain}`, async (degree) => {
    const order = Math.log2((await error(16, degree)) / (await error(32, degree)));
    expect(Math.abs(order - degree - gain)).toBeLessThan(0.3);
  });

  test("two elements of degree 8 are accurate", async () => expect(await error(2, 8)).toBeLessThan(1e-8));

  test("the column gives the yield of its linear gradient", async () => {
    const result = await solve(column({ boundary }), {
      backend: "cpu",
      to: LOAD + 32 + STRIP,
      measure: { pure: "integral(yield_rate)", all: "integral(IgG_out)" },
      columns: ["pure", "all"],
    });
    expect(Math.abs(result.values("pure")[0] - (boundary === "mirrored" ? 0.858 : 0.854))).toBeLessThan(0.002);
    expect(result.values("all")[0] / (LOAD * 2.67e-6)).toBeCloseTo(1, 6);
  });
});

test("mass is conserved to rounding, on a coarse mesh and in a sweep", async () => {
  const model = transportModel({
    params: { L: 2, v: 1, D: 0.05, start: 0.5 },
    tables: { feed: { kind: "step", times: [0, 1], values: [3, 0] } },
    ...{ length: expr`L`, velocity: expr`v`, elements: 3, degree: 2 },
    dispersion: { a: expr`D`, b: 0 },
    mobile: { a: (x) => x * x, b: expr`start` },
    immobile: { held: 0 },
    inlet: ({ feed }) => ({ a: feed, b: 0 }),
    reactions: ({ a, b }, x) => ({ a: expr`-${x}*${a}*${b}`, held: expr`${x}*${a}*${b}` }),
    outputs: ({ a, b, v }, totals) => ({
      flow: expr`${v}*(${a} + ${b})`,
      mass: expr`${totals.a} + ${totals.b} + ${totals.held}`,
    }),
  });
  const members = grid({ L: [1, 2], v: [0, 1.5] });
  const result = await solve(model, { backend: "cpu", to: 2, members, measure: { left: "integral(flow)" } });
  for (const i of range(result.count)) {
    const supplied = result.input("L")[i] * (1 / 3 + 0.5) + 3 * result.input("v")[i];
    expect(result.values("mass")[i] + result.values("left")[i]).toBeCloseTo(supplied, 11);
  }
});

test("a rate reads its own element, the one before, and one node of the next", () => {
  const { advection, dispersion } = meshOf(3, 3, "conservative");
  // The weight of an inner node in its own advection is 0, and is dropped.
  expect([...advection[5].keys()].sort()).toEqual([3, 4, 6, 7]);
  expect([...dispersion[5].keys()].sort()).toEqual(range(9));
});

test.each([
  [{ element: 3 }, 'Unknown key "element". Did you mean "elements"?'],
  [{ length: 0 }, "length: Found 0."],
  [{ length: undefined }, "length: This is missing."],
  [{ velocity: -1 }, "velocity: Found -1."],
  [{ velocity: NaN }, "velocity: The value is NaN."],
  [{ dispersion: {} }, 'dispersion: The mobile component "c" has no value.'],
  [{ dispersion: { c: -1 } }, "dispersion.c: Found -1."],
  [{ elements: 1.5 }, "elements: Found 1.5."],
  [{ elements: 1e9 }, "the limit is 10000"],
  [{ degree: 9 }, "degree: Found 9."],
  [{ boundary: "open" }, 'Give "conservative" or "mirrored".'],
  [{ mobile: {} }, "mobile: There are no components."],
  [{ mobile: { c: (x: number) => 1 / x } }, "mobile.c(0): The value is Infinity."],
  [{ immobile: { c: 0 } }, "defined twice, in mobile.c and in immobile.c"],
  [{ params: { c: 0 } }, "defined twice, in params.c and in mobile.c"],
  [{ inlet: undefined }, "inlet: Found undefined. Give a function"],
  [{ inlet: () => ({}) }, 'inlet: The mobile component "c" has no value.'],
  [{ inlet: () => ({ c: 0, b: 1 }) }, 'inlet.b: "b" is not a mobile component.'],
  [{ reactions: () => ({ x: 1 }) }, 'reactions.x: "x" is not a component.'],
  [{ reactions: ({ k }: { k: number }) => ({ c: k }) }, 'reactions: The function reads "k"'],
  [{ outputs: (_: unknown, { k }: { k: number }) => ({ y: k }) }, 'outputs: The function reads "k"'],
])("refuses %o", (change, message) => {
  const valid = { length: 1, velocity: 1, dispersion: 0, elements: 2, mobile: { c: 0 }, immobile: { b: 0 } };
  const make = () => transportModel({ ...valid, inlet: () => ({ c: 1 }), ...change } as never);
  expect(make).toThrow(ModelError);
  expect(make).toThrow(message);
});
