import type { FullyImplicit } from "./types.js";

const R6 = Math.sqrt(6);
const SOURCE = "Hairer and Wanner (1996), section IV.5";
/** In unknowns of higher index, the estimate shows the error of the previous step, which no shorter step reduces. */
const CONTROLLED_INDEX = 1;

export const RADAU3: FullyImplicit = {
  name: "radau3",
  family: "firk",
  order: 3,
  embeddedOrder: 2,
  controlledIndex: CONTROLLED_INDEX,
  summary: "Radau IIA of 2 stages. L-stable, up to index 3.",
  source: SOURCE,
  c: [1 / 3, 1],
  inverse: [
    [1.5, 0.5],
    [-4.5, 2.5],
  ],
  dense: [
    [4.5, -4.5],
    [-0.5, 1.5],
  ],
  pole: R6,
};

export const FULLY_IMPLICIT: readonly FullyImplicit[] = [
  RADAU3,
  {
    name: "radau5",
    family: "firk",
    order: 5,
    embeddedOrder: 3,
    controlledIndex: CONTROLLED_INDEX,
    summary: "Radau IIA of 3 stages. For small, very stiff models at tight tolerances, up to index 3.",
    source: SOURCE,
    c: [0.4 - R6 / 10, 0.4 + R6 / 10, 1],
    inverse: [
      [2 + R6 / 2, (29 * R6 - 36) / 30, (6 - 4 * R6) / 15],
      [(-29 * R6 - 36) / 30, 2 - R6 / 2, (6 + 4 * R6) / 15],
      [(8 * R6) / 3 - 1, (-8 * R6) / 3 - 1, 5],
    ],
    dense: [
      ...[R6, -R6].map((root) => [(13 + 7 * root) / 3, (-23 - 22 * root) / 3, 10 / 3 + 5 * root]),
      [1 / 3, -8 / 3, 10 / 3],
    ],
    pole: 3 + Math.cbrt(9) - Math.cbrt(3),
  },
  {
    name: "lobatto2",
    family: "firk",
    order: 2,
    maxIndex: 2,
    summary: "Lobatto IIIC of 2 stages. Damps stiff modes strongly, up to index 2.",
    source: SOURCE,
    c: [0, 1],
    inverse: [
      [1, 1],
      [-1, 1],
    ],
    // It is no collocation method. This parabola has the last stage's value and slope.
    dense: [[1, -1], [1]],
    pole: Math.SQRT2,
  },
];
