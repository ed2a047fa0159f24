import { bignumber } from "mathjs";
import { describe, expect, test } from "vitest";
import { OPERATIONS } from "../../src/expr/operations.js";
import * as elementary from "../../src/program/elementary/index.js";
import { FORMATS } from "../../src/program/ir.js";
import { range } from "../../src/support/arrays.js";
import { runProgram } from "../support/program.js";
import { targets } from "../support/targets.js";

/** The largest error in ulp, as index.ts states it. In f64 it includes the error of Math, which is under 1 ulp. */
const BOUNDS = {
  ...{ abs: 0, sign: 0, floor: 0, ceil: 0, min: 0, max: 0, sqrt: 1, mod: 1 },
  ...{ exp: 2, expm1: 3, sinh: 4, cosh: 3, tanh: 4, log: 2, log1p: 3, log10: 3, pow: 2 },
  ...{ sin: 2, cos: 2, tan: 4, asin: 3, acos: 2, atan: 3, atan2: 3 },
};

const SAMPLES = 10_000;

/** Math.pow is hundreds of ulp off for a base near 1 and an exponent beyond 2^31. */
function longPower(x, y) {
  const exact = (value) => bignumber(value.toPrecision(40));
  const power = exact(x).ln().mul(exact(y));
  const nearest = power.toNumber();
  return Math.exp(nearest) * (1 + power.sub(exact(nearest)).toNumber());
}

function generator(seed) {
  const word = () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  return () => word() + word() / 2 ** 32;
}

