// Numbers as text.

/** 0.04, 1234.5, 3e7, 1e-6 */
export function figure(value: number, digits = 6): string {
  if (!Number.isFinite(value)) return "–";
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size >= 1e5 || (size < 1e-3 && size > 0) ? rounded.toExponential().replace("e+", "e") : String(rounded);
}

export const grouped = (count: number): string => count.toLocaleString("en-US");

export const counted = (count: number, noun: string): string => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;

/** A solved value, without the digits that lie below the tolerances. */
export function solvedFigure(value: number, rtol: number, atol = 0): string {
  if (value !== 0 && Math.abs(value) < atol) return "≈ 0";
  const aboveAtol = Math.floor(Math.log10(Math.abs(value) / atol)) + 1 || Infinity;
  return figure(value, Math.max(1, Math.min(6, Math.round(-Math.log10(rtol)), aboveAtol)));
}

/** "3 s", "2 min", "5 h" */
export function roughTime(ms: number): string {
  const [size, unit] = ms < 90_000 ? [1000, "s"] : ms < 5_400_000 ? [60_000, "min"] : [3_600_000, "h"];
  return `${grouped(Number(Math.max(1, Math.round(ms / size)).toPrecision(2)))} ${unit}`;
}
