// Where the rates on both sides of a switch push towards it, the solution slides along it. The rate is then the mean
// of the two that keeps it there (Filippov), in place of endless switching.
import { gradients } from "../../expr/derivative.js";
import { type Expr, type Graph, nodesOf } from "../../expr/graph.js";
import { isRole, reads, tainted } from "../../expr/search.js";
import { cached } from "../../support/arrays.js";
import { MODE } from "../modes.js";
import { finiteOrZero } from "../time-derivative.js";
import { actual, MOTION, type Switch } from "./switches.js";

export interface Slide {
  /** The mode that is 1 while it slides. The switch's own mode is then -1. */
  readonly flag: number;
  /** The next value of that mode. */
  readonly next: Expr;
  /** Positive while both sides push towards the switch. */
  readonly push: Expr;
  /** New values of some unknowns that take away what a crossing overshot, which would otherwise stay for good. */
  readonly landing: { readonly flag: number; readonly unknowns: readonly number[]; readonly values: readonly Expr[] };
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
  if (switches.some(({ motion }) => motion === MOTION.state)) {
    rates.forEach((rate, i) =>
      nodesOf([rate]).forEach((x) => isRole(x, "mode") && cached(readers, x, () => []).push(i)),
    );
  }
  const candidates = switches.flatMap((found) => {
    if (found.kind !== "side" || found.motion !== MOTION.state || reads([found.value], "past")) return [];
    const own = mode(found.mode);
    const [gradient] = gradients(g, [found.value], ({ role, index }) =>
      role === "unknown" ? index : role === "time" || role === "since" ? -1 : undefined,
    );
    const reading = readers.get(own) ?? [];
    if (!reading.some((i) => gradient.has(i))) return [];
    const [low, high] = [-1, 1].map((side) => {
      const sided = [...rates];
      const rewritten = g.rewrite(
        reading.map((i) => rates[i]),
        (node) => (node === own ? g.number(side) : undefined),
      );
      reading.forEach((i, k) => (sided[i] = rewritten[k]));
      return sided;
    });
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

    // A switch on one unknown holds that one exactly, free of the rounding errors of the mean.
    const [[only, slope]] = gradient;
    const alone = gradient.size === 1 && only >= 0;
    if (alone) blended[only] = g.apply("select", mode(flag), 0, blended[only]);
    const unknowns = alone ? [only] : changed;
    const along = (i: number): Expr =>
      g.div(g.mul(mode(MODE.direction), g.div(g.sub(high[i], low[i]), masses[i])), g.sub(above, below));
    const values = unknowns.map((i) =>
      g.sub(g.symbol("unknown", i), finiteOrZero(g, alone ? g.div(found.value, slope) : g.mul(found.value, along(i)))),
    );

    // Two switches that act on each other cannot be held one by one.
    const rivals = candidates.filter(
      (other) =>
        other !== one &&
        (other.changed.some((i) => one.touched.has(i)) || one.changed.some((i) => other.touched.has(i))),
    );
    const free = rivals.reduce(
      (all, other) => g.apply("and", all, g.apply("not", result.get(other.found)?.next ?? mode(other.flag))),
      g.number(1),
    );
    // A value that reads other switches may have jumped, and must find its way back to zero first.
    const stays = tainted([found.value], (node) => others.has(node)).size === 0;
    const crossed = g.apply("not", g.apply("eq", actual(g, found), mode(found.mode)));
    const onSwitch = g.apply(
      "select",
      mode(MODE.firstPass),
      g.apply("select", mode(flag), Number(stays), crossed),
      mode(flag),
    );
    const push = g.apply("min", below, g.neg(above));
    const next = [onSwitch, free, g.apply("lt", 0, push)].reduce((all, x) => g.apply("and", all, x), mode(MODE.calm));
    result.set(found, { flag, next, push, landing: { flag, unknowns, values } });
  }
  return { rates: blended, slides: result };
}
