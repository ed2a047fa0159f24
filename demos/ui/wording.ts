// The library's messages name options of its API. Here they are put in terms of the page's own controls.
import { BACKEND_NAMES } from "./backends.js";

/** By the name of the option. */
export const LABELS = {
  from: "Start time",
  to: "End time",
  save: "Saved times",
  count: "Members",
  seed: "Seed",
  backend: "Backend",
  precision: "Precision",
  method: "Method",
  rtol: "Tolerance",
  atol: "Absolute tolerance",
  dt: "Fixed step",
  maxDt: "Longest step",
  maxSteps: "Step limit",
} as const;

/** An option in backticks, perhaps with a value, and the article before it. */
const OPTION = /(?:\b(an?) )?`(\w+)(?:: "?([^`"]*)"?)?`/gi;

const REWORDINGS: readonly [RegExp, string][] = [
  [/^In the spec, (\S+ cannot be used: )?/, ""],
  [/ and df64\b/g, ""],
  [/`precision: "df64"`, or /g, ""],
  [/`precision: "df64"`/g, '`backend: "cpu"` with `precision: "f64"`'],
  [/adaptive `stepping`/g, "leave `dt` empty"],
  [/Install it or a GPU driver, or use/, "Use"],
  [/Choose from the list of "lanewise methods"/, "Empty its box to see some that there are"],
  [/Name one, as in .*$/, "Choose one under Sheet."],
];

const namesOtherOption = (text: string): boolean => [...text.matchAll(OPTION)].some((match) => !(match[2] in LABELS));

/** Leaves out the ways to mend a fault that the page does not offer. The first sentence is the cause, and stays. */
function withoutOtherOptions(message: string): string {
  const [cause, ...advice] = message.split(/(?<=\.) (?=[A-Z])/);
  const offered = advice.flatMap((sentence) => {
    const ways = sentence.replace(/\.$/, "").split(", or ");
    return namesOtherOption(ways[0]) ? [] : `${ways.filter((way) => !namesOtherOption(way)).join(", or ")}.`;
  });
  return [cause, ...offered].join(" ");
}

export function inPageWords(message: string): string {
  const reworded = REWORDINGS.reduce((text, [pattern, words]) => text.replace(pattern, words), message);
  return withoutOtherOptions(reworded).replace(
    OPTION,
    (_, article: string | undefined, name: string, value?: string) => {
      const label = LABELS[name as keyof typeof LABELS] ?? name;
      const lead = article ? `${article[0]}${/^[AEIOU]/i.test(label) ? "n" : ""} ` : "";
      if (value === undefined) return lead + label;
      return `${lead}${label} ${name === "backend" ? BACKEND_NAMES[value as keyof typeof BACKEND_NAMES] : value}`;
    },
  );
}
