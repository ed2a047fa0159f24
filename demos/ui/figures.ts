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
