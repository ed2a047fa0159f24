// Every feature with every method, stepping, kind of sensitivities and target: each cell is right, or is refused with a
// way that works. Only a cell that is solved counts as covering its pairs. MATRIX=all solves every legal cell.
import { expect, test } from "vitest";
import { kindOf, oneOfEachKind } from "../support/kinds.js";
import { cpu32, cpu64, gpuTargets, nativeTargets, pairTargets } from "../support/targets.js";
import { expectSolved, nameOf } from "./cell.js";
import { coverPairs } from "./cover.js";
import { features } from "./features.js";
import { followAdvice, legal, refused, STEPPINGS } from "./legal.js";

/** To add a backend, add its targets to test/support/targets.ts, and a line here. */
const PLACES = [
  { name: "cpu f64", targets: [cpu64] },
  { name: "cpu f32", targets: [cpu32] },
  { name: "webgpu", targets: gpuTargets, costly: true },
  // test/native shows for each feature that these give the bits of the first two.
  ...(process.env.MATRIX === "all" ? [{ name: "native", targets: nativeTargets }] : []),
];

/** df64 differs only in how a real is printed and is slow to compile, so each feature meets it once, with kinds in turn. */
const inPairs = features.map((feature, i) => {
  const plain = legal.filter((other) => other.feature === feature && other.sensMethod === "plain");
  const methods = oneOfEachKind.filter((method) => plain.some((other) => other.method === method));
  const own = plain.filter(({ method }) => method === methods[i % methods.length]);
  const combination = own.find(({ stepping }) => stepping === STEPPINGS[i % STEPPINGS.length]) ?? own[0];
  return { ...combination, target: pairTargets.at(-1) };
});

const advised = refused.flatMap((combination) => followAdvice(combination) ?? []);
const cells =
  process.env.MATRIX === "all"
    ? [
        ...legal.flatMap((one) => PLACES.flatMap(({ targets }) => targets.map((target) => ({ ...one, target })))),
        ...inPairs,
      ]
    : [...coverPairs(legal, PLACES, advised), ...inPairs.filter((_, i) => i % 4 === 3)];

test("every refusal names a way that is legal", () => {
  expect(refused.length).toBeGreaterThan(0);
  const deadEnds = refused.filter((combination) => !followAdvice(combination));
  expect(deadEnds.map((combination) => `${nameOf(combination)}: ${combination.refusal}`)).toEqual([]);
});

// Counted apart from cover.ts, so that a fault there cannot hide a gap.
test("the cells hold every legal pair, and each method that is advised for a feature", () => {
  const axes = [
    ({ feature }) => feature.name,
    ({ method }) => kinds.get(method),
    ({ stepping }) => stepping,
    ({ sensMethod }) => sensMethod,
  ];
  const kinds = new Map([...new Set(legal.map(({ method }) => method))].map((method) => [method, kindOf(method)]));
  const expectAll = (wanted, found, ...keys) => {
    const [all, met] = [wanted, found].map(
      (list) => new Set(list.map((x) => keys.map((key) => key(x)).join(" with "))),
    );
    expect([...all].filter((pair) => !met.has(pair))).toEqual([]);
  };
  axes.forEach((axis, i) => {
    for (const other of axes.slice(i + 1)) expectAll(legal, cells, axis, other);
    for (const { targets } of PLACES) {
      const there = cells.filter(({ target }) => targets.includes(target));
      expectAll(legal, there, axis);
    }
  });
  expectAll(legal, cells, ({ method }) => method.name, axes[2]);
  expectAll(advised, cells, ({ method }) => method.name, axes[0]);
});

for (const cell of cells) test(nameOf(cell), () => expectSolved(cell));
