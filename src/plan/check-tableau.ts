import { unknownMethod } from "../families/index.js";
import { methodFrom, type TableauDefinition } from "../methods/definition.js";
import { METHODS } from "../methods/index.js";
import { propertiesOf, type TableauReport } from "../methods/properties.js";
import type { Method, RungeKutta } from "../methods/types.js";
import { LanewiseError } from "../support/errors.js";

/** A built-in method by its name, or a user's own, with all tables loaded. */
export function findMethod(wanted: string | TableauDefinition): Method {
  const method = typeof wanted === "string" ? METHODS.find(({ name }) => name === wanted) : methodFrom(wanted);
  if (method) return method;
  throw unknownMethod(
    wanted as string,
    METHODS.map(({ name }) => name),
  );
}

export const isTableau = (method: Method): method is RungeKutta =>
  ["explicit", "esdirk", "dirk", "imex"].includes(method.family);

/**
 * Computes the orders and the stability of a tableau, or of a built-in Runge-Kutta method by its name.
 *
 * @example checkTableau({ version: 1, implicit: { a: [["1/2"]], b: [1] } }).order; // 2
 */
export function checkTableau(method: string | TableauDefinition): TableauReport {
  const found = findMethod(method);
  if (isTableau(found)) return propertiesOf(found);
  throw new LanewiseError(`${found.name} is not an explicit, diagonally implicit or IMEX Runge-Kutta method.`);
}
