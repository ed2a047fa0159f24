// A user's program, written against the declarations of this release. It calls every function, and gives every option.
// It prints what it found as JSON.
import { readFileSync } from "node:fs";
import * as lw from "lanewise";
import { control, shooting } from "lanewise/control";
import type { Control, ControlOptions, Intervals, Plan, Shooter, ShootingOptions, Shot } from "lanewise/control";
import { fit } from "lanewise/fit";
import type { Bounds, Data, Estimate, Fit, FitOptions, FitPoint, FitReport, Profile } from "lanewise/fit";
import { checkTableau, enableMethods, type TableauDefinition, type TableauReport } from "lanewise/methods";
import { convertSbml, parseSbml } from "lanewise/sbml";
import { readData, readTable, readText, type Table, type TableOptions, type TableSource } from "lanewise/tables";
import { enableWebgl } from "lanewise/webgl";

const { expr } = lw;
const found: Record<string, unknown> = {};
const file = (name: string): TableSource => readFileSync(`inputs/${name}`);
const list = (values: Iterable<number>): number[] => [...values];

export const inBrowser = (device: GPUDevice): lw.Options => (enableWebgl(), { device, backend: "webgl" });

// Models
const tank: lw.Model = lw.parseModel(await readText(file("tank.model"), { name: "tank.model" }), { name: "tank" });
found.model = [tank.parameters, tank.unknowns, tank.outputs, tank.tables, tank.names.toSorted()];

const defined = lw.defineModel({
  params: { k: 1, gain: expr`2*k` },
  init: ({ k }) => ({ u: [1, k], z: 0 }),
  tables: ({ gain }) => ({ source: { kind: "step", times: [0, 0.5], values: [0, gain] } }),
  rates: ({ u, k, source }) => ({ u: [expr`${source} - ${k}*${u[0]}`, expr`-delay(${u[1]}, 0.4)`] }),
  equations: ({ u, z }): lw.Term[] => [expr`0 = ${z} - ${u[0]}*${u[1]}`],
  events: ({ u, t }) => [
    { at: [0.25], set: [expr`${u[0]} = 2`] },
    { every: 0.25, from: 0.6, to: 0.9, set: [expr`${u[0]} = ${u[0]} + 1`] },
    { when: expr`${t} > 1.5`, stop: true },
  ],
  history: ({ t }) => ({ u: [1, expr`1 + ${t}`] }),
  outputs: ({ u }) => ({ total: expr`${u[0]} + ${u[1]}` }),
});
const stopped = await lw.solve(defined, { to: 2, set: { k: 0.5, "u_0(0)": 3 }, rtol: 1e-9 });
found.defined = [stopped.columns, stopped.status(0), stopped.time(0, 0), stopped.values("z")[0]];
// @ts-expect-error The model has no such input.
export const misspelt = () => lw.solve(defined, { to: 1, set: { q: 1 } });

const tube = lw.transportModel({
  params: { k: 2 },
  tables: { feed: { kind: "linear", times: [0, 0.1], values: [0, 1] } },
  length: 1,
  velocity: 1,
  dispersion: { A: 0.05 },
  elements: 2,
  degree: 2,
  boundary: "mirrored",
  mobile: { A: (position) => position },
  immobile: { deposit: 0 },
  inlet: ({ feed }) => ({ A: feed }),
  reactions: ({ A, k }) => ({ A: expr`-${k}*${A}`, deposit: expr`${k}*${A}` }),
  outputs: (outlet, totals) => ({ effluent: outlet.A, held: totals.deposit }),
});
found.transport = list((await lw.solve(tube, { to: 1, rtol: 1e-9 })).values("held"));

const xml = await readText(file("decay.xml"));
found.sbml = [];
for (const model of [parseSbml(xml, { name: "decay.xml" }), lw.parseModel(convertSbml(xml, { name: "decay.xml" }))]) {
  const result = await lw.solve(model, { to: 1, set: { "loss.k": 1 }, columns: ["amount(S)"], rtol: 1e-9 });
  (found.sbml as number[]).push(result.values("amount(S)")[0]);
}

// Runs
const solving = {
  set: { feed: 0.4 },
  table: { u: { t: [0, 1], values: new Float64Array([0, 0.5]) } },
  output: { square: "x^2" },
  nonnegative: ["x"],
  method: "kc-esdirk436",
  stepping: "adaptive",
  dt: 1e-3,
  rtol: 1e-9,
  atol: { "*": 1e-10, x: 1e-11 },
  maxSteps: 10_000,
  sensMethod: "tangent",
  sensRtol: 1e-8,
  backend: "cpu",
  precision: "f64",
  threads: 1,
  signal: new AbortController().signal,
} as const;
const direction: lw.Direction = { name: "both", along: { k: 1, feed: 2 } };
const save: lw.Values = lw.linspace(1, 2, 2);
const members: lw.Members = lw.grid({ k: lw.logspace(0.5, 2, 2) }, lw.table({ "x(0)": [1, 2] }));
const options: lw.Options = {
  ...solving,
  from: 0.5,
  to: 2,
  members,
  save,
  columns: ["x", "square", "area"],
  measure: { area: "integral(x)" },
  sens: ["k", "x(0)", direction],
  sensRelative: true,
  audit: true,
  chunkSize: 2,
  onProgress: ({ done, total }: lw.Progress) => void (found.progress = [done, total]),
};
const result: lw.Result = await lw.solve(tank, options);
const report: lw.Report = result.report;
const audit: lw.Audit | undefined = report.audit;
const status: lw.Status = result.status(3);
found.result = {
  members: [members.count, members.names, result.first, result.count, list(result.input("k"))],
  heading: [list(result.times), result.inputs, result.columns, result.sens, result.derivatives],
  values: [list(result.values("area")), list(result.jacobians()).slice(0, 18)],
  ends: [status, result.has(3, 1), list(result.reached), result.steps.length, result.rejected.length],
  report: [report.backend, report.precision, report.method, report.stepping, report.rtol, report.sensMethod],
  audit: audit?.verdict,
};

