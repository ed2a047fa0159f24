// Solves a DAE for its derivatives as far as substitution goes, so that its growth can be analysed as that of an ODE.
import { gradients } from "../../expr/derivative.js";
import { type Expr, nodesOf } from "../../expr/graph.js";
import type { Analysis } from "../analyse.js";
import { ownRates } from "../signs/plan.js";
import { withZeros } from "./groups.js";

/** The longest chain of algebraic definitions that is followed. A choice. */
const MAX_ROUNDS = 6;

interface ExplicitForm {
  /** The derivative of each unknown, in terms of the differential ones where it can be. Absent where none is found. */
  readonly rates: readonly (Expr | undefined)[];
  /** The algebraic unknowns that their constraints give explicitly, in the same terms. */
  readonly definitions: ReadonlyMap<number, Expr>;
}

export function explicitForm(analysis: Analysis): ExplicitForm {
  const { g, equations } = analysis;
  const rates = ownRates(analysis);
  // In V*X' + X*V' = f, the derivative of X follows from that of V.
  for (let found = true; found;) {
    found = false;
    equations.forEach(({ terms, right }, i) => {
      const others = [...terms].filter(([j]) => j !== i);
      if (rates[i] || !terms.has(i) || !others.every(([j]) => rates[j])) return;
      rates[i] = g.div(
        others.reduce((rest, [j, mass]) => g.sub(rest, g.mul(mass, rates[j]!)), right),
        terms.get(i)!,
      );
      found = true;
    });
  }

  const definitions = new Map<number, Expr>();
  equations.forEach(({ terms, right }, i) => {
    if (terms.size > 0) return;
    const unknown = g.symbol("unknown", i);
    const slope = gradients(g, [right], (symbol) => (symbol === unknown ? 0 : undefined))[0].get(0);
    if (!slope || nodesOf([slope]).includes(unknown)) return;
    definitions.set(i, g.div(g.neg(withZeros(g, [right], (symbol) => symbol === unknown)[0]), slope));
  });
  // One definition may read another. Those that read each other are left as they are after some rounds.
  let known = [...rates.filter((rate) => rate !== undefined), ...definitions.values()];
  for (let round = 0; round < Math.min(definitions.size, MAX_ROUNDS); round++) {
    known = g.rewrite(known, (node) =>
      node.op === "symbol" && node.role === "unknown" ? definitions.get(node.index) : undefined,
    );
  }
  return {
    rates: rates.map((rate) => rate && known.shift()),
    definitions: new Map([...definitions.keys()].map((i, k) => [i, known[k]])),
  };
}
