// The consistent start at index 0 and 1.
import type { Expr, Graph } from "../../expr/graph.js";
import type { Equation } from "../../model/system.js";
import { range } from "../../support/arrays.js";
import { timeDerivative } from "../time-derivative.js";
import { hasLiteral } from "./rank.js";
import type { Start } from "./types.js";

/** A row of the mass matrix times a vector. */
const leftSide = (g: Graph, { terms }: Equation, vector: (j: number) => Expr): Expr =>
  [...terms].reduce((total, [j, coefficient]) => g.add(total, g.mul(coefficient, vector(j))), g.number(0));

/** Zero where the equation holds with these derivatives. */
export const residualOf = (g: Graph, equation: Equation, slope: (j: number) => Expr): Expr =>
  g.sub(leftSide(g, equation, slope), equation.right);

/** For equations with their pivots on the diagonal: first the values, keeping every charge, then the derivatives. */
export function lowIndexStart(g: Graph, equations: readonly Equation[]): Start {
  const n = equations.length;
  const certain = equations.map(({ terms }) => hasLiteral(terms));
  const implicit = range(n).filter((j) => !certain[j] || equations[j].terms.size > 1);
  const slots = new Map(implicit.map((j, k) => [j, n + k]));
  const slopes = equations.map(({ terms, right }, j) =>
    slots.has(j) ? g.symbol("unknown", slots.get(j)) : g.div(right, terms.get(j)!),
  );
  const derivative = timeDerivative(g, (j) => slopes[j]);

  // A row is algebraic in the members in which all its coefficients are zero.
  const either = (j: number, algebraic: (right: Expr) => Expr, differential: Expr): Expr => {
    if (certain[j]) return differential;
    const zeros = [...equations[j].terms.values()].map((x) => g.apply("eq", x, 0));
    const vanished = zeros.length > 0 ? zeros.reduce((a, b) => g.apply("and", a, b)) : 1;
    return g.apply("select", vanished, algebraic(equations[j].right), differential);
  };
  const jump = (j: number): Expr => (slots.has(j) ? g.sub(g.symbol("unknown", j), g.symbol("before", j)) : g.number(0));
  const value = (j: number): Expr => either(j, (right) => right, leftSide(g, equations[j], jump));
  const slope = (j: number): Expr =>
    either(
      j,
      derivative,
      residualOf(g, equations[j], (k) => slopes[k]),
    );

  const systems = [];
  if (certain.includes(false)) systems.push({ unknowns: implicit, residuals: implicit.map(value) });
  if (implicit.length > 0) systems.push({ unknowns: [...slots.values()], residuals: implicit.map(slope) });
  return { slots: n + implicit.length, systems, slopes };
}
