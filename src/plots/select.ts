// Grouping and thinning.
import { cached, range } from "../support/arrays.js";

/** By a field or a function, in the order in which the keys first come. */
export function grouped<T>(items: readonly T[], key: keyof T | ((item: T) => unknown)): T[][] {
  const groups = new Map<unknown, T[]>();
  for (const item of items) cached(groups, typeof key === "function" ? key(item) : item[key], () => []).push(item);
  return [...groups.values()];
}

export const pluck = <T, K extends keyof T>(items: readonly T[], key: K): T[K][] => items.map((item) => item[key]);

export function distinct<T>(items: readonly T[]): T[] {
  return [...new Set(items)];
}

/** Up to `most` evenly spaced indices below `count`. The last is always among them. */
export function spaced(count: number, most: number): number[] {
  if (count <= most) return range(count);
  return range(most).map((i) => (i === most - 1 ? count - 1 : Math.round((i * (count - 1)) / (most - 1))));
}

/** The same with one stride, where uneven gaps would show as stripes. It may give only half as many. */
export function strided(count: number, most: number): number[] {
  const stride = Math.max(1, Math.ceil((count - 1) / (most - 1)));
  return range(Math.ceil((count - 1) / stride) + 1).map((i) => Math.min(count - 1, i * stride));
}

export function thinned<T>(items: readonly T[], most: number): T[] {
  return spaced(items.length, most).map((i) => items[i]);
}

/** One index from each of `most` equal stretches. A fixed stride would alias with the period of a grid or of Sobol points. */
export function scattered(count: number, most: number): number[] {
  if (count <= most) return range(count);
  let state = 1;
  return range(most).map((i) => {
    const [start, end] = [Math.floor((i * count) / most), Math.floor(((i + 1) * count) / most)];
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return start + Math.floor((state / 2 ** 32) * (end - start));
  });
}
