// Turns a problem into the larger one that holds its tangents too.
import type { Gradient } from "../../expr/derivative.js";
import { type Expr, type Graph, isNumber } from "../../expr/graph.js";
import { reads } from "../../expr/search.js";
import { NEVER } from "../../model/system.js";
import { range } from "../../support/arrays.js";
import type { Analysis } from "../analyse.js";
import type { StartPlan } from "../consistent-start.js";
import type { Elimination } from "../elimination.js";
import type { Slide } from "../events/sliding.js";
import type { Switch } from "../events/switches.js";
import type { Problem } from "../formulate.js";
import { finiteSlopes, type Hoister } from "../hoist.js";
import { planRange } from "../range/plan.js";
import { type Formulas, planResolution } from "../resolution/plan.js";
import { magnitudes } from "../rounding.js";
import { constraintRoundoff, responses } from "../roundoff.js";
import { steadyStateFormulas } from "../steady-state.js";
import { timeDerivative } from "../time-derivative.js";
import { type Derive, Deriver, withTangents } from "./derive.js";
import { differences } from "./difference.js";
import { augmentAgenda, followModes } from "./jumps.js";
import type { Seeding } from "./types.js";

const UNCONTROLLED = 1e37;

/** What was found on the way to the plain problem. */
export interface Workings {
  readonly analysis: Analysis;
  readonly hoister: Hoister;
  /** The whole right sides, and the Jacobian of their implicit part. */
  readonly rates: readonly Expr[];
  readonly jacobian: readonly Gradient[];
  /** The diagonal of the mass matrix. */
  readonly masses: readonly Expr[];
  readonly resting: readonly Expr[];
  readonly reportable: readonly Expr[];
  readonly observed: Omit<Formulas, "rates" | "masses">;
  readonly slides: ReadonlyMap<Switch, Slide>;
}

