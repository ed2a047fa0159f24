// Resolves every name to an expression, and refuses unknown names and cycles.
import type { Expr, Graph } from "../expr/graph.js";
import { OPERATIONS } from "../expr/operations.js";
import type { ModelError } from "../support/errors.js";
import { postorder } from "../support/postorder.js";
import { MISPLACED_DERIVATIVE } from "./advice.js";
import type { Definition, Draft, Formula, Kind } from "./draft.js";
import { isPredefined, unknownName } from "./names.js";
import { clip, fault, quote } from "./source.js";
import { lower, type NameSyntax, type Syntax } from "./syntax.js";

/** What an expression depends on. Each level may also depend on those below it. */
export const LEVEL = { constant: 0, parameter: 1, unknown: 2, time: 3 } as const;

interface Resolved {
  readonly value: Expr;
  /** The level of the expression as written, so that no check depends on constant folding. */
  readonly level: number;
}

const isSymbol = (kind?: Kind): kind is "parameter" | "unknown" | "table" =>
  kind === "parameter" || kind === "unknown" || kind === "table";

const LONGEST_CYCLE_SHOWN = 12;

export class Resolution {
  private readonly resolved = new Map<Syntax, Resolved>();
  private readonly constants = new Map<Expr, number>();

  constructor(
    readonly g: Graph,
    private readonly draft: Draft,
  ) {
    this.resolve(draft.formulas(), false);
    this.resolve(
      draft.equations.map(({ left }) => left),
      true,
    );
  }

  of(node: Syntax): Resolved {
    return this.resolved.get(node)!;
  }

  /** What the name stands for in other expressions. */
  ofName({ kind, index, formula }: Definition): Resolved {
    if (!isSymbol(kind)) return this.of(formula);
    return { value: this.g.symbol(kind, index), level: LEVEL[kind === "table" ? "time" : kind] };
  }

  /** The value of a formula that reads nothing but constants. */
  constant(formula: Syntax): number | undefined {
    const { value, level } = this.of(formula);
    if (value.op === "number") return value.value;
    if (level !== LEVEL.constant) return undefined;
    // Only stiff() keeps a constant from folding. Remembering each part keeps a long chain of them linear.
    for (const node of postorder<Expr>([value], (x) => (this.constants.has(x) ? [] : x.args))) {
      if (this.constants.has(node) || node.op === "symbol") continue;
      const args = node.args.map((x) => this.constants.get(x)!);
      this.constants.set(node, node.op === "number" ? node.value : OPERATIONS[node.op].value(...args));
    }
    return this.constants.get(value);
  }

  /**
   * Refuses a formula that depends on more than `level` allows, or that is a constant and not finite. One that reads a
   * parameter is not evaluated: a run may well set that parameter to something that suits it.
   */
  check({ formula, site }: Formula, level: number, subject: string, advice: string): Expr {
    if (this.of(formula).level > level) {
      const trail = this.trail(formula);
      const source = trail.at(-1);
      const cause = source ? `the ${this.definitionOf(source)?.kind ?? "time"} ${quote(source.name)}` : "a delay";
      const route = trail.length > 1 ? `, through ${quote(trail[0].name)}` : "";
      throw fault(
        !source || typeof trail[0].site === "string" ? site : trail[0].site,
        `${subject} depends on ${cause}${route}. ${advice}`,
      );
    }
    const value = this.constant(formula);
    if (value !== undefined && !Number.isFinite(value)) {
      const likelyCause = Number.isNaN(value)
        ? "0/0, or a function outside its domain"
        : "a division by 0, or an overflow";
      throw fault(site, `${subject} is ${value}, not a finite number. Look for ${likelyCause}.`);
    }
    return this.of(formula).value;
  }

  private resolve(roots: Iterable<Syntax>, derivatives: boolean): void {
    for (const node of postorder(roots, (x) => (this.resolved.has(x) ? [] : this.needs(x)))) {
      if (this.resolved.has(node)) continue;
      if (node.op === "derivative" && !derivatives) throw fault(node.site, MISPLACED_DERIVATIVE);
      if (this.needs(node).some((x) => !this.resolved.has(x))) throw this.cycle(node);
      this.resolved.set(node, this.interpret(node));
    }
  }

  /** The names that lead from a formula, which is not constant, to the symbol that gives it its level. */
  private trail(formula: Syntax): NameSyntax[] {
    const { level } = this.of(formula);
    const names: NameSyntax[] = [];
    for (let node: Syntax | undefined = formula; node;) {
      if (node.op === "name") names.push(node);
      if (isSymbol(this.definitionOf(node)?.kind)) break;
      node = this.needs(node).find((x) => this.of(x).level === level);
    }
    return names;
  }

  private definitionOf(node: Syntax): Definition | undefined {
    return node.op === "name" && !isPredefined(node.name, node.site)
      ? this.draft.definitions.get(node.name)
      : undefined;
  }

  // A symbol needs its default or start too, so one search finds the cycles of every kind.
  private needs(node: Syntax): readonly Syntax[] {
    const definition = this.definitionOf(node);
    return definition ? [definition.formula] : node.args;
  }

  private interpret(node: Syntax): Resolved {
    const definition = this.definitionOf(node);
    if (definition) return this.ofName(definition);
    if (node.op === "derivative") {
      // `checkEquations` has made sure that this is an unknown.
      return { value: this.g.symbol("derivative", this.definitionOf(node.args[0])!.index), level: LEVEL.time };
    }
    const args = node.args.map((x) => this.of(x));
    const value = lower(
      this.g,
      node,
      args.map((x) => x.value),
    );
    if (node.op === "delay") return { value: value!, level: LEVEL.time };
    if (node.op !== "name") return { value: value!, level: Math.max(LEVEL.constant, ...args.map((x) => x.level)) };
    if (!value) throw unknownName(node.name, node.site, this.draft.definitions.keys());
    return { value, level: value.op === "symbol" ? LEVEL.time : LEVEL.constant };
  }

  /** An unresolved node always depends on another, so following those finds the cycle. */
  private cycle(start: Syntax): ModelError {
    const path = new Map<Syntax, number>();
    let node = start;
    while (!path.has(node)) {
      path.set(node, path.size);
      node = this.needs(node).find((x) => !this.resolved.has(x))!;
    }
    const members = [...path.keys()].slice(path.get(node)).flatMap((x) => this.definitionOf(x) ?? []);
    const names = [...members, members[0]].map(({ name }) => clip(name));
    if (names.length > LONGEST_CYCLE_SHOWN) {
      const hidden = names.length - LONGEST_CYCLE_SHOWN + 1;
      names.splice(LONGEST_CYCLE_SHOWN / 2, hidden, `(${hidden} more)`);
    }
    return fault(
      members[0].site,
      `${quote(members[0].name)} depends on itself, in the cycle ${names.join(" -> ")}. ` +
        "Define one of these names without the next.",
    );
  }
}
