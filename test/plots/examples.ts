// Made-up rows for each chart, in each of its layouts.
import { chartOf } from "../../src/plots.js";

const chart = (rows) => chartOf({ rows });

const steps = (n, from, to) => Array.from({ length: n }, (_, i) => from + ((to - from) * i) / (n - 1));
const cross = (names, times, points, make) =>
  points.flatMap((inputs) =>
    times.flatMap((t) => names.map((name) => ({ inputs, t, name, ...make(t, inputs, name) }))),
  );
const over = (values) => values.map((k) => ({ k }));
const square = steps(9, 1, 3).flatMap((k) => steps(9, 1, 2).map((V) => ({ k, V })));

function spread(time, { k = 1, V = 1 }, name) {
  const t = Number.isNaN(time) ? 1 : time;
  const at = (z) => (name === "narrow" ? 1000 + 0.01 * z * t : V * Math.exp(-k * t * Math.exp(-0.3 * z)));
  const [min, q05, q25, q50, q75, q95, max] = [-4, -1.64, -0.67, 0, 0.67, 1.64, 4].map(at);
  return { count: 1000, failed: 0, mean: at(0.2), sd: 1, min, q05, q25, q50, q75, q95, max };
}
export const statistics = (names, times, points = [{}]) => cross(names, times, points, spread);

function chance(t, { k = 1 }, name) {
  const probability = 1 / (1 + Math.exp(name.length - k * t));
  return { count: 100, failed: 3, probability, low: probability ** 1.3, high: probability ** 0.75 };
}

const bins = (t) =>
  steps(22, -1, 20).map((i) => ({
    ...{ inputs: {}, t, name: "x", low: i < 0 ? -Infinity : i, high: i === 20 ? Infinity : i + 1 },
    count: Math.round(1000 * Math.exp(-((i - 4 * t) ** 2) / 20)),
  }));

const indices = (times, inputs = ["k1", "k2", "x(0)"]) =>
  times.flatMap((t) =>
    inputs.map((input, i) => {
      const [first, total] = [0.5, 0.7].map((scale) => scale * Math.sin(t / 3 + i) ** 2);
      const ends = {
        first_low: first - 0.03,
        first_high: first + 0.03,
        total_low: total - 0.04,
        total_high: total + 0.04,
      };
      return { t, name: "x", input, first, total, ...ends };
    }),
  );

const decay = (times, extra = {}) =>
  [1, 2].flatMap((dose) =>
    times.map((t) => ({ experiment: `dose = ${dose}`, t, name: "c", value: dose * Math.exp(-t / 2), ...extra })),
  );

export const EXAMPLES = {
  "fan over time": () => chart(statistics(["x", "narrow"], steps(30, 0, 4))),
  "fan over an input": () => chart(statistics(["x"], [1], over(steps(20, -2, 1).map((e) => 10 ** e)))),
  "box plots": () => chart(statistics(["x", "narrow"], [NaN])),
  "fans by grid point": () => chart(statistics(["x"], steps(30, 0, 2), over([1, 2, 3]))),
  medians: () => chart(statistics(["x"], steps(30, 0, 2), over(steps(60, 1, 3)))),
  "map of medians": () => chart(statistics(["x"], [1], square)),
  histograms: () => chart([1, 4].flatMap(bins)),
  "probability over time": () => chart(cross(["x < 1"], steps(30, 0, 10), [{}], chance)),
  probabilities: () => chart(cross(["x < 1", "max(x) > 2"], [8], [{}], chance)),
  "Sobol bars": () => chart(indices([2])),
  "Sobol curves": () => chart(indices(steps(30, 0, 5))),
  Morris: () =>
    chart(
      steps(12, 1, 12).map((i) => ({
        t: 1,
        name: "x",
        input: `k${i}`,
        mu: 0,
        mu_star: 9 / i,
        sigma: (1 + (i % 3)) / i,
      })),
    ),
  fit: () => chartOf({ data: decay(steps(6, 0, 5), { sd: 0.1 }), curves: decay(steps(50, 0, 5)) }),
};
