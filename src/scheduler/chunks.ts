// Cuts members into batches, keeps the engine busy, and gives the results in member order.
import type { Inputs } from "./batch.js";
import type { Engine, Solved } from "./engine.js";

/** The time of a batch to aim at: long against its overhead, short for progress and for sharing among threads. */
const BATCH_MS = 40;
const MAX_GROWTH = 4;

export type Piece = Solved & { readonly first: number; readonly inputs: Inputs };

export interface Cut {
  readonly first: number;
  readonly count: number;
  readonly chunkSize?: number;
  /** Every batch but the last is a multiple of this. */
  readonly unit: number;
}

export async function* chunks<T extends { readonly ms: number }>(
  engine: Engine,
  { first, count: total, chunkSize, unit }: Cut,
  work: (first: number, count: number) => Promise<T>,
): AsyncGenerator<T> {
  const flying: [count: number, result: Promise<T>][] = [];
  let next = 0;
  let size = engine.least;

  function launch(): void {
    while (next < total && flying.length < engine.parallel) {
      // Towards the end batches shrink, so that the threads finish together.
      const share = Math.min(size, Math.ceil((total - next) / engine.parallel));
      const wanted = Math.min(chunkSize ?? Math.ceil(share / engine.least) * engine.least, engine.capacity);
      const count = Math.min(Math.max(1, Math.floor(wanted / unit)) * unit, total - next);
      const result = work(first + next, count);
      // Its failure is thrown when its turn comes, or never if the run ends first.
      result.catch(() => undefined);
      flying.push([count, result]);
      next += count;
    }
  }

  for (launch(); flying.length > 0;) {
    const [count, pending] = flying.shift()!;
    const result = await pending;
    size = count * Math.min(MAX_GROWTH, BATCH_MS / Math.max(result.ms, 0.01));
    launch();
    yield result;
  }
}
