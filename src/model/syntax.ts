// The syntax tree of an expression, before its names are resolved.
import type { Expr, Graph } from "../expr/graph.js";
import type { OperationName } from "../expr/operations.js";
import { isPredefined } from "./names.js";
import type { Site } from "./source.js";

export interface NameSyntax {
  readonly op: "name";
  readonly name: string;
  readonly site: Site;
  readonly args: readonly Syntax[];
}

/** Its one argument is a name once `nameCharges` has run. */
export interface DerivativeSyntax {
  readonly op: "derivative";
  readonly site: Site;
  readonly args: readonly Syntax[];
}

/** Nodes may be shared, and a chain of them may be of any depth. */
export type Syntax =
  | NameSyntax
  | DerivativeSyntax
  | { readonly op: "number"; readonly value: number; readonly args: readonly Syntax[] }
  | { readonly op: OperationName; readonly args: readonly Syntax[] };

const NONE: readonly Syntax[] = [];

export const literal = (value: number): Syntax => ({ op: "number", value, args: NONE });
export const reference = (name: string, site: Site): Syntax => ({ op: "name", name, site, args: NONE });
export const derivative = (of: Syntax, site: Site): Syntax => ({ op: "derivative", site, args: [of] });
export const operation = (op: OperationName, ...args: Syntax[]): Syntax => ({ op, args });

/** One node as an expression, given those of its arguments. Undefined for what only the model can give a meaning. */
export function lower(g: Graph, node: Syntax, args: readonly Expr[]): Expr | undefined {
  if (node.op === "number") return g.number(node.value);
  if (node.op === "derivative") return undefined;
  if (node.op !== "name") return g.apply(node.op, ...args);
  if (!isPredefined(node.name, node.site)) return undefined;
  return node.name === "t" ? g.symbol("time") : g.number(Math.PI);
}
