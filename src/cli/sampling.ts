// The flags that describe a sample.
import { type Distribution, lognormal, loguniform, normal, uniform } from "../members/distributions.js";
import type { Members } from "../members/members.js";
import { sample, type SampleOptions } from "../members/sample.js";
import { LanewiseError } from "../support/errors.js";
import { shown } from "../support/number.js";
import { didYouMean } from "../support/suggest.js";
import { every, type Named, parseCount, parseNamed, parseNames, parseNumber, recordOf, type Typed } from "./values.js";

const FORMS = new Map([
  ["uniform", { make: uniform, usage: "uniform(a,b)", counts: [2] }],
  ["loguniform", { make: loguniform, usage: "loguniform(a,b)", counts: [2] }],
  ["normal", { make: normal, usage: "normal(mu,sd) or normal(mu,sd,min,max)", counts: [2, 4] }],
  ["lognormal", { make: lognormal, usage: "lognormal(mu,sigma) or lognormal(mu,sigma,min,max)", counts: [2, 4] }],
]);

const NAMED: Readonly<Record<string, number>> = { inf: Infinity, pi: Math.PI };

function parseArgument(text: string): number {
  const [, sign, name] = /^\s*([+-]?)(inf|pi)\s*$/.exec(text) ?? [];
  return name ? NAMED[name] * (sign === "-" ? -1 : 1) : parseNumber(text);
}

/** `k=normal(1,0.1)` */
function parseDistribution(text: string): Named<Distribution> {
  const [name, value] = parseNamed(text, "k=normal(1,0.1)");
  if (value.includes("=")) throw new LanewiseError("this names several inputs. Give each a --sample of its own.");
  const [, kind = value, inside = ""] = /^(\w+)\s*\(([^()]*)\)$/.exec(value) ?? [];
  const form = FORMS.get(kind);
  if (!form) {
    throw new LanewiseError(
      `${shown(kind)} is not a distribution.${didYouMean(kind, FORMS.keys())} Write uniform(a,b), loguniform(a,b), ` +
        "normal(mu,sd) or lognormal(mu,sigma).",
    );
  }
  const parts = inside.split(",");
  if (!form.counts.includes(parts.length)) throw new LanewiseError(`the numbers do not fit. Write ${form.usage}.`);
  const [a, b, min, max] = parts.map(parseArgument);
  return [name, form.make(a, b, { min, max })];
}

/** `a,b=0.5` */
function parseCorrelation(text: string): [string, string, number] {
  const [pair, value] = parseNamed(text, "a,b=0.5");
  const names = parseNames(pair);
  if (names.length !== 2) throw new LanewiseError("this does not name two inputs. Write it like a,b=0.5.");
  return [names[0], names[1], parseNumber(value)];
}

export function sampleFrom(typed: Typed): Members | undefined {
  const inputs = every(typed, "--sample", parseDistribution);
  if (inputs.length === 0) {
    const stray = ["--count", "--seed", "--design", "--correlate"].find((flag) => typed.has(flag));
    if (stray) throw new LanewiseError(`${stray} needs inputs to draw. Give one like --sample "k=normal(1,0.1)".`);
    return undefined;
  }
  return sample(recordOf(inputs, " in --sample"), {
    count: every(typed, "--count", parseCount)[0],
    seed: every(typed, "--seed", parseNumber)[0],
    design: typed.get("--design")?.[0] as SampleOptions["design"],
    correlate: every(typed, "--correlate", parseCorrelation),
  });
}
