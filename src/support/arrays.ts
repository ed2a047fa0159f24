/** `[0, 1, ..., length - 1]` */
export function range(length: number): number[] {
  return Array.from({ length }, (_, i) => i);
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** Where each list starts once they are joined, and at last their total length. */
export function offsets(lists: readonly (readonly unknown[])[]): number[] {
  let total = 0;
  return [0, ...lists.map(({ length }) => (total += length))];
}

/** The entry for a key, made on first use. */
export function cached<K, V>(
  map: { get(key: K): V | undefined; set(key: K, value: V): unknown },
  key: K,
  make: () => V,
): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = make()));
  return value;
}
