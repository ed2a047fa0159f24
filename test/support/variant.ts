import { loadScheme } from "../../src/families/index.js";
import { METHODS } from "../../src/methods/index.js";

const families = new Map(await Promise.all(METHODS.map(async ({ name }) => [name, (await loadScheme(name)).family])));

/** Adds a changed copy of a method to its family, for the calling file alone, and returns its name. */
export function variant(of, changes) {
  const changed = { ...METHODS.find((method) => method.name === of), ...changes };
  const { methods } = families.get(METHODS.find(({ family }) => family === changed.family).name);
  const name = `${of}-${methods.length}`;
  methods.push({ ...changed, name });
  return name;
}

/** Whether a built-in method can take steps under error control. */
export const adapts = (method) => method.embeddedOrder !== undefined || families.get(method.name).oneStep;
