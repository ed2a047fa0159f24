import { type Expr, nodesOf, type Role } from "./graph.js";

export const isRole = (node: Expr, ...roles: Role[]): boolean => node.op === "symbol" && roles.includes(node.role);

export const reads = (roots: readonly Expr[], ...roles: Role[]): boolean =>
  nodesOf(roots).some((node) => isRole(node, ...roles));

/** The nodes that pass a test, and all that depend on those. */
export function dependents(roots: readonly Expr[], test: (node: Expr) => boolean): Set<Expr> {
  const found = new Set<Expr>();
  for (const node of nodesOf(roots)) if (test(node) || node.args.some((x) => found.has(x))) found.add(node);
  return found;
}
