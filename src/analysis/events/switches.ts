// Replaces each jump in a model by a mode that holds still between restarts. The equations are then smooth within
// every step, and the steps land on the jumps.
import { type Expr, type Graph, nodesOf } from "../../expr/graph.js";
import { tainted } from "../../expr/search.js";
import { cached } from "../../support/arrays.js";

/** How an expression changes between restarts. `linear` is linear in time, and `time` any other function of it. */
export const MOTION = { none: 0, linear: 1, time: 2, state: 3 } as const;

export interface Switch {
  /** The mode is the sign of `value`, or its floor. */
  readonly kind: "side" | "level";
  readonly value: Expr;
  readonly motion: number;
  readonly mode: number;
  /** Whether the model asks if the value is above zero, and if below. With only one, zero joins the other side. */
  above: boolean;
  below: boolean;
}

const PARTIAL = new Set(["sqrt", "log", "log1p", "log10", "pow", "asin", "acos"]);

export class Switches {
  /** Each comes after those that its value reads. */
  readonly all: Switch[] = [];
  private readonly known = new Map<string, Switch>();
  private readonly motions = new Map<Expr, number>();

  constructor(
    private readonly g: Graph,
    private readonly newMode: () => number,
  ) {}

  /** Replaces the jumps of expressions by modes. */
  lock(roots: readonly Expr[]): Expr[] {
    const { g } = this;
    const partial = tainted(roots, ({ op }) => PARTIAL.has(op));
    return g.rewrite(roots, (node, args) => {
      if (node.op === "number" || node.op === "symbol") return node;
      const motion = Math.max(...args.map((x) => this.motionOf(x)));
      if (motion === MOTION.none) return undefined;
      if (node.op !== "select") return this.locked(node.op, args, motion);
      if (args[0] === node.args[0] || !node.args.slice(1).some((x) => partial.has(x))) return undefined;
      // A trial stage may take a branch beyond its condition, where it need not be defined. It is then continued
      // without a jump if it can be, and otherwise left for the other branch.
      const held = g.apply("select", ...args);
      const [eased] = g.rewrite([held], (inner, [base, ...rest]) =>
        inner.op === "sqrt" || inner.op === "pow" ? g.apply(inner.op, g.apply("max", base, 0), ...rest) : undefined,
      );
      const usable = g.apply("and", g.apply("finite", node), g.apply("finite", eased));
      return g.apply("select", g.apply("finite", held), held, g.apply("select", usable, eased, node));
    });
  }

  /** Makes steps end on the kinks of expressions, which stay as they are. */
  locateKinks(roots: readonly Expr[]): void {
    for (const { op, args } of nodesOf(roots)) {
      if (op === "abs" || op === "min" || op === "max") this.lock([this.g.apply("lt", args[0], args[1] ?? 0)]);
    }
  }

  /** Whether some switch changes one of the expressions. */
  reach(roots: readonly Expr[]): boolean {
    const modes = new Set(this.all.map(({ mode }) => this.g.symbol("mode", mode)));
    return nodesOf(roots).some((node) => modes.has(node));
  }

  motionOf(root: Expr): number {
    const { motions } = this;
    if (motions.has(root)) return motions.get(root)!;
    for (const node of root.args.every((x) => motions.has(x)) ? [root] : nodesOf([root])) {
      const inner = node.args.map((x) => motions.get(x)!);
      const most = Math.max(MOTION.none, ...inner);
      const linear =
        ["add", "sub", "neg", "stiff"].includes(node.op) ||
        (node.op === "mul" && inner.includes(MOTION.none)) ||
        (node.op === "div" && inner[1] === MOTION.none) ||
        (node.op === "select" && inner[0] === MOTION.none);
      if (node.op !== "symbol") motions.set(node, most === MOTION.linear && !linear ? MOTION.time : most);
      else motions.set(node, SYMBOL_MOTIONS[node.role] ?? MOTION.none);
    }
    return motions.get(root)!;
  }

  private locked(op: string, [x, y]: Expr[], motion: number): Expr | undefined {
    const { g } = this;
    // Corners are left to the step control, unless their times are known.
    const corner = motion === MOTION.linear;
    switch (op) {
      case "lt":
        return this.less(x, y);
      case "le":
        return g.apply("not", this.less(y, x));
      case "sign":
        return g.sub(this.less(g.number(0), x), this.less(x, g.number(0)));
      case "floor":
        return this.level(x);
      case "ceil":
        return g.neg(this.level(g.neg(x)));
      case "mod":
        return g.sub(x, g.mul(y, this.level(g.div(x, y))));
      case "abs":
        return corner ? g.apply("select", this.less(x, g.number(0)), g.neg(x), x) : undefined;
      case "min":
        return corner ? g.apply("select", this.less(x, y), x, y) : undefined;
      case "max":
        return corner ? g.apply("select", this.less(x, y), y, x) : undefined;
      default:
        return undefined;
    }
  }

  /** `x < y` and `y < x` share a switch. */
  private less(x: Expr, y: Expr): Expr {
    const { g } = this;
    const flipped = this.known.has(`side ${g.sub(y, x).id}`);
    const found = this.find("side", flipped ? g.sub(y, x) : g.sub(x, y));
    const mode = g.symbol("mode", found.mode);
    found[flipped ? "above" : "below"] = true;
    return flipped ? g.apply("lt", 0, mode) : g.apply("lt", mode, 0);
  }

  private level(value: Expr): Expr {
    return this.g.symbol("mode", this.find("level", value).mode);
  }

  private find(kind: Switch["kind"], value: Expr): Switch {
    return cached(this.known, `${kind} ${value.id}`, () => {
      this.all.push({ kind, value, motion: this.motionOf(value), mode: this.newMode(), above: false, below: false });
      return this.all.at(-1)!;
    });
  }
}

const SYMBOL_MOTIONS: Partial<Record<string, number>> = {
  time: MOTION.linear,
  since: MOTION.time,
  unknown: MOTION.state,
  past: MOTION.state,
};

/** What the mode of a switch should be, by its value now. */
export function actual(g: Graph, { kind, value, above, below }: Switch): Expr {
  if (kind === "level") return g.apply("floor", value);
  const [positive, negative] = [g.apply("lt", 0, value), g.apply("lt", value, 0)];
  return g.apply(
    "select",
    positive,
    1,
    above && below ? g.neg(negative) : above ? -1 : g.apply("select", negative, -1, 1),
  );
}
