import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { logspace, loguniform, normal, parseModel, sample, solve } from "lanewise";
import { fit as fitModel } from "lanewise/fit";
import { CLOCKS, CPU_F64 } from "../lanewise.js";
import { inRepository } from "../paths.js";
import { figure, paragraph, power, table } from "../print.js";
import { SAMPLES } from "../timing.js";

const STARTS = 200;
/** SciPy takes one start in this many. */
const STRIDE = 10;
const BOUNDS = { k1: [1e-3, 10], k2: [1e5, 1e9], k3: [10, 1e5] };
const NOISE = { y1: 0.01, y2: 1e-6 };
const TOLERANCES = { rtol: 1e-6, atol: { y1: 1e-8, y2: 1e-12, y3: 1e-8 } };
/** `fit` ends below a gain of 5e-7. SciPy's tolerance is a share of the cost, which is about 20 at the optimum. */
const FTOL = 5e-7 / 20;
/** As `fit` counts the starts that reached the best value. */
const SAME = 0.05;

const each = (record, make) => Object.fromEntries(Object.entries(record).map(([name, x]) => [name, make(x)]));

async function measurements(model) {
  const t = [...logspace(1e-3, 1e4, 22)];
  const { values } = await solve(model, { ...CPU_F64, to: t.at(-1), save: t, rtol: 1e-10 });
  const draws = each(NOISE, (sd) => normal(0, sd));
  const noise = sample(draws, { count: t.length }).slice(0, t.length);
  const columns = Object.entries(NOISE).flatMap(([name, sd], k) => [
    [name, Array.from(values(name), (x, i) => x + noise[k][i])],
    [`${name}_sd`, t.map(() => sd)],
  ]);
  return { t, ...Object.fromEntries(columns) };
}

function scipy(data) {
  // After the model's own values, `fit` starts from these points.
  const spread = sample(
    each(BOUNDS, (ends) => loguniform(...ends)),
    { count: STARTS, design: "sobol" },
  ).slice(0, STARTS);
  // A plain stride would keep some digits of the Sobol points fixed.
  const chosen = Array.from({ length: STARTS / STRIDE }, (_, k) => k * STRIDE + (k % (STRIDE - 1)));
  const task = {
    ...{ t: data.t, values: Object.keys(NOISE).map((name) => data[name]), deviations: Object.values(NOISE) },
    ...{ bounds: Object.values(BOUNDS), rtol: TOLERANCES.rtol, atol: Object.values(TOLERANCES.atol), ftol: FTOL },
    starts: chosen.map((i) => spread.map((column) => column[i])),
  };
  const { status, stdout, stderr, error } = spawnSync("/usr/bin/python3", [inRepository("bench/peer/fit.py")], {
    input: JSON.stringify(task),
    encoding: "utf8",
    // Idle threads of the BLAS would count as CPU time.
    env: { ...process.env, OPENBLAS_NUM_THREADS: "1", OMP_NUM_THREADS: "1" },
  });
  if (status === 0) return JSON.parse(stdout);
  throw new Error(`${error?.message ?? stderr}\nSciPy did not run. On Debian:\n  sudo apt-get install python3-scipy`);
}

export async function fit() {
  const model = parseModel(readFileSync(inRepository("models/robertson.model"), "utf8"));
  const data = await measurements(model);
  const peer = scipy(data);
  const [theirs, timed] = [peer.seconds * STRIDE, peer.ends.length];
  const ends = peer.ends.filter(Boolean).sort((a, b) => a.cost - b.cost);
  if (ends.length === 0) throw new Error("SciPy solved none of its starts.");

  const options = { ...CPU_F64, ...TOLERANCES, estimate: each(BOUNDS, (log) => ({ log })), starts: STARTS };
  const seconds = [];
  let found;
  for (let call = 0; call <= SAMPLES; call++) {
    const started = CLOCKS.cpu();
    found = await fitModel(model, data, options);
    seconds.push(CLOCKS.cpu() - started);
  }
  const { rows, report } = found;
  if (!report.converged) throw new Error("The fit did not converge.");

  const constant = data.t.length * Object.values(NOISE).reduce((x, sd) => x + Math.log(2 * Math.PI * sd * sd) / 2, 0);
  const reached = ends.filter(({ cost }) => cost < ends[0].cost + SAME).length;
  const ours = (label, time) => [
    ...[label, `${report.reachedBest} of ${STARTS}`, report.nll.toFixed(4)],
    ...[figure(time), figure(theirs / time)],
  ];
  paragraph(
    `${STARTS} starts of the Robertson fit. CPU time of all threads, with lanewise's compiling. SciPy was timed on ` +
      `${timed} of the starts, evenly spread, and its time multiplied by ${STRIDE}.`,
  );
  table(
    ["Solver", "Reached the best", "nll", "Seconds", "Ratio"],
    [
      [`SciPy ${peer.version}`, `${reached} of ${timed}`, (ends[0].cost + constant).toFixed(4), figure(theirs)],
      ours("CPU f64, first call", seconds[0]),
      ours(`CPU f64, best of ${SAMPLES} more`, Math.min(...seconds.slice(1))),
    ],
  );
  const distance = Math.max(
    ...rows.map(({ estimate, stderr }, k) => Math.abs(estimate - ends[0].estimates[k]) / stderr),
  );
  paragraph(`The optima differ by ${power(distance)} standard errors at most.`);
}
