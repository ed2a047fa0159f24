import fc from "fast-check";
import { expect, test } from "vitest";
import { BINS, reduce } from "../../src/summary/reduce.js";
import { Accumulator } from "../../src/summary/spread.js";

test("condensed ranges give the very sums of their blocks, at any mix of magnitudes", () => {
  const binning = { edges: new Float64Array(BINS).fill(Infinity), centres: Float64Array.of(0, 1) };
  const member = fc.tuple(
    fc.double({ min: -1e308, max: 1e308 }),
    fc.oneof(fc.constant(NaN), fc.float({ min: 0, max: 2 })),
  );
  fc.assert(
    fc.property(fc.array(fc.array(member, { minLength: 1, maxLength: 30 }), { minLength: 1 }), (ranges) => {
      const [direct, merged] = [new Accumulator(binning), new Accumulator(binning)];
      for (const range of ranges) {
        const values = [0, 1].map((column) => Float64Array.from(range, (row) => row[column]));
        const reduced = reduce(values, new Uint8Array(range.length).fill(1), binning, 1);
        const own = new Accumulator(binning);
        for (const accumulator of [direct, own]) accumulator.add(reduced);
        merged.add(own.condensed());
      }
      const figures = (accumulator: Accumulator) =>
        [0, 1].map((cell) => {
          const { count, mean, sd, min, max, quantile } = accumulator.spread(cell);
          return [count, mean, sd, min, max, quantile(0.5)];
        });
      expect(figures(merged)).toEqual(figures(direct));
    }),
  );
});

test.each([1e200, 1e-200])("a stored range that lost the squares of %d gives a mean and no sd", (size) => {
  const accumulator = new Accumulator({
    edges: new Float64Array(BINS / 2).fill(Infinity),
    centres: Float64Array.of(0),
  });
  accumulator.add({ counts: new Uint32Array(BINS), records: Float64Array.of(2, size, size * size, 0, size) });
  expect(accumulator.spread(0)).toMatchObject({ mean: size / 2, sd: NaN });
});
