import { catalogue } from "../kernel/catalogue.js";
import type { TableauDefinition } from "../methods/definition.js";
import type { Method } from "../methods/types.js";
import { LanewiseError } from "../support/errors.js";
import { didYouMean } from "../support/suggest.js";

const ENABLE = 'enableMethods() from "lanewise/methods"';

/** A built-in method by its name, or a user's own. */
export function findMethod(method: string | TableauDefinition): Method {
  const { methods, own } = catalogue;
  if (typeof method !== "string") {
    if (own) return own(method);
    throw new LanewiseError(`A tableau of your own needs a call of ${ENABLE} first.`);
  }
  const names = methods.map(({ name }) => name);
  if (names.includes(method)) return methods[names.indexOf(method)];
  throw new LanewiseError(
    `\`method\` cannot be "${method}".${didYouMean(method, names)} Choose from the list of "lanewise methods".` +
      (own ? "" : ` The less common ones need ${ENABLE}.`),
  );
}