describe.each(targets)("$name", (target) => {
  const { epsilon, least, greatest, round } = FORMATS[target.precision];
  const subnormal = (x) => x !== 0 && Math.abs(x) < least;

  function ulp(x) {
    const size = Math.min(Math.max(Math.abs(x), least), greatest);
    const e = Math.floor(Math.log2(size));
    return epsilon * 2 ** (2 ** e > size ? e - 1 : e);
  }

  /** What a function should give. It differs from Math only where index.ts says so. */
  function reference(name, x, y) {
    if (["sin", "cos", "tan"].includes(name) && Math.abs(x) >= 1 / epsilon) return NaN;
    if (name === "mod" && Math.abs(x) > Math.abs(y) * (2 / epsilon)) return NaN;
    if (name === "pow" && x === -1 && Math.abs(y) === Infinity) return 1;
    if (name === "pow" && Math.abs(y) > 2 ** 31 && Math.abs(y * Math.log(x)) < 750) return longPower(x, y);
    return OPERATIONS[name].value(x + 0, ...(y === undefined ? [] : [y + 0]));
  }

  /** The error allowed beyond the bound, in ulp of the result. */
  function allowance(name, [x, y], expected) {
    if (expected === 0 || !Number.isFinite(expected)) return 0;
    if (name === "pow") return Math.min(Math.abs(y), Math.abs(Math.log2(Math.abs(expected))) * 2) / 100 || 0;
    if (!["sin", "cos", "tan"].includes(name)) return 0;
    return (Math.abs(x) * epsilon ** 2 * (name === "tan" ? 1 + expected ** 2 : 1)) / ulp(expected);
  }

  function error(name, args, actual) {
    const expected = reference(name, ...args);
    if (actual === round(expected) || (Number.isNaN(actual) && Number.isNaN(expected))) return 0;
    if (target.backend === "webgpu" && actual === 0 && subnormal(expected)) return 0;
    const ulps = Math.abs(actual - expected) / ulp(expected) - allowance(name, args, expected);
    return Number.isNaN(ulps) ? Infinity : ulps;
  }

  async function evaluate(name, rows) {
    const columns = rows[0].map((_, i) => rows.map((row) => row[i]));
    const [results] = await runProgram(target, columns, (_, x, y) => [elementary[name](x, y)]);
    // The sign of zero is not promised.
    return results.map((x) => x + 0);
  }

  function argumentsFor(name) {
    const random = generator(1);
    const between = (low, high) => low + (high - low) * random();
    const signed = (x) => (random() < 0.5 ? -x : x);
    const spread = (low, high) => 2 ** between(Math.log2(low), Math.log2(high)) * between(0.99, 1);
    const any = () => signed(spread(least * epsilon, greatest));
    const nearOne = () => 1 + signed(spread(epsilon, 0.5));
    const edge = -Math.log(least * epsilon) + 2;
    const withPower = (x) => [x, between(-edge, edge) / Math.log(x)];
    const withRatio = (y, low, high) => [y * signed(spread(low, high)), y];

    const draws =
      OPERATIONS[name].arity === 1
        ? [
            () => [any()],
            () => [between(-1, 1)],
            () => [between(-8, 8)],
            () => [between(-edge, edge)],
            () => [signed(nearOne())],
            () => [signed(spread(epsilon, 2 / epsilon))],
            () => [(Math.round(signed(spread(1, 1 / epsilon))) * Math.PI) / 2],
            () => [signed(Math.log(greatest) + between(-1, 1))],
          ]
        : [
            () => [any(), any()],
            () => [between(-8, 8), between(-8, 8)],
            () => [between(-8, 8), Math.round(between(-40, 40))],
            () => withRatio(any(), 0.1, 10),
            () => withRatio(any(), 1, 4 / epsilon),
            () => withPower(Math.abs(any())),
            () => withPower(between(0.5, 2)),
            () => withPower(nearOne()),
          ];
    const sizes = [0, least * epsilon, least / 2, least, epsilon, 0.5, 1 - epsilon / 2, 1, 1 + epsilon, 2, 2.5, 3];
    sizes.push(1000, 1 / epsilon - 0.5, 1 / epsilon, 1 / epsilon + 1, 2 / epsilon, greatest, Infinity);
    const special = [NaN, ...sizes, ...sizes.map((x) => -x)];
    const rows = special.flatMap((x) => (OPERATIONS[name].arity === 1 ? [[x]] : special.map((y) => [x, y])));
    return [...rows, ...draws.flatMap((draw) => range(SAMPLES).map(() => draw().map(round)))];
  }

  test.each(Object.entries(BOUNDS))("%s is within %d ulp", async (name, bound) => {
    const rows = argumentsFor(name);
    const results = await evaluate(name, rows);
    let worst = { ulps: 0 };
    rows.forEach((args, i) => {
      let ulps = error(name, args, results[i]);
      if (target.backend === "webgpu" && args.some(subnormal)) {
        const flushed = args.map((x) => (subnormal(x) ? 0 : x));
        ulps = Math.min(ulps, error(name, flushed, results[i]));
      }
      if (ulps > worst.ulps) worst = { ulps, call: `${name}(${args}) = ${results[i]}` };
    });
    expect(worst.ulps, worst.call).toBeLessThanOrEqual(bound);
  });

  /** Each row is the arguments and then the result. */
  async function expectExact(name, rows) {
    const args = rows.map((row) => row.slice(0, -1).map(round));
    const results = await evaluate(name, args);
    expect(rows.filter((row, i) => results[i] !== round(row.at(-1))).slice(0, 5)).toEqual([]);
  }

  test("landmarks are exact", async () => {
    const { PI } = Math;
    const landmarks = {
      exp: [
        [0, 1],
        [-Infinity, 0],
      ],
      expm1: [
        [0, 0],
        [-Infinity, -1],
      ],
      log: [[1, 0]],
      cos: [
        [0, 1],
        [PI, -1],
      ],
      sin: [
        [0, 0],
        [PI / 2, 1],
      ],
      cosh: [[0, 1]],
      tanh: [
        [0, 0],
        [100, 1],
        [-Infinity, -1],
      ],
      asin: [
        [0, 0],
        [1, PI / 2],
      ],
      acos: [
        [1, 0],
        [0, PI / 2],
        [-1, PI],
      ],
      atan: [
        [0, 0],
        [1, PI / 4],
        [Infinity, PI / 2],
      ],
      atan2: [
        [0, 0, 0],
        [0, -1, PI],
        [-1, 0, -PI / 2],
      ],
      sqrt: range(4096).map((n) => [n * n, n]),
    };
    for (const [name, rows] of Object.entries(landmarks)) await expectExact(name, rows);
  });

  test("log10 of a power of ten is whole", async () => {
    const rows = range(620).map((i) => [Number(`1e${i - 310}`), i - 310]);
    await expectExact(
      "log10",
      rows.filter(([x]) => x >= least && x <= greatest),
    );
  });

  test("a power that the format can hold is exact", async () => {
    const rows = range(250).map((i) => [2, i - 125, 2 ** (i - 125)]);
    for (let base = 2; base < 3000; base++) {
      rows.push([base * base, 0.5, base]);
      for (let n = 1, power = base; power < 2 / epsilon; n++, power *= base) {
        rows.push([base, n, power], [-base, n, n % 2 ? -power : power]);
      }
    }
    for (const [x] of argumentsFor("exp")) if (Math.abs(x) >= least) rows.push([x, 1, x]);
    await expectExact("pow", rows);
  });

  test("mod is exact at and beside multiples, and stays below its divisor", async () => {
    const rows = [
      [-(epsilon ** 2), 1, 1 - epsilon / 2],
      [epsilon ** 2, -3, -3 + 2 * epsilon],
    ];
    for (const y of [24, 7, 0.375, 365.25]) {
      for (const k of range(5000)) rows.push([k * y, y, 0], [-k * y, y, 0], [k * y - 0.25, y, y - 0.25]);
    }
    for (const [x, y] of argumentsFor("mod")) {
      if (x >= least && y > least / epsilon && x / y < 1 / epsilon) rows.push([x, y, x % y]);
    }
    await expectExact("mod", rows);
  });

  // A driver sees these while it compiles, and may rearrange what it could not otherwise.
  test.each(["pow", "mod", "atan2"])("%s keeps its bound with a constant argument", async (name) => {
    const random = generator(2);
    const xs = [0, NaN, Infinity, -Infinity, ...range(2000).map(() => round(200 * random() - 50))];
    const calls = [0, 1, -2, 0.1, 2.7, 10].map(round).flatMap((c) => [(x) => [x, c], (x) => [c, x]]);
    const results = await runProgram(target, [xs], (b, x) =>
      calls.map((call) => elementary[name](...call(x).map((arg) => (arg === x ? x : b.real(arg))))),
    );
    const wrong = calls.flatMap((call, i) =>
      xs.filter((x, j) => error(name, call(x), results[i][j]) > BOUNDS[name]).map(call),
    );
    expect(wrong.slice(0, 5)).toEqual([]);
  });
});

test("every function has a bound", () => {
  // test/solver/quotients.test.ts holds a quotient to the exact one.
  expect(Object.keys(elementary).sort()).toEqual([...Object.keys(BOUNDS), "quotient"].sort());
});
