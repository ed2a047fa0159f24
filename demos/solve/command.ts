// The command line that gives the page's CSV.
import { flagsOf } from "lanewise/spec";
import type { Frame } from "./messages.js";

/** For a POSIX shell. A link may hold any text, and none of it may act as a command. */
function quoted(word: string): string {
  const plain = word.replace(/[\p{Cc}\p{Cf}]/gu, "");
  return /^[\w.,=+/-]+$/.test(plain) ? plain : `'${plain.replaceAll("'", String.raw`'\''`)}'`;
}

const fileName = (name: string): string => (name.startsWith("-") ? `./${name}` : name);

/** The model as a here-document. Its delimiter is quoted and occurs nowhere in the text, so the shell runs none of it. */
function hereDocument(text: string): { start: string; body: string } {
  // A terminal would act on a pasted tab or control character.
  const lines = text.trimEnd().split(/\r\n?|\n/);
  const plain = lines.map((line) => line.replace(/\p{Cc}/gu, " ").replace(/\p{Cf}/gu, "")).join("\n");
  let end = "MODEL";
  while (plain.includes(end)) end += "_";
  return { start: `<<'${end}'`, body: `${plain}\n${end}` };
}

/** The line, and the lines after it. These hold the model, since no file need have the text that the chart is of. */
export function commandOf({ spec, estimate, data }: Frame): { line: string; body: string } {
  const table = data && fileName(data.file.name) + (data.sheet === undefined ? "" : `#${data.sheet}`);
  const command = estimate ? ["fit", "-", table!] : [spec.command ?? "run", "-"];
  const bounds = Object.entries(estimate ?? {}).flatMap(([name, range]) =>
    Object.entries<readonly number[]>(range).flatMap(([kind, ends]) => [
      "--estimate",
      `${name}=${kind}(${ends.join()})`,
    ]),
  );
  // Node has no WebGL, so the command keeps only its precision.
  const flags = flagsOf(spec.backend === "webgl" ? { ...spec, backend: undefined, precision: "f32" } : spec);
  const { start, body } = hereDocument(spec.model);
  return { line: [...["lanewise", ...command, ...bounds, ...flags].map(quoted), start].join(" "), body };
}
