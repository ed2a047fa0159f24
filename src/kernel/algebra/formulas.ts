// Turns expressions of the model into code, either unrolled or as loops.
import { type Loop, findLoops } from "../../analysis/loops.js";
import { type Expr, nodesOf, type Role } from "../../expr/graph.js";
import type { Index, Real } from "../../program/values.js";
import { asReal, lower, type Lowered } from "./lower.js";
import type { Space, Vec } from "./space.js";

/** The values of each kind of symbol. */
export type Bindings = Partial<Record<Role, Vec>>;

/** Emits the code for some expressions, and gives their values. */
export type Formulas = (bindings: Bindings) => Vec;

export function formulas(space: Space, roots: readonly Expr[]): Formulas {
  return space.unrolled ? straight(space, roots) : looped(space, roots);
}

function straight({ b }: Space, roots: readonly Expr[]): Formulas {
  const nodes = nodesOf(roots);
  return (bindings) => {
    const values = new Map<Expr, Lowered>();
    const valueOf = (node: Expr): Lowered => values.get(node)!;
    for (const node of nodes) {
      if (node.op === "number") values.set(node, b.real(node.value));
      else if (node.op === "symbol") values.set(node, bindings[node.role]!(b.index(node.index)));
      else values.set(node, lower(node.op, node.args.map(valueOf)));
    }
    const results = roots.map((root) => asReal(valueOf(root)));
    return (i) => results[i.constant!];
  };
}

function looped(space: Space, roots: readonly Expr[]): Formulas {
  const { loops, size } = findLoops(roots);
  const emitters = loops.map((loop) => emitter(space, loop));
  return (bindings) => {
    const results = space.store(size);
    for (const emit of emitters) emit({ ...bindings, earlier: results }, (i, value) => results.put(i, value));
    return results;
  };
}

type Sources = Bindings & { earlier: Vec };

function emitter({ b }: Space, loop: Loop): (sources: Sources, put: (i: Index, value: Real) => void) => void {
  const target = b.indexTable(loop.targets);
  let leaf = 0;
  const items = loop.shape.map((item): ((stack: Lowered[], sources: Sources, pass: Index) => Lowered) => {
    if ("op" in item) return (stack) => lower(item.op, stack.splice(-item.arity));
    const { source } = item;
    if (source === "number") {
      const number = b.realTable(loop.leaves[leaf++]);
      return (_stack, _sources, pass) => number(pass);
    }
    const index = b.indexTable(loop.leaves[leaf++]);
    return (_stack, sources, pass) => sources[source]!(index(pass));
  });

  return (sources, put) => {
    const run = (pass: Index): void => {
      const stack: Lowered[] = [];
      for (const item of items) stack.push(item(stack, sources, pass));
      put(target(pass), asReal(stack[0]));
    };
    if (loop.targets.length === 1) run(b.index(0));
    else b.for(0, loop.targets.length, run);
  };
}