const solver: lw.Solver = await lw.compile(tank, { rtol: 1e-9, backend: "cpu" });
found.steady = list((await solver.run({ steady: true })).values("x"));
const stream: lw.Stream = await solver.stream({ to: 1, fromSteady: { feed: 3 }, members });
const streamed: number[] = [];
for await (const chunk of stream) streamed.push(...(chunk satisfies lw.Chunk).values("y"));
found.stream = [stream.count, streamed, stream.report.members];

const fragile = lw.parseModel(await readText(file("fragile.model")));
const failures: readonly lw.Failure[] = (await lw.solve(fragile, { to: 1, members: lw.grid({ k: [0.5, 2, 4] }) }))
  .report.failures;
found.failures = failures.map(({ status, count, member, inputs }) => ({ status, count, member, inputs }));

try {
  lw.parseModel("init x = 1\nx' = -rat*x");
} catch (error) {
  if (error instanceof lw.ModelError) found.error = [error instanceof lw.LanewiseError, error.line, error.column];
}

// Studies
const truncation: lw.Truncation = { min: 0.1, max: 2 };
const bells: Record<string, lw.Distribution> = { k: lw.lognormal(0, 0.2), feed: lw.normal(0.5, 0.1) };
const sampling: lw.SampleOptions = { count: 64, seed: 3, design: "lhs", correlate: [["k", "feed", 0.5]] };
const drawn = { to: 1, columns: ["x"], members: lw.sample(bells, sampling) };
const independent = { k: lw.loguniform(0.5, 2), feed: lw.uniform(0, 1), x: lw.normal(1, 0.5, truncation) };
const screened = { ...drawn, members: lw.sample(independent, { count: 64 }) };
const stats: lw.Study<lw.StatsRow> = await lw.stats(solver, drawn);
const bins: lw.Study<lw.HistogramRow> = await lw.histogram(solver, [0, 0.8, 2], drawn);
const odds: lw.Study<lw.ProbabilityRow> = await lw.probability(tank, { high: "x > 0.8" }, { to: 1, members });
const sobol: lw.Study<lw.SobolRow> = await lw.sobol(solver, screened);
const morris: lw.Study<lw.MorrisRow> = await lw.morris(solver, screened);
const trace: lw.Study<lw.TraceRow> = await lw.trace(tank, { to: 1, dt: 0.5, members, member: 1 });
solver.dispose();
found.studies = [stats, bins, odds, sobol, morris].map(({ rows }) => rows);
found.trace = trace.rows.map(({ t, dt, outcome }) => [t, dt, outcome]);

// Tables and fits
const tableOptions: TableOptions = { name: "members.csv", names: ["feed", "x(0)"], complete: true };
const table: Table = await readTable(file("members.csv"), tableOptions);
found.table = [list(table.columns.feed), table.labels, list(table.rows), table.warnings];

const data: Data = (await readData(file("data.csv"), ["x"], { name: "data.csv" })).columns;
const bounds: Bounds = { log: [0.1, 10] };
const fitOptions: FitOptions = {
  ...solving,
  estimate: { k: bounds, "x(0)": { lin: [0, 2] } },
  from: 0,
  starts: 2,
  seed: 1,
  intervals: 2,
  profile: true,
  maxIterations: 100,
  onProgress() {},
};
const fitted: Fit = await fit(tank, data, fitOptions);
const { nll, converged, observations, profiles }: FitReport = fitted.report;
found.fit = {
  estimates: fitted.rows satisfies readonly Estimate[],
  point: fitted.data[0] satisfies FitPoint,
  report: [nll, converged, observations, profiles?.map(({ name }: Profile) => name), fitted.curves.length > 0],
};

// Optimal control
const shootingOptions: ShootingOptions = {
  ...solving,
  set: {},
  controls: ["feed"],
  parameters: ["k"],
  costs: ["x^2"],
  finals: ["y"],
};
const shooter: Shooter = await shooting(tank, shootingOptions);
const intervals: Intervals = { starts: [1, 0.5], controls: [0, 2], parameters: [1], from: [0, 1], to: 2 };
const shot: Shot = await shooter.run(intervals);
found.shot = [shot.rows, shot.status(1), ...[shot.ends, shot.byStart, shot.byControl, shot.byParameter].map(list)];
shooter.dispose();

const feed: Control = { min: 0, max: 2, guess: 1, movePenalty: 0.1, before: 0.5 };
const controlOptions: ControlOptions = {
  controls: { feed },
  times: [0, 1, 2],
  cost: "(x - 1.5)^2",
  finalCost: "feed^2/10",
  starts: 2,
  seed: 1,
  shooting: "single",
  tolerance: 1e-7,
  maxIterations: 100,
  rtol: 1e-9,
  onProgress() {},
};
const plan: Plan = await control(tank, controlOptions);
found.plan = [list(plan.controls.feed), list(plan.states.x), plan.cost, plan.report.converged];

// Methods
enableMethods();
const midpoint: TableauDefinition = { version: 1, name: "midpoint", implicit: { a: [["1/2"]], b: [1], c: [0.5] } };
found.tableaux = [checkTableau(midpoint), checkTableau("ars222")] satisfies TableauReport[];
found.ownMethod = list((await lw.solve(tank, { to: 1, dt: 1, method: midpoint })).values("x"));

console.log(JSON.stringify(found));