export function augment(plain: Problem, workings: Workings, seeding: Seeding): Problem {
  const { analysis, hoister, jacobian } = workings;
  const { g, equations, inputs } = analysis;
  const { hoist } = hoister;
  const { size: n, schedule } = plain;
  const { method, perLane: count, startInputs } = seeding;
  const deriver = new Deriver(analysis, hoister, seeding, plain.modes);
  const followed = schedule && followModes(schedule, deriver);
  const tracked = plain.history?.tracked.map((lag) => ({ ...lag, tangents: deriver.followModes(lag.mode, 2) }));
  const strides = { unknown: n, derivative: n, before: n, peak: 2 * plain.peaks.length };
  const [exact, timed] = [deriver.along(strides), deriver.along(strides, followed?.delays)];

  const [rates, masses] = [hoist(workings.rates), hoist(workings.masses)];
  const respond = responses(g, masses, jacobian);
  const response = (changes: readonly Expr[]): Expr[] => hoist(changes.map((change, i) => respond(i, change)));
  const difference = method === "difference" ? differences(g, deriver, exact[0], rates, response) : undefined;
  // Above index 1, the noise of a differenced constraint would grow without bound as the step shrinks.
  const constraints = new Set(rates.filter((_, i) => plain.index > 1 && equations[i].terms.size === 0));
  const flow: Derive[] = difference ? [(x) => (constraints.has(x) ? exact[0](x) : difference.quotient(x))] : exact;

  const roundoff = flow.flatMap((derive, k) => {
    const rights = rates.map((rate) => derive(rate));
    const linearised = equations.map((equation, i) => ({ ...equation, right: rights[i] }));
    const bound =
      plain.mass.length > 0 ? constraintRoundoff(g, linearised, jacobian, plain.index > 1, (k + 1) * n) : [];
    const sizes = hoist(magnitudes(g, rights).map((size, i) => g.add(respond(i, size), bound[i] ?? 0)));
    // A direct tangent misses its constraint by what the last step left, which no shorter step can mend.
    // Nor can one mend the jumps of the past's slope between its records, which a constraint hands on.
    const misses =
      method === "direct" ||
      reads(
        rights.filter((_, i) => equations[i].terms.size === 0),
        "pastSlope",
      );
    return sizes.map((size, i) => (misses ? g.apply("select", masses[i], size, UNCONTROLLED) : size));
  });

  const steadyState = plain.steadyState && steadyStateFormulas(g, withTangents(flow, rates), masses);
  const columns = withTangents(timed, plain.columns).map((x, i) => {
    if (i < plain.columns.length) return x;
    const column = plain.columns[i % plain.columns.length];
    const derivative = seeding.logarithmic ? g.apply("select", x, g.div(x, column), 0) : x;
    const optional = column.op === "select" && isNumber(column.args[2], NEVER);
    return optional ? g.apply("select", column.args[0], derivative, NEVER) : derivative;
  });
  const scales = range(count).map((k) =>
    [...deriver.weights(k)].reduce(
      (most, [input, weight]) =>
        g.apply("max", most, g.div(g.apply("abs", weight), g.apply("max", g.apply("abs", inputs[input]), 1))),
      g.number(0),
    ),
  );
  const jumps = schedule && augmentAgenda(plain, workings, timed, followed!);
  const starts =
    startInputs === undefined
      ? withTangents(deriver.ofInputs, plain.starts)
      : [...plain.starts, ...range(n * count).map((i) => g.symbol("input", startInputs + i))];
  let history = plain.history;
  if (history) {
    const { terms, histories } = history;
    const tangents = exact.flatMap((derive, k) =>
      terms.map(({ unknown }, j) =>
        analysis.histories.has(unknown) ? derive(histories[j]) : hoist([starts[unknown + (k + 1) * n]])[0],
      ),
    );
    const slopes = withTangents(exact, histories.slice(terms.length));
    history = {
      ...history,
      tracked: tracked!,
      histories: [...histories.slice(0, terms.length), ...tangents, ...slopes],
    };
  }
  const dfdt = withTangents(exact, plain.dfdt);
  const { values, conditions } = workings.observed;
  const allRates = withTangents(exact, rates);
  return {
    ...plain,
    ...(plain.plan && coupled(g, plain.plan, plain.matrix, count, method === "direct" ? [] : exact)),
    ...{ columns, steadyState, schedule: jumps?.agenda, modes: deriver.modes },
    defaults: range(seeding.inputs).map((i) => plain.defaults[i] ?? 0),
    ...{ starts, history },
    indices: range(count + 1).flatMap(() => plain.indices),
    explicit: withTangents(flow, plain.explicit),
    implicit: withTangents(flow, plain.implicit),
    peaks: withTangents(timed, plain.peaks),
    peakSlopes: plain.peaks.map(timeDerivative(g, (j) => g.symbol("derivative", j))),
    mass: withTangents(exact, plain.mass),
    // A forcing with an amplitude of zero still drives the tangents.
    resolution: planResolution(
      g,
      { ...workings.observed, rates: allRates, masses, values: hoist(values), conditions: hoist(conditions) },
      hoist,
    ),
    range: planRange(
      g,
      { rates: allRates, masses, values: [...values, ...conditions, ...workings.reportable], response: respond },
      hoist,
    ),
    roundoff: [...range(n).map((i) => plain.roundoff[i] ?? g.number(0)), ...roundoff],
    dfdt: [...plain.dfdt, ...finiteSlopes(g, dfdt.slice(plain.dfdt.length))],
    start: plain.start && augmentStart(g, plain.start, n, deriver, followed?.delays),
    tangents: {
      ...{ method, count, scales, shifts: jumps?.shifts, difference: difference?.perturbation },
      resting: hoist(workings.resting),
    },
  };
}

/** The matrix of the larger system has the plain one all down its diagonal, and the derivatives of that below. */
function coupled(
  g: Graph,
  plan: Elimination,
  matrix: readonly Expr[],
  count: number,
  derives: readonly Derive[],
): { plan: Elimination; matrix: Expr[] } {
  const n = plan.lower.length - 1;
  const entries = derives
    .flatMap((derive, k) =>
      matrix.map((x, e) => ({ value: derive(x), row: (k + 1) * n + plan.rows[e], column: plan.columns[e] })),
    )
    .filter(({ value }) => !isNumber(value, 0));
  const values = entries.map(({ value }) => value);
  return {
    plan: { ...plan, tangents: { count, rows: entries.map(({ row }) => row), columns: entries.map((x) => x.column) } },
    matrix: [...matrix, ...finiteSlopes(g, values)],
  };
}

/** The tangents go through each iteration, so that they are right also where it projects from afar. */
function augmentStart(g: Graph, start: StartPlan, n: number, deriver: Deriver, delays?: number): StartPlan {
  const { slots } = start;
  const systems = start.systems.map(({ unknowns, residuals, plan, matrix, lift }) => {
    const size = residuals.length / 2;
    const derives = deriver.along({ unknown: slots, before: n, derivative: size }, delays);
    const values = withTangents(derives, residuals.slice(0, size));
    return {
      ...coupled(g, plan, matrix, deriver.count, derives),
      unknowns: range(deriver.count + 1).flatMap((k) => unknowns.map((slot) => slot + k * slots)),
      residuals: [...values, ...residuals.slice(size), ...magnitudes(g, values.slice(size))],
      lift: lift && withTangents(derives, lift),
    };
  });
  return { slots, systems, slopes: withTangents(deriver.along({ unknown: slots, before: n }, delays), start.slopes) };
}
