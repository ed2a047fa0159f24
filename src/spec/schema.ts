// The parts of a spec's schema. They also take what R and Python write for a value, wherever that has one meaning.
import * as v from "valibot";
import { isRecord } from "../support/check.js";
import { LanewiseError } from "../support/errors.js";
import { shown } from "../support/number.js";
import { suggestion } from "../support/suggest.js";
import { isList } from "./values.js";

export type Schema<T> = v.GenericSchema<unknown, T>;

export const isObject = (value: unknown): value is Record<string, unknown> =>
  value !== null && isRecord(value) && !isList(value);

/** The message of a schema. It follows the path of the value in an error. */
export const give =
  (wanted: string) =>
  ({ input }: { input: unknown }): string => {
    const kind = isList(input) ? `a list of ${input.length}` : isObject(input) ? "an object" : String(input);
    return `is ${typeof input === "string" ? shown(input) : input === undefined ? "missing" : kind}. Give ${wanted}.`;
  };

/** Rewrites a value before it is checked. The JSON Schema describes only the form that results. */
export const rewritten = <T>(rewrite: (input: unknown) => unknown, schema: Schema<T>): Schema<T> =>
  v.pipe(v.unknown(), v.transform(rewrite), schema);

/** A union whose branch is chosen by the form of the value, so that an error names the fault within that branch. */
export const either = <A, B>(isFirst: (input: unknown) => boolean, a: Schema<A>, b: Schema<B>): Schema<A | B> =>
  v.lazy((input) => (input === undefined ? v.union([a, b]) : isFirst(input) ? a : b));

/** R's jsonlite writes a single value as a list of one, or with `auto_unbox` a list of one as a single value. */
export const unboxed = (input: unknown): unknown => (Array.isArray(input) && input.length === 1 ? input[0] : input);
export const boxed = (input: unknown): unknown[] => (Array.isArray(input) ? input : [input]);

export const scalar = <T>(schema: Schema<T>): Schema<T> => rewritten(unboxed, schema);
export const list = <T>(item: Schema<T>): Schema<T[]> => rewritten(boxed, v.array(item));

export const number = scalar(v.pipe(v.number(give("a number")), v.finite(give("a finite number"))));
export const text = scalar(v.string(give("text in quotes")));

/** An object with names that the user chooses. `v.record` would drop a name such as `constructor` without a word. */
export function byName<T>(item: Schema<T>, example: string): Schema<Record<string, T>> {
  const toMap = (input: unknown): unknown =>
    isObject(input) || (isList(input) && input.length === 0) ? new Map(Object.entries(input)) : input;
  return v.pipe(
    rewritten(toMap, v.map(v.string(), item, give(`an object such as ${example}`))),
    v.transform((map) => Object.fromEntries(map)),
  );
}

/** An object with these keys and no others. Python's `None` is `null` and R's `NULL` is `{}`: both leave a key out. */
export function object<T>(entries: v.ObjectEntries, wanted: string): Schema<T> {
  const isAbsent = (value: unknown): boolean =>
    (value ?? null) === null || (isObject(value) && Object.keys(value).length === 0);
  const present = (input: unknown): unknown =>
    Object.fromEntries(Object.entries(input as object).filter(([, value]) => !isAbsent(value)));
  const message = (issue: v.StrictObjectIssue): string =>
    issue.expected === "never"
      ? `is not a known key.${suggestion(String(issue.input), Object.keys(entries))}`
      : give(wanted)(issue);
  // With a prototype, "constructor" would pass for one of the keys.
  const strict = v.strictObject(Object.setPrototypeOf({ ...entries }, null) as v.ObjectEntries, message);
  return v.pipe(v.custom<unknown>(isObject, give(wanted)), v.transform(present), strict) as unknown as Schema<T>;
}

/** Adds the library's own check of a value, so that its refusal comes with the path. */
export const checkedBy = <T>(check: (value: T) => unknown, schema: Schema<T>): Schema<T> =>
  v.pipe(
    schema,
    v.rawCheck(({ dataset, addIssue }) => {
      try {
        if (!dataset.issues) check(dataset.value);
      } catch (error) {
        if (!(error instanceof LanewiseError)) throw error;
        addIssue({ message: `cannot be used: ${error.message}` });
      }
    }),
  );
