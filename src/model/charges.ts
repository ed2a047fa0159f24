// `(expr)'` is differentiated as a whole. The expression, a "charge" as in circuit equations, becomes a hidden unknown
// with an algebraic equation.
import { postorder } from "../support/postorder.js";
import { secondDerivative } from "./advice.js";
import type { Draft } from "./draft.js";
import { derivative, literal, reference, type Syntax } from "./syntax.js";

export function nameCharges(draft: Draft): void {
  const copies = new Map<Syntax, Syntax>();
  const count = draft.equations.length;
  for (const node of postorder(
    draft.equations.map(({ left }) => left),
    (x) => x.args,
  )) {
    const args = node.args.map((x) => copies.get(x)!);
    const isPlain =
      node.op !== "derivative" || (args[0].op === "name" && draft.definitions.get(args[0].name)?.kind !== "expression");
    if (isPlain) {
      copies.set(node, args.every((x, k) => x === node.args[k]) ? node : { ...node, args });
      continue;
    }
    const { site } = node;
    if (postorder(args, (x) => x.args).some(({ op }) => op === "derivative")) throw secondDerivative(site, "x");
    const { name, index } = draft.define("unknown", `charge.n${draft.charges.length + 1}`, literal(0), site);
    draft.charges.push({ unknown: index, formula: args[0] });
    draft.equations.push({ left: reference(name, site), right: args[0], site });
    copies.set(node, derivative(reference(name, site), site));
  }
  for (let i = 0; i < count; i++)
    draft.equations[i] = { ...draft.equations[i], left: copies.get(draft.equations[i].left)! };
}
