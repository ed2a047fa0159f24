// Expressions made in TypeScript, with the tagged template `expr`.
import { ModelError } from "../support/errors.js";
import { postorder } from "../support/postorder.js";
import { unexpected } from "./advice.js";
import { parseWithDerivatives } from "./formula.js";
import { fault, type Position, quote, type Site } from "./source.js";
import { literal, type Syntax } from "./syntax.js";
import { after, HOLE, splitAt, tokenise } from "./tokens.js";

/** An expression or an equation for `defineModel`. Make one with `expr`. */
export class Term {
  /** Keeps other objects from passing for a term. */
  declare private readonly brand: never;
  /** @internal Of an equation, the right side. */
  readonly syntax: Syntax;
  /** @internal Only an equation has one. */
  readonly left?: Syntax;

  /** @internal */
  constructor(syntax: Syntax, left?: Syntax) {
    this.syntax = syntax;
    this.left = left;
  }

  /** @internal JavaScript's own operators would otherwise make NaN or nonsense of a term, far from the cause. */
  [Symbol.toPrimitive](): never {
    throw new ModelError(
      "A term was used with a JavaScript operator or in a plain string. Put the formula in expr, as in expr`2*${x}`.",
    );
  }
}

/** A value, as a message names it. */
export function describe(value: unknown): string {
  if (typeof value === "string") return `the string ${quote(value)}`;
  if (typeof value === "number" || typeof value === "boolean" || value === undefined || value === null) {
    return String(value);
  }
  if (value instanceof Term) return value.left ? "an equation" : "a term";
  return Array.isArray(value) ? "an array" : typeof value === "object" ? "an object" : `a ${typeof value}`;
}

/** The syntax of a term or a finite number. `subject` starts the message for anything else. */
export function syntaxOf(value: unknown, site: Site, subject: string): Syntax {
  if (value instanceof Term) {
    if (!value.left) return value.syntax;
    throw fault(site, `${subject} is an equation. Give one side of it, or write "==" to compare.`);
  }
  if (Number.isFinite(value)) return literal(value as number);
  const advice =
    value === undefined
      ? "Look for a misspelt name, or an index beyond the end of an array."
      : "Give a finite number, or a term such as expr`2*k`.";
  throw fault(site, `${subject} is ${describe(value)}. ${advice}`);
}

interface Template {
  /** The expression, or the two sides of the equation. */
  readonly sides: readonly Syntax[];
  /** Each after its arguments. */
  readonly nodes: readonly Syntax[];
  /** For each node that is a hole, its position and which value fills it. */
  readonly holes: ReadonlyMap<Syntax, readonly [Position, number]>;
}

// JavaScript hands a tag the same strings object each time that one template is evaluated.
const templates = new WeakMap<TemplateStringsArray, Template>();

function parseTemplate({ raw }: TemplateStringsArray): Template {
  const source = { text: raw.join(HOLE), label: "the expr template" };
  const indexAt = new Map<number, number>();
  for (let i = 0, offset = raw[0].length; i < raw.length - 1; offset += HOLE.length + raw[++i].length) {
    indexAt.set(offset, i);
  }
  const tokens = [...tokenise(source, indexAt)];
  const [first, second, third] = splitAt("=", tokens);
  if (third) throw unexpected(tokens[first.length + 1 + second.length]);
  const sides = [parseWithDerivatives(first, { source, offset: 0 })];
  if (second) sides.push(parseWithDerivatives(second, after(tokens[first.length])));
  const nodes = postorder(sides, (x) => x.args);
  const holes = new Map<Syntax, [Position, number]>();
  for (const node of nodes) {
    if (node.op !== "name" || node.name !== HOLE) continue;
    const position = node.site as Position;
    holes.set(node, [position, indexAt.get(position.offset)!]);
  }
  return { sides, nodes, holes };
}

/**
 * An expression in the language of model text, for `defineModel`. A hole takes a number or a term, and acts as if it
 * were in brackets. A bare name is looked up in the model that the term ends up in.
 * With an `=`, it is an equation or an assignment.
 *
 * @example
 * const saturating = (x: Term, half: number) => expr`${x}/(${half} + ${x})`;
 * const start = expr`dose/V`;
 * const balance = expr`${C}*(${u}' - ${v}') = ${current}`;
 */
export function expr(strings: TemplateStringsArray, ...values: readonly (Term | number)[]): Term {
  if (!Array.isArray(strings?.raw)) {
    throw new ModelError('expr is a template tag, not a function of a string. Write expr`k*x`, not expr("k*x").');
  }
  let template = templates.get(strings);
  if (!template) templates.set(strings, (template = parseTemplate(strings)));

  const filled = new Map<Syntax, Syntax>();
  for (const node of template.nodes) {
    const hole = template.holes.get(node);
    if (hole) filled.set(node, syntaxOf(values[hole[1]], hole[0], "The value in this hole"));
    else filled.set(node, node.args.length === 0 ? node : { ...node, args: node.args.map((x) => filled.get(x)!) });
  }
  const [first, second] = template.sides.map((side) => filled.get(side)!);
  return second ? new Term(second, first) : new Term(first);
}
