// Everything symbolic that a kernel needs of a model, in the form that its method takes.
import { gradients } from "../expr/derivative.js";
import { type Expr, isNumber, nodesOf, type SymbolExpr } from "../expr/graph.js";
import { isRole, reads, tainted } from "../expr/search.js";
import { splitStiff } from "../model/split.js";
import type { Analysis } from "./analyse.js";
import { planStart, type StartPlan } from "./consistent-start.js";
import { type HistoryPlan, planHistory, withShortLags } from "./delays/plan.js";
import { type Elimination, planElimination } from "./elimination.js";
import { type EventSchedule, planEvents } from "./events/schedule.js";
import { slides } from "./events/sliding.js";
import { MOTION } from "./events/switches.js";
import { type GrowthPlan, planGrowth, withFactorRates } from "./growth/plan.js";
import { finiteSlopes, Hoister } from "./hoist.js";
import { planRange, type RangePlan } from "./range/plan.js";
import { planResolution, type ResolutionPlan } from "./resolution/plan.js";
import { KINKS } from "./resolution/select.js";
import { magnitudes } from "./rounding.js";
import { constraintRoundoff, responses } from "./roundoff.js";
import { planScales, type ScalePlan } from "./scales/plan.js";
import { planSigns, signedUnknowns, type SignPlan, withRootsGuarded } from "./signs/plan.js";
import { planSingularities, type SingularityPlan } from "./singularities/plan.js";
import { steadyStateFormulas } from "./steady-state.js";
import { augment } from "./tangents/augment.js";
import type { Seeding, Tangents } from "./tangents/types.js";

/** The form in which a method takes the equations. */
export interface Formulation {
  /** With `split`, the terms in stiff() are implicit and the others explicit. */
  readonly treatment: "explicit" | "implicit" | "split";
  /** If not, the equations are divided by the mass matrix. It is diagonal then, or the run was refused. */
  readonly keepsMass: boolean;
  /** Whether it needs the derivative of the right side by time, and the entries of the mass matrix alone. */
  readonly dfdt?: boolean;
  readonly massEntries?: boolean;
  /** The part of the Jacobian that it takes, if not all: the rows of the stiff equations, or also only their columns. */
  readonly jacobian?: "stiff rows" | "stiff block";
}

export interface Purpose {
  readonly form: Formulation;
  readonly reported: readonly Expr[];
  /** Whether the steps are under error control. */
  readonly controlled: boolean;
  /** Whether a member ends when it comes to rest. */
  readonly steady: boolean;
  /** Whether each member reports one more row, at its own end. */
  readonly ownEnd: boolean;
  readonly seeding?: Seeding;
}

/** The model as `M (y' - explicit) = implicit`. Its expressions read `fixed` in place of the inputs. */
export interface Problem extends Pick<
  Analysis,
  "defaults" | "starts" | "index" | "indices" | "nonnegative" | "frozen" | "dissipation"
> {
  /** The number of the model's own unknowns. Their tangents follow them, in every list of formulas. */
  readonly size: number;
  readonly tangents?: Tangents;
  readonly modes: number;
  /** What stays the same for one member, and is computed once from its inputs. */
  readonly fixed: readonly Expr[];
  /** The parts of the right side. One that the method has no use for is empty. */
  readonly explicit: readonly Expr[];
  readonly implicit: readonly Expr[];
  /** M times the `derivative` symbols. Empty for the identity. */
  readonly mass: readonly Expr[];
  /** Where it can matter, the rounding error of each unknown in epsilons, for a step of some `length`. */
  readonly roundoff: readonly Expr[];
  /** The entries of `shift M - J`, numbered as in the plan. J is that of the implicit part less `M y'`. */
  readonly matrix: readonly Expr[];
  readonly plan?: Elimination;
  /** For a method that solves several stages at once, the entries of M alone. */
  readonly massEntries?: readonly Expr[];
  /** The derivative of the implicit part by time. Empty if that is zero. */
  readonly dfdt: readonly Expr[];
  readonly columns: readonly Expr[];
  /** The formulas whose greatest values the columns read. */
  readonly peaks: readonly Expr[];
  /** With tangents: how fast each of those changes, if the unknowns change by the `derivative` symbols in a unit of time. */
  readonly peakSlopes?: readonly Expr[];
  readonly history?: HistoryPlan;
  readonly resolution?: ResolutionPlan;
  readonly signs?: SignPlan;
  readonly growth?: GrowthPlan;
  readonly singularities?: SingularityPlan;
  readonly scales?: ScalePlan;
  readonly range?: RangePlan;
  readonly start?: StartPlan;
  /** Absent for a model that runs from its start to its end with no restart. */
  readonly schedule?: EventSchedule;
  /** For a steady state: see `restFormulas`. */
  readonly steadyState?: readonly Expr[];
  readonly ownEnd: boolean;
  /** Whether an interpolated state must be put back on the constraints. */
  readonly projects: boolean;
  /** Whether a rate can set in from zero at a kink. */
  readonly hasOnsets: boolean;
  /** Whether conditions or extremes read unknowns that may be stiff or algebraic, between the steps. */
  readonly probesDenseOutput: boolean;
  /** Whether the equations read the time, other than through switches and tables. */
  readonly readsTime: boolean;
}

