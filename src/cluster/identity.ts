// Tells whether two specs are the same run, however each was spelled.
import { jsonText } from "../spec/json.js";
import { flagOf, OPTION_NAMES } from "../spec/options.js";
import type { RunSpec, SpecValues } from "../spec/types.js";
import { isList, valuesOf } from "../spec/values.js";
import { checksum } from "./checksum.js";
import type { Description, Settings } from "./description.js";

/** An even range of up to this many values equals the list of them. Logarithms differ between machines. A choice. */
const MAX_LISTED = 1000;
const MAX_SHOWN_LENGTH = 70;

const inputName = (name: string): string => name.replace(/\(0\)$/, "");
const listed = (values: SpecValues): SpecValues =>
  !isList(values) && values.lin && values.lin[2] <= MAX_LISTED ? [...valuesOf(values)] : values;
const entries = <T>(record: Partial<Record<string, T>> = {}): [string, T][] =>
  Object.entries(record).map(([name, value]) => [inputName(name), value!]);
const sorted = (items: readonly unknown[] = []): string[] => items.map((item) => jsonText(item)).sort();

/** One spelling for each value, with `undefined` for a default. The order of axes and of samples numbers the members. */
function canonical(spec: RunSpec): Record<string, unknown> {
  const unless = <T>(value: T, usual: T): T | undefined => (value === usual ? undefined : value);
  const { atol, method, command = "run" } = spec;
  const save = spec.save && listed(spec.save);
  return {
    ...Object.fromEntries(Object.entries(spec).filter(([name, value]) => value !== false || name === "audit")),
    command,
    from: unless(spec.from, 0),
    seed: unless(spec.seed, 0),
    design: unless(spec.design, command === "run" ? "random" : "sobol"),
    stepping: unless(spec.stepping, spec.dt === undefined ? "adaptive" : "fixed"),
    sensMethod: unless(spec.sensMethod, "tangent"),
    backend: unless(spec.backend, "auto"),
    precision: unless(spec.precision, "auto"),
    set: spec.set && sorted(entries(spec.set)),
    fromSteady: spec.fromSteady && sorted(entries(spec.fromSteady)),
    table: spec.table && sorted(entries(spec.table)),
    atol: atol === undefined ? undefined : sorted(entries(typeof atol === "number" ? { "*": atol } : atol)),
    nonnegative: spec.nonnegative && sorted(spec.nonnegative),
    correlate: spec.correlate && sorted(spec.correlate.map((pair) => sorted(pair))),
    vary: spec.vary && entries(spec.vary).map(([name, values]) => [name, listed(values)]),
    sample: spec.sample && entries(spec.sample),
    sens: spec.sens?.map((one) => (typeof one === "string" ? inputName(one) : one)),
    save: isList(save) ? Float64Array.from(save).sort() : save,
    // A tableau without a name takes that of its file, which may move.
    method: typeof method === "object" ? { ...method, name: undefined } : method,
  };
}

/** Each setting that is not at its default, by the name that messages give it. */
function comparable({ spec, members, rangeSize }: Settings): Map<string, { digest: string; shown: string }> {
  const outside = { members: members.length > 0 ? members : undefined, rangeSize };
  const [values, given] = [canonical(spec), spec].map((fields): Record<string, unknown> => ({ ...fields, ...outside }));
  const names = ["command", "model", ...OPTION_NAMES, "rangeSize"].filter((name) => values[name] !== undefined);
  return new Map(
    names.map((name, k) => {
      const [digest, text] = [checksum(jsonText(values[name])), jsonText(given[name] ?? values[name], 0)];
      const isShort = text.length <= MAX_SHOWN_LENGTH && !["model", "members"].includes(name);
      return [
        k < 2 ? `the ${name}` : flagOf(name),
        { digest, shown: isShort ? text : `one with checksum ${digest.slice(0, 8)}` },
      ];
    }),
  );
}

/** Shards in separate folders arrive at the same id. It leaves out the version, so that a later one can finish a run. */
export function idOf(settings: Settings, precision: string): string {
  const digests = [...comparable(settings)].map(([name, { digest }]) => `${name} ${digest}`);
  return checksum(JSON.stringify([precision, ...digests.sort()]));
}

/** The ids that the ranges of a run may have. In a folder of format 1 they differ. */
export const idsOf = (description: Description): string[] => [description.id, idOf(description, description.precision)];

/** One indented line for each setting that differs. `places` say where each of the two is from. */
export function differences(a: Settings, b: Settings, places: readonly [string, string]): string[] {
  const both = [comparable(a), comparable(b)];
  return [...new Set(both.flatMap((settings) => [...settings.keys()]))]
    .filter((name) => both[0].get(name)?.digest !== both[1].get(name)?.digest)
    .map(
      (name) =>
        `  ${name} is ${both.map((one, k) => `${one.get(name)?.shown ?? "not given"} ${places[k]}`).join(", but ")}`,
    );
}
