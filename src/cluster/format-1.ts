// Reads the description in a folder of release 0.1.0, which holds flags as they were typed and a copy of each file.
import { Readable } from "node:stream";
import * as v from "valibot";
import { addFlags, specOfModel } from "../io/read-spec.js";
import type { Reader } from "../io/text.js";
import { parseCount } from "../spec/syntax.js";
import { LanewiseError } from "../support/errors.js";
import { Checksum, checksum } from "./checksum.js";
import { type Description, settingsOf } from "./description.js";

const Stored = v.strictObject({
  format: v.literal(1),
  lanewise: v.string(),
  command: v.picklist(["run", "sobol", "morris"]),
  model: v.string(),
  flags: v.record(v.string(), v.array(v.string())),
  files: v.array(v.strictObject({ path: v.string(), checksum: Checksum })),
  precision: v.string(),
});

/** Each flag that names a file, with what may come before the path. */
const FILE_FLAGS = new Map(Object.entries({ "--members": /^/, "--method": /^/, "--table": /^[^=]*=\s*/ }));

/** The id on the ranges of that release. Every character of it must stay. */
function idOf({ lanewise, precision, command, model, flags, files }: v.InferOutput<typeof Stored>): string {
  const content = (path: string): string => {
    const file = files.find((one) => one.path === path || one.path === path.trim());
    return file ? `a file with checksum ${file.checksum}` : path;
  };
  const shown = (flag: string, value: string): string => {
    const before = FILE_FLAGS.get(flag)?.exec(value)?.[0];
    return before === undefined ? value || "given" : before + content(value.slice(before.length));
  };
  const settings = Object.keys(flags)
    .sort()
    .map((flag) => [flag, flags[flag].map((value) => shown(flag, value)).join(" and ")]);
  const inputs = ["the input", files.map((file) => file.checksum).join(" and ")];
  return checksum(
    JSON.stringify([lanewise, precision, ["the command", command], ["the model", content(model)], ...settings, inputs]),
  );
}

/** Nothing if it is damaged. The description may be anybody's, so no path in it is opened: `input` gives the copies. */
export async function readFormat1(
  { checksum: expected, ...fields }: Record<string, unknown>,
  input: (checksum: string) => Buffer | undefined,
): Promise<Description | undefined> {
  if (expected !== checksum(JSON.stringify(fields)) || !v.is(Stored, fields)) return undefined;
  const { lanewise, precision, command, model, flags, files } = fields;
  const read: Reader = (path) => {
    const copy = files.find((file) => file.path === path)?.checksum;
    const bytes = copy && input(copy);
    if (bytes) return Readable.from([bytes]);
    const mend = copy ? ` Copy that file into the run's folder as input-${copy}.` : "";
    throw new LanewiseError(`The stored run's copy of ${JSON.stringify(path)} is missing or damaged.${mend}`);
  };
  const { spec } = await addFlags(await specOfModel(model, command, read), new Map(Object.entries(flags)), read);
  return { ...settingsOf(spec, flags["--range-size"]?.map(parseCount)[0]), lanewise, precision, id: idOf(fields) };
}