const byTime = (symbol: SymbolExpr): number | undefined => (isRole(symbol, "time", "since") ? 0 : undefined);

export function prepare(analysis: Analysis, { form, reported, controlled, steady, ownEnd, seeding }: Purpose): Problem {
  const { g, equations, names, index, switches } = analysis;
  const hoister = new Hoister(g);
  const { fixed, hoist } = hoister;
  const unmarked = (roots: readonly Expr[]): Expr[] =>
    g.rewrite(roots, (node, args) => (node.op === "stiff" ? args[0] : undefined));
  const timeSlopes = (roots: readonly Expr[]): Expr[] =>
    gradients(g, roots, byTime).map((row) => row.get(0) ?? g.number(0));

  const { treatment, keepsMass } = form;
  const signed = signedUnknowns(analysis);
  const marked = withRootsGuarded(
    g,
    equations.map(({ right, terms }, i) => (keepsMass ? right : g.div(right, terms.get(i)!))),
    signed,
  );
  let modes = analysis.modes;
  const masses = equations.map(({ terms }, i) => (keepsMass ? (terms.get(i) ?? g.number(0)) : g.number(1)));
  const sliders = analysis.diagonal && !(keepsMass && switches.reach(masses)) ? switches.all : [];
  const sliding = slides(g, unmarked(marked), masses, sliders, () => modes++);
  const { rates, resting } = restingAtZero(analysis, sliding.rates, keepsMass);

  const resolved = analysis.resolve(reported);
  const hasRates = treatment !== "split" && !form.jacobian;
  const growth = controlled
    ? planGrowth(analysis, { signed, columns: resolved, hasTangents: seeding !== undefined, hasRates }, hoist)
    : undefined;
  const whole = withFactorRates(g, growth, rates, masses);

  let [explicit, implicit] = treatment === "explicit" ? [whole, []] : [[], whole];
  const split = treatment === "split" ? splitStiff(g, marked, names) : undefined;
  if (split) {
    const plain = unmarked(marked);
    // An algebraic equation is implicit as a whole. The explicit part stands outside the mass: M (y' - explicit).
    implicit = split.implicit.map((part, i) => (equations[i].terms.size > 0 ? part : rates[i]));
    explicit = rates.map((rate, i) => {
      if (equations[i].terms.size === 0) return g.number(0);
      return g.div(rate === plain[i] ? split.explicit[i] : g.sub(rate, implicit[i]), masses[i]);
    });
  }

  const mass = equations.map(({ terms }) =>
    [...terms].reduce(
      (total, [j, coefficient]) => g.add(total, g.mul(coefficient, g.symbol("derivative", j))),
      g.number(0),
    ),
  );
  const stiff = form.jacobian ? stiffRows(equations, keepsMass) : undefined;
  const linearised = stiff ? implicit.map((right, i) => (stiff[i] ? right : g.number(0))) : implicit;
  const residuals = keepsMass ? linearised.map((right, i) => g.sub(right, mass[i])) : linearised;
  const jacobian = withShortLags(
    analysis,
    residuals,
    gradients(g, residuals, ({ role, index: j }) =>
      role === "unknown" && (form.jacobian !== "stiff block" || stiff![j]) ? j : undefined,
    ),
  );
  const massAt = (i: number, j: number): Expr | undefined =>
    keepsMass ? equations[i].terms.get(j) : i === j ? g.number(1) : undefined;
  const plan =
    treatment === "explicit"
      ? undefined
      : planElimination(jacobian.map((row, i) => [...row.keys(), ...equations[i].terms.keys()]));
  const slopes = finiteSlopes(
    g,
    plan?.rows.map((i, entry) => jacobian[i].get(plan.columns[entry]) ?? g.number(0)) ?? [],
  );
  const matrix = slopes.map((slope, entry) => {
    const coefficient = massAt(plan!.rows[entry], plan!.columns[entry]);
    return g.sub(coefficient ? g.mul(g.symbol("shift"), coefficient) : 0, slope);
  });

  const steadyState = steady ? hoist(steadyStateFormulas(g, rates, masses)) : undefined;
  const peaks = reads(reported, "peak") ? analysis.peaks : [];
  const readsTime = reads([...rates, ...mass, ...peaks, ...analysis.histories.values()], "time");
  const response = responses(g, masses, jacobian);
  // A forcing that sets in from zero is known only as well as its terms, and the time, are.
  const forced = tainted(rates, (node) => isRole(node, "time", "since") || KINKS.has(node.op));
  const forcing =
    forced.size > 0
      ? magnitudes(g, rates).map((size, i) => (forced.has(rates[i]) ? response(i, size) : g.number(0)))
      : [];
  const constraints = keepsMass ? constraintRoundoff(g, equations, jacobian, index > 1) : [];
  const roundoff = (keepsMass ? constraints : forcing).map((_, i) => g.add(constraints[i] ?? 0, forcing[i] ?? 0));
  const hasKinks = nodesOf([...rates, ...peaks]).some(({ op }) => KINKS.has(op));
  const columns = hoist(resolved);
  const conditions = switches.all.filter(({ motion }) => motion === MOTION.state).map(({ value }) => value);
  const staysNonnegative = new Set(
    [...signed, ...analysis.nonnegative].filter((i) => !(analysis.typical(g.symbol("unknown", i) as SymbolExpr) < 0)),
  );
  const observed = {
    values: [...peaks, ...(keepsMass ? equations.flatMap(({ terms }) => [...terms.values()]) : [])],
    ...{ conditions, peaks: peaks.length, nonnegative: staysNonnegative },
  };
  const reportable = [...resolved.filter((x) => !reads([x], "peak", "past")), ...analysis.starts];
  const history = planHistory(analysis, hoist);
  const eventful =
    steady ||
    index > 1 ||
    history !== undefined ||
    analysis.charges.size > 0 ||
    switches.all.length + analysis.tables.length + analysis.events.length > 0;
  const { defaults, starts, indices, nonnegative, frozen } = analysis;
  const plain: Problem = {
    ...{
      defaults,
      starts,
      index,
      indices,
      nonnegative,
      frozen,
      fixed,
      plan,
      steadyState,
      ownEnd,
      modes,
      size: names.length,
    },
    explicit: hoist(explicit),
    implicit: hoist(implicit),
    mass: keepsMass ? hoist(mass) : [],
    roundoff: hoist(roundoff),
    matrix: hoist(matrix),
    dfdt: form.dfdt && reads(linearised, "time", "since") ? hoist(finiteSlopes(g, timeSlopes(linearised))) : [],
    ...{ columns, history },
    peaks: hoist(peaks),
    resolution: seeding ? undefined : planResolution(g, { rates, masses, ...observed }, hoist),
    signs: planSigns(g, signed, { rates, masses }, hoist),
    growth,
    singularities: planSingularities(analysis, rates, staysNonnegative, hoist),
    scales: planScales(
      g,
      {
        formulas: [...rates, ...resolved, ...peaks],
        comparisons: [...conditions, ...rates.filter((_, i) => isNumber(masses[i], 0))],
      },
      (i) => staysNonnegative.has(i) || isNumber(masses[i], 0),
      hoist,
    ),
    range: seeding
      ? undefined
      : planRange(g, { rates, masses, values: [...observed.values, ...conditions, ...reportable], response }, hoist),
    dissipation: analysis.dissipation,
    start: keepsMass ? planStart(g, analysis.start!, hoist) : undefined,
    schedule: eventful ? planEvents(analysis, sliding.slides, hoist) : undefined,
    readsTime,
    // The tangents of a constraint that reads a delayed value are poor between the steps, too.
    projects: index > 1 || Boolean(seeding && history?.projects),
    hasOnsets: roundoff.length > 0 && (readsTime || hasKinks),
    probesDenseOutput: plan !== undefined && (peaks.length > 0 || reads(conditions, "unknown")),
  };
  const problem = !seeding
    ? plain
    : augment(
        plain,
        { analysis, hoister, rates, jacobian, masses, resting, observed, reportable, slides: sliding.slides },
        seeding,
      );
  if (!form.massEntries) return problem;
  const byShift = gradients(g, problem.matrix, ({ role }) => (role === "shift" ? 0 : undefined));
  return { ...problem, massEntries: byShift.map((row) => row.get(0) ?? g.number(0)) };
}

