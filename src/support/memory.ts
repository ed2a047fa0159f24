// V8 lets unused typed arrays pile up to 64 MB and beyond, so a long run would peak half as high again as a short one.
/** A choice. */
export const MIN_COLLECTED_BYTES = 4e6;
/** Collecting takes at most one part in this many of a thread's time. A choice. */
const TIME_SHARE = 30;
let [nextTime, unusedBytes] = [0, 0];

/** Counts bytes that are no longer used, and frees them from time to time if the process has exposed V8's collector. */
export function releaseBytes(bytes: number): void {
  const collect = (globalThis as { gc?: () => void }).gc;
  const began = performance.now();
  if (!collect || (unusedBytes += bytes) < MIN_COLLECTED_BYTES || began < nextTime) return;
  collect();
  [nextTime, unusedBytes] = [began + TIME_SHARE * (performance.now() - began), 0];
}
