// Sliding modes. Where the vector fields on both sides point towards a switching surface, the solution slides along it.
// The rate is then Filippov's convex combination of the two, which avoids chattering.
import { gradients } from "../../expr/derivative.js";
import { type Expr, type Graph, nodesOf, type SymbolExpr } from "../../expr/graph.js";
import { isRole, reads, dependents } from "../../expr/search.js";
import { cached } from "../../support/arrays.js";
import { MODE } from "../modes.js";
import { finiteOrZero } from "../time-derivative.js";
import { substitution } from "./substitute.js";
import { modeValue, VARIATION, type Switch } from "./switches.js";

export interface Slide {
  /** The mode that is 1 while it slides. The switch's own mode is then -1. */
  readonly flag: number;
  /** The next value of that mode. */
  readonly next: Expr;
  /** Positive while the vector fields on both sides point towards the surface. */
  readonly attraction: Expr;
  /** New values of some unknowns that remove the overshoot of the crossing, which sliding would preserve. */
  readonly projection: {
    readonly flag: number;
    readonly targets: readonly SymbolExpr[];
    readonly values: readonly Expr[];
  };
}

/** `masses` are the coefficients of the derivatives. */
export function slides(
  g: Graph,
  rates: readonly Expr[],
  masses: readonly Expr[],
  switches: readonly Switch[],
  newMode: () => number,
): { rates: Expr[]; slides: Map<Switch, Slide> } {
  const mode = (index: number): Expr => g.symbol("mode", index);
  const readers = new Map<Expr, number[]>();
  if (switches.some(({ variation }) => variation === VARIATION.state)) {
    rates.forEach((rate, i) =>
      nodesOf([rate]).forEach((x) => isRole(x, "mode") && cached(readers, x, () => []).push(i)),
    );
  }
  const substitute = substitution(g, readers.size > 0 ? rates : []);
  const candidates = switches.flatMap((found) => {
    if (found.kind !== "side" || found.variation !== VARIATION.state || reads([found.value], "delayed")) return [];
    const own = mode(found.mode);
    const [gradient] = gradients(g, [found.value], ({ role, index }) =>
      role === "unknown" ? index : role === "time" || role === "since" ? -1 : undefined,
    );
    const reading = readers.get(own) ?? [];
    if (!reading.some((i) => gradient.has(i))) return [];
    const [low, high] = [-1, 1].map((side) => substitute(own, g.number(side)));
    const [below, above] = [low, high].map((side) =>
      g.mul(
        mode(MODE.direction),
        [...gradient].reduce(
          (total, [j, slope]) => g.add(total, g.mul(slope, j < 0 ? 1 : g.div(side[j], masses[j]))),
          g.number(0),
        ),
      ),
    );
    const changed = reading.filter((i) => low[i] !== high[i]);
    // The rates that it changes, or that decide whether it slides.
    const touched = new Set([...changed, ...gradient.keys()]);
    return below === above ? [] : [{ found, low, high, below, above, changed, touched, gradient, flag: newMode() }];
  });

  const others = new Set(switches.map((other) => mode(other.mode)));
  const blended = [...rates];
  const result = new Map<Switch, Slide>();
  for (const one of candidates) {
    const { found, low, high, below, above, flag, changed, gradient } = one;
    const share = g.div(below, g.sub(below, above));
    for (const i of one.changed) {
      blended[i] = g.add(blended[i], g.apply("select", mode(flag), g.mul(share, g.sub(high[i], low[i])), 0));
    }

    // If the surface fixes one unknown, its rate is set to exactly zero, free of the rounding errors of the
    // combination.
    const [[only, slope]] = gradient;
    const alone = gradient.size === 1 && only >= 0;
    if (alone) blended[only] = g.apply("select", mode(flag), 0, blended[only]);
    const unknowns = alone ? [only] : changed;
    const along = (i: number): Expr =>
      g.div(g.mul(mode(MODE.direction), g.div(g.sub(high[i], low[i]), masses[i])), g.sub(above, below));
    const values = unknowns.map((i) =>
      g.sub(g.symbol("unknown", i), finiteOrZero(g, alone ? g.div(found.value, slope) : g.mul(found.value, along(i)))),
    );
    const targets = unknowns.map((i) => g.symbol("unknown", i) as SymbolExpr);

    // Sliding on the intersection of two coupled surfaces is not supported, so only one of them may slide at a time.
    const coupled = candidates.filter(
      (other) =>
        other !== one &&
        (other.changed.some((i) => one.touched.has(i)) || one.changed.some((i) => other.touched.has(i))),
    );
    // The earlier and the later ones are separate chains, so that switches share their partial results.
    const andNot = (all: Expr, slides: Expr): Expr => g.apply("and", all, g.apply("not", slides));
    const earlier = coupled.flatMap((other) => result.get(other.found)?.next ?? []);
    const later = coupled.filter((other) => !result.has(other.found)).map((other) => mode(other.flag));
    const free = g.apply("and", earlier.reduce(andNot, g.number(1)), later.reduceRight(andNot, g.number(1)));
    // A switching function that reads other switches may have jumped at a restart, so its sliding ends there.
    const stays = dependents([found.value], (node) => others.has(node)).size === 0;
    const crossed = g.apply("not", g.apply("eq", modeValue(g, found), mode(found.mode)));
    const onSwitch = g.apply(
      "select",
      mode(MODE.firstPass),
      g.apply("select", mode(flag), Number(stays), crossed),
      mode(flag),
    );
    const attraction = g.apply("min", below, g.neg(above));
    const next = [onSwitch, free, g.apply("lt", 0, attraction)].reduce(
      (all, x) => g.apply("and", all, x),
      mode(MODE.smoothCrossing),
    );
    result.set(found, { flag, next, attraction, projection: { flag, targets, values } });
  }
  return { rates: blended, slides: result };
}
