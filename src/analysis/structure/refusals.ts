// What to tell the user about a system that cannot be solved as it is written.
import { ModelError } from "../../support/errors.js";

const MAX_LISTED = 8;

function list(items: readonly string[]): string {
  const all = [...new Set(items)];
  const shown = all.length > MAX_LISTED ? [...all.slice(0, MAX_LISTED), `${all.length - MAX_LISTED} more`] : all;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : shown[0];
}

const equations = (labels: readonly string[]): string => `equation${labels.length > 1 ? "s" : ""} (${list(labels)})`;

export function singular(labels: readonly string[], unknowns: readonly string[]): ModelError {
  const excess =
    labels.length > 1
      ? `${labels.length} ${equations(labels)} have too few unknowns between them`
      : `one ${equations(labels)} constrains no unknown`;
  return new ModelError(
    `The system is structurally singular: ${excess}, while nothing determines ${list(unknowns)}. ` +
      `Replace ${labels.length > 1 ? "one of these equations" : "that equation"} with one for ` +
      `${unknowns.length > 1 ? "one of those unknowns" : unknowns[0]}.`,
  );
}

export function indexTooHigh(index: number, labels: readonly string[], times: number): ModelError {
  return new ModelError(
    `The system has index ${index}, and the highest that can be solved is 3: the ${equations(labels)} would have to ` +
      `be differentiated ${times} times. Replace ${labels.length > 1 ? "each" : "it"} with its time derivative ` +
      "until the index is 3 or less, and give start values that satisfy the original.",
  );
}

export function hiddenCharge(labels: readonly string[], unknowns: readonly string[]): ModelError {
  return new ModelError(
    `The system has an index above 1, and the derivatives of ${list(unknowns)} appear only in combination, in the ` +
      `${equations(labels)}. Differentiate each combination (a charge) as a whole: in place of ` +
      "C*a' - C*b' = f, write (C*(a - b))' = f.",
  );
}

export function dependent(labels: readonly string[]): ModelError {
  return new ModelError(
    `The ${equations(labels)} cannot be solved for their unknowns: in a combination of them these cancel, so the ` +
      "system is singular or has a higher index than its structure shows. Replace one of them with that " +
      "combination, simplified, or with an independent equation if nothing is left of it.",
  );
}
