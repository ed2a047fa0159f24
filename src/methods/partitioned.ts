import type { Partitioned } from "./types.js";

const SHARED = { family: "partitioned", source: "Strehmel, Weiner and Dannehl 1990" } as const;
const G = 1 + Math.SQRT1_2;

export const PARTITIONED: readonly Partitioned[] = [
  {
    ...SHARED,
    name: "plirk-euler",
    order: 1,
    errorWeight: 10,
    summary: "Linearly implicit Euler in the equations with a stiff() term.",
    gamma: 1,
    c: [0],
    a: [[]],
    b: [[1]],
  },
  {
    ...SHARED,
    name: "plirk-m1",
    order: 2,
    summary: "Linearly implicit in the equations with a stiff() term.",
    gamma: G,
    c: [0, 0.5],
    a: [[], [[0.5]]],
    b: [
      [-G, G],
      [2 * G, 1 - 2 * G],
    ],
  },
  {
    ...SHARED,
    name: "plirk-m2",
    order: 3,
    summary: "Like plirk-m1; more accurate.",
    gamma: 0.435866521508459,
    c: [0, 0.5, 1, 2 / 3],
    a: [
      [],
      [[0.7132149549651198, -0.21321495496511977]],
      [
        [-0.01887322315643886, 0.01887322315643886],
        [0.871733043016918, 0.128266956983082],
      ],
      [
        [0.33919711826192517, -0.07093563443857749],
        [0.3874369080075191, -0.035070986765325586],
        [0.09685922700187978, -0.05081996540075431],
      ],
    ],
    b: [
      [0, 0.45027044304916014, -0.20027044304916017],
      [],
      [0.435866521508459, -0.3240519767790768, -0.1118145447293822],
      [0, 0.8549083105734778, -0.10490831057347778],
    ],
  },
];
