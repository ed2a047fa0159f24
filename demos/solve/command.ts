// The command line that gives the page's CSV.
import { flagsOf } from "lanewise/spec";
import type { ViewRun } from "./spec.js";

/** For a POSIX shell. A link may hold any text, and none of it may act as a command. */
function quoted(word: string): string {
  const plain = word.replace(/[\p{Cc}\p{Cf}]/gu, "");
  return /^[\w.,=+/-]+$/.test(plain) ? plain : `'${plain.replaceAll("'", String.raw`'\''`)}'`;
}

const fileName = (name: string): string => (name.startsWith("-") ? `./${name}` : name);

export function commandOf({ spec, estimate }: ViewRun, model: string, data = "data.csv"): string {
  const command = estimate ? ["fit", fileName(model), fileName(data)] : [spec.command ?? "run", fileName(model)];
  const bounds = Object.entries(estimate ?? {}).flatMap(([name, range]) =>
    Object.entries<readonly number[]>(range).flatMap(([kind, ends]) => [
      "--estimate",
      `${name}=${kind}(${ends.join()})`,
    ]),
  );
  // Node has no WebGL, so the command keeps only its precision.
  const flags = flagsOf(spec.backend === "webgl" ? { ...spec, backend: undefined, precision: "f32" } : spec);
  return ["lanewise", ...command, ...bounds, ...flags].map(quoted).join(" ");
}
