// A fit passes over columns of labels. Where one tells subjects or experiments apart, their rows are pooled.
import { cached } from "../../support/arrays.js";
import { shown } from "../../support/number.js";
import { isMissing } from "../../tables/cells.js";
import type { Measurements } from "../../tables/types.js";
import type { Dataset, Experiment } from "./data.js";

const SUBJECT = /^(id|subj(ect)?|patient|animal|experiment|run|group|arm|batch)s?([ _]?(id|no))?$/i;
const REMARK = /^(note|comment|remark)s?$/i;

/** Whether labels split an experiment into several series of measurements, rather than name its rows or its phases. */
function splits({ observations }: Experiment, header: string, labels: readonly string[]): boolean {
  const columns = new Map<number, Map<string, { first: number; last: number }>>();
  for (const { row, column, t } of observations) {
    if (isMissing(labels[row])) continue;
    const spans = cached(columns, column, () => new Map<string, { first: number; last: number }>());
    cached(spans, labels[row], () => ({ first: t, last: t })).last = t;
  }
  return [...columns.values()].some((byLabel) => {
    // They are in the order of their first times, as the observations are.
    const spans = [...byLabel.values()];
    if (spans.some(({ first }, k) => k > 0 && first <= spans[k - 1].last)) return true;
    return SUBJECT.test(header) && spans.length > 1 && spans.some(({ first, last }) => last > first);
  });
}

/** A warning for each column of labels whose series are fitted as one. */
export function poolingWarnings({ labels, positions, name }: Measurements, { experiments }: Dataset): string[] {
  return Object.entries(labels)
    .filter(([header, own]) => !REMARK.test(header) && experiments.some((one) => splits(one, header, own)))
    .map(
      ([header]) =>
        `Column ${positions[header]} of ${name}, ${shown(header)}, is passed over, so rows that differ in it are pooled: ` +
        "one curve is fitted to them all, and the standard errors take them as independent. Fit each on its own, add a " +
        "column for the parameter or start value in which they differ, or remove the column if pooling is meant.",
    );
}
