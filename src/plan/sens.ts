// The sensitivities that a run asks for, checked against the model.
import type { SensMethod } from "../analysis/tangents/types.js";
import type { System } from "../model/system.js";
import { MIN_RTOL } from "../scheduler/choose.js";
import { finite, oneOf } from "../support/check.js";
import { LanewiseError } from "../support/errors.js";
import { LIMITS } from "../support/limits.js";
import { findInput, inputNames } from "./names.js";
import type { Direction, Options } from "./options.js";

export interface Sens {
  readonly method: SensMethod;
  readonly rtol?: number;
  readonly relative: boolean;
  readonly names: readonly string[];
  /** For each direction, its inputs. A weight is absent where an input was only named. */
  readonly directions: readonly (readonly { readonly input: number; readonly weight?: number }[])[];
}

export function findSens(system: System, options: Options): Sens | undefined {
  const { sens, sensRtol: rtol, sensRelative: relative = false } = options;
  if (!sens) {
    const stray = (["sensMethod", "sensRtol", "sensRelative"] as const).find(
      (name) => (options[name] ?? false) !== false,
    );
    if (stray) throw new LanewiseError(`\`${stray}\` needs inputs to differentiate by. Name them in \`sens\`.`);
    return undefined;
  }
  if (sens.length === 0) throw new LanewiseError("`sens` is empty. Name at least one input, or leave it out.");
  if (sens.length > LIMITS.directions) {
    throw new LanewiseError(
      `\`sens\` has ${sens.length} entries, and the limit is ${LIMITS.directions}. Ask for fewer.`,
    );
  }
  if (rtol !== undefined && !(rtol >= MIN_RTOL.f64 && rtol < 1)) {
    throw new LanewiseError(`\`sensRtol\` is ${rtol}. Give a number from ${MIN_RTOL.f64} up to, but not, 1.`);
  }

  const find = (name: string): number => findInput(system, name, "differentiated by");
  const known = inputNames(system);
  const names = sens.map((entry) => (typeof entry === "string" ? known[find(entry)] : checked(entry).name));
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw new LanewiseError(`\`sens\` names "${name}" twice. Keep one.`);
    seen.add(name);
  }
  const directions = sens.map((entry) => {
    if (typeof entry === "string") return [{ input: find(entry) }];
    const seeds = Object.entries(entry.along).map(([name, weight]) => ({
      input: find(name),
      weight: finite(`The weight of "${name}" in the direction "${entry.name}"`, weight),
    }));
    if (new Set(seeds.map(({ input }) => input)).size === seeds.length) return seeds;
    throw new LanewiseError(`The direction "${entry.name}" names one input twice. Keep one.`);
  });
  const method = oneOf("sensMethod", options.sensMethod ?? "tangent", ["tangent", "difference", "direct"]);
  return { method, rtol, relative, names, directions };
}

function checked(direction: Direction): Direction {
  const { name, along } = direction ?? {};
  if (typeof name === "string" && name !== "" && Object.keys(along ?? {}).length > 0) return direction;
  throw new LanewiseError('An entry of `sens` must be a name, or a direction like { name: "v", along: { k: 1 } }.');
}

/** The headings of the derivatives, input by input. */
export function derivativeNames(columns: readonly string[], sens?: Sens): string[] {
  const d = sens?.relative ? "dlog" : "d";
  return sens?.names.flatMap((name) => columns.map((column) => `${d}(${column})/${d}(${name})`)) ?? [];
}
