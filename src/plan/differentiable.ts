// Refuses the sensitivities that do not exist, or that a kernel would get wrong.
import type { Analysis } from "../analysis/analyse.js";
import { VARIATION } from "../analysis/events/switches.js";
import { type Expr, nodesOf } from "../expr/graph.js";
import { differentialUnknowns } from "../model/system.js";
import { LanewiseError } from "../support/errors.js";
import type { Request } from "./request.js";
import type { Sens } from "./sens.js";

export function checkDifferentiable(
  { directions, method }: Sens,
  { system, steady, columns }: Request,
  analysis: Analysis,
): void {
  const { names, index, indices, switches, starts, inputs } = analysis;
  const differential = new Set(system.equations.flatMap(({ terms }) => [...terms.keys()]));
  const followed = new Set(nodesOf(differentialUnknowns(system).map((j) => starts[j])));
  for (const { input } of directions.flat()) {
    const j = input - system.parameters.length;
    if (j < 0 || followed.has(inputs[input])) continue;
    throw new LanewiseError(
      `There is no derivative by ${names[j]}(0): ${names[j]} is algebraic, so its start value is only a guess. ` +
        "Leave it out of `sens`.",
    );
  }
  const timed = columns.find((name) =>
    nodesOf([system.names.get(name.normalize())!]).some(
      (x) => x.op === "symbol" && x.role === "peak" && x.index % 2 === 1,
    ),
  );
  if (timed) {
    throw new LanewiseError(
      `\`sens\` cannot differentiate ${timed}, the time of an extreme. Measure the first time that the rate changes ` +
        "sign instead, or leave it out of `columns`.",
    );
  }
  if (method === "direct" && (index > 1 || steady)) {
    const where = steady ? "over the long steps to a steady state" : `on a model of index ${index}`;
    throw new LanewiseError(`Direct sensitivities do not converge ${where}. Use \`sensMethod: "tangent"\`.`);
  }

  const onState = switches.all.filter(({ variation }) => variation === VARIATION.state).map(({ value }) => value);
  const multiplier = nodesOf(onState).find(
    (x): x is Expr & { index: number } =>
      x.op === "symbol" && x.role === "unknown" && !differential.has(x.index) && indices[x.index] > 1,
  );
  if (multiplier) {
    throw new LanewiseError(
      `A condition reads ${names[multiplier.index]}, an algebraic unknown of index ${indices[multiplier.index]}, and ` +
        "`sens` cannot tell how its time moves. Write the condition in terms of the other unknowns.",
    );
  }
  if (index > 1 && analysis.tracked.some(({ isAlgebraic }) => isAlgebraic)) {
    throw new LanewiseError(
      `\`sens\` cannot follow a delay inside a constraint of a model of index ${index}. Leave it out.`,
    );
  }
}