/** The equations with a stiff() term, and those whose mass may be small or zero. With no mark at all, every one. */
function stiffRows(equations: Analysis["equations"], keepsMass: boolean): boolean[] {
  const marked = tainted(
    equations.map(({ right }) => right),
    ({ op }) => op === "stiff",
  );
  return equations.map(
    ({ right, terms }, i) =>
      marked.size === 0 ||
      marked.has(right) ||
      (keepsMass && !(terms.size === 1 && terms.has(i) && isNumber(terms.get(i)!, 1))),
  );
}

/**
 * A non-negative unknown rests at zero until its rate turns. That is decided on the state before a step, so that no
 * stage sees a jump.
 */
function restingAtZero(
  { g, equations, nonnegative }: Analysis,
  rates: Expr[],
  keepsMass: boolean,
): { rates: Expr[]; resting: Expr[] } {
  const kept = nonnegative.filter((i) => equations[i].terms.size === 1);
  const signs = kept.map((i) => (keepsMass ? g.mul(rates[i], equations[i].terms.get(i)!) : rates[i]));
  const before = g.rewrite(signs, (node) =>
    node.op === "symbol" && node.role === "unknown" ? g.symbol("before", node.index) : undefined,
  );
  const [result, resting] = [[...rates], nonnegative.map(() => g.number(0))];
  kept.forEach((i, k) => {
    const falls = g.apply("lt", g.apply("max", signs[k], before[k]), 0);
    const rests = g.apply("and", g.apply("le", g.symbol("before", i), 0), falls);
    [result[i], resting[nonnegative.indexOf(i)]] = [g.apply("select", rests, 0, rates[i]), rests];
  });
  return { rates: result, resting };
}
