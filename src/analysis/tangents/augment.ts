// Turns a problem into the larger one that holds its tangents too.
import { type Expr, type Graph, isNumber } from "../../expr/graph.js";
import { reads } from "../../expr/search.js";
import { NEVER } from "../../model/system.js";
import { range } from "../../support/arrays.js";
import type { StartPlan } from "../consistent-start.js";
import type { Elimination } from "../elimination.js";
import { finiteSlopes } from "../hoist.js";
import type { Problem } from "../problem.js";
import { planRange } from "../range/plan.js";
import { planResolution } from "../resolution/plan.js";
import { roundoffBounds } from "../rounding.js";
import { constraintRoundoff, responses } from "../roundoff.js";
import { steadyStateFormulas } from "../steady-state.js";
import { timeDerivative } from "../time-derivative.js";
import { type Derive, Differentiator, withTangents } from "./derive.js";
import { differences } from "./difference.js";
import type { Intermediates } from "./intermediates.js";
import { augmentSchedule, allocateTangentModes } from "./jumps.js";
import type { Seeding } from "./types.js";

/** A rounding error so large that its tangent is left out of the error control. It still fits f32. */
const UNCONTROLLED = 1e37;

export function augment(primal: Problem, intermediates: Intermediates, seeding: Seeding): Problem {
  const { analysis, hoister, jacobian } = intermediates;
  const { g, equations, inputs } = analysis;
  const { hoist } = hoister;
  const { size: n, schedule } = primal;
  const { method, perLane: count, startInputs } = seeding;
  const deriver = new Differentiator(analysis, hoister, seeding, primal.modes);
  const followed = schedule && allocateTangentModes(schedule, deriver);
  const tracked = primal.history?.tracked.map((lag) => ({ ...lag, tangents: deriver.addTangentModes(lag.mode, 2) }));
  const strides = { unknown: n, derivative: n, before: n, peak: 2 * primal.peaks.length };
  const [exact, timed] = [deriver.along(strides), deriver.along(strides, followed?.dtdpMode)];

  const [rates, masses] = [hoist(intermediates.rates), hoist(intermediates.masses)];
  const respond = responses(g, masses, jacobian);
  const response = (changes: readonly Expr[]): Expr[] => hoist(changes.map((change, i) => respond(i, change)));
  const difference = method === "difference" ? differences(g, deriver, exact[0], rates, response) : undefined;
  // Above index 1, the noise of a differenced constraint would grow without bound as the step shrinks.
  const constraints = new Set(rates.filter((_, i) => primal.index > 1 && equations[i].terms.size === 0));
  const flow: Derive[] = difference ? [(x) => (constraints.has(x) ? exact[0](x) : difference.quotient(x))] : exact;

  const roundoff = flow.flatMap((derive, k) => {
    const rights = rates.map((rate) => derive(rate));
    const linearised = equations.map((equation, i) => ({ ...equation, right: rights[i] }));
    const bound =
      primal.mass.length > 0 ? constraintRoundoff(g, linearised, jacobian, primal.index > 1, (k + 1) * n) : [];
    const sizes = hoist(roundoffBounds(g, rights).map((size, i) => g.add(respond(i, size), bound[i] ?? 0)));
    // Two errors in algebraic tangents do not shrink with the step, and so are not controlled: the residual that a
    // direct tangent keeps from the last step, and the jumps in a delayed slope between records of the history.
    const misses =
      method === "direct" ||
      reads(
        rights.filter((_, i) => equations[i].terms.size === 0),
        "delayedSlope",
      );
    return sizes.map((size, i) => (misses ? g.apply("select", masses[i], size, UNCONTROLLED) : size));
  });

  const steadyState = primal.steadyState && steadyStateFormulas(g, withTangents(flow, rates), masses);
  const columns = withTangents(timed, primal.columns).map((x, i) => {
    if (i < primal.columns.length) return x;
    const column = primal.columns[i % primal.columns.length];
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
  const jumps = schedule && augmentSchedule(primal, intermediates, timed, followed!);
  const starts =
    startInputs === undefined
      ? withTangents(deriver.ofInputs, primal.starts)
      : [...primal.starts, ...range(n * count).map((i) => g.symbol("input", startInputs + i))];
  let history = primal.history;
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
  const dfdt = withTangents(exact, primal.dfdt);
  const { values, conditions } = intermediates.observed;
  const allRates = withTangents(exact, rates);
  return {
    ...primal,
    ...(primal.plan && coupled(g, primal.plan, primal.matrix, count, method === "direct" ? [] : exact)),
    ...{ columns, steadyState, schedule: jumps?.schedule, modes: deriver.modes },
    defaults: range(seeding.inputs).map((i) => primal.defaults[i] ?? 0),
    ...{ starts, history },
    indices: range(count + 1).flatMap(() => primal.indices),
    explicit: withTangents(flow, primal.explicit),
    implicit: withTangents(flow, primal.implicit),
    peaks: withTangents(timed, primal.peaks),
    peakSlopes: primal.peaks.map(timeDerivative(g, (j) => g.symbol("derivative", j))),
    mass: withTangents(exact, primal.mass),
    // A forcing with an amplitude of zero still drives the tangents.
    resolution: planResolution(
      g,
      { ...intermediates.observed, rates: allRates, masses, values: hoist(values), conditions: hoist(conditions) },
      hoist,
    ),
    range: planRange(
      g,
      { rates: allRates, masses, values: [...values, ...conditions, ...intermediates.reportable], response: respond },
      hoist,
    ),
    roundoff: [...range(n).map((i) => primal.roundoff[i] ?? g.number(0)), ...roundoff],
    dfdt: [...primal.dfdt, ...finiteSlopes(g, dfdt.slice(primal.dfdt.length))],
    start: primal.start && augmentStart(g, primal.start, n, deriver, followed?.dtdpMode),
    tangents: {
      ...{ method, count, scales, eventTimes: jumps?.eventTimes, difference: difference?.perturbation },
      isHeld: hoist(intermediates.isHeld),
    },
  };
}

/** The larger system's matrix has the model's own matrix on the diagonal and its derivatives below. */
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

/** The tangents are iterated with the unknowns, so that they are right even for a distant guess. */
function augmentStart(g: Graph, start: StartPlan, n: number, deriver: Differentiator, dtdpMode?: number): StartPlan {
  const { slots } = start;
  const systems = start.systems.map(({ unknowns, residuals, plan, matrix, corrections }) => {
    const size = residuals.length / 2;
    const derives = deriver.along({ unknown: slots, before: n, derivative: size }, dtdpMode);
    const values = withTangents(derives, residuals.slice(0, size));
    return {
      ...coupled(g, plan, matrix, deriver.count, derives),
      unknowns: range(deriver.count + 1).flatMap((k) => unknowns.map((slot) => slot + k * slots)),
      residuals: [...values, ...residuals.slice(size), ...roundoffBounds(g, values.slice(size))],
      corrections: corrections && withTangents(derives, corrections),
    };
  });
  return { slots, systems, slopes: withTangents(deriver.along({ unknown: slots, before: n }, dtdpMode), start.slopes) };
}
