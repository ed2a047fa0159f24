// Runs a compiled kernel on the SIMD lanes of the calling thread: a WebAssembly module, or a native library.
import { type Advance, REAL_BYTES, vectorLanes, type WasmPrecision } from "../codegen/wasm/abi.js";
import {
  type Executable,
  type LaneBuffer,
  type LaneMemory,
  type Lanes,
  type Readout,
  roundUp,
  type RowRange,
  type Shape,
} from "./backend.js";
import { hostLanes } from "./host-lanes.js";

/** A compiled program, in a form that can be posted to a worker. */
export interface SimdCode {
  /** A module, or the path of a native library. */
  readonly module: WebAssembly.Module | string;
  readonly vectorBytes: number;
  readonly precision: WasmPrecision;
  readonly stateRows: number;
  readonly scratchRows: number;
}

/** Lane buffers of one batch. A choice: small enough to stay in cache and to keep memory flat. */
const BATCH_BYTES = 4 << 20;
const PAGE_BYTES = 65_536;

interface Instance {
  readonly memory: WebAssembly.Memory;
  /** Runs all vectors of a batch. It takes the positions of the six buffers, the stride and the rows of state. */
  readonly run: (...parameters: number[]) => void;
}

const LANE_BUFFERS = ["laneReal", "laneInt", "results"] as const;

/** Moves that fill the gaps of the first vectors with live lanes from the last. */
function packing(live: Int32Array, width: number): [from: number, to: number][] {
  const moves: [number, number][] = [];
  const start = (lane: number): number => lane - (lane % width);
  for (let next = 0, last = live.length - 1; next < last;) {
    const first = start(live[next]);
    for (let lane = first; lane < first + width; lane++) {
      if (next <= last && live[next] === lane) next++;
      else if (start(live[last]) > first) moves.push([live[last--], lane]);
    }
  }
  return moves;
}

export class SimdExecutable implements Executable {
  private readonly spare: Instance[] = [];

  constructor(readonly code: SimdCode) {}

  capacity({ laneReal, laneInt, results }: Shape["rows"]): number {
    const { precision, stateRows, vectorBytes } = this.code;
    const bytes = (laneReal + results + stateRows) * REAL_BYTES[precision] + laneInt * 4;
    return roundUp(BATCH_BYTES / bytes, vectorBytes / REAL_BYTES[precision]);
  }

  open(shape: Shape): Lanes {
    const { precision, stateRows, scratchRows, vectorBytes } = this.code;
    const instance = this.spare.pop() ?? this.instantiate();
    const { memory } = instance;
    const [width, word] = [vectorBytes / REAL_BYTES[precision], REAL_BYTES[precision]];
    const stride = roundUp(shape.lanes, width);

    let end = scratchRows * vectorBytes;
    const place = (bytes: number): number => {
      const start = end;
      end += roundUp(bytes, vectorBytes);
      return start;
    };
    const at = {
      sharedReal: place(shape.sharedReal.length * word),
      sharedInt: place(shape.sharedInt.length * 4),
      laneReal: place(shape.rows.laneReal * stride * word),
      laneInt: place(shape.rows.laneInt * stride * 4),
      results: place(shape.rows.results * stride * word),
      state: place(stateRows * stride * word),
    };
    if (end > memory.buffer.byteLength) memory.grow(Math.ceil((end - memory.buffer.byteLength) / PAGE_BYTES));

    const view = (buffer: keyof typeof at, length?: number): Int32Array | Float32Array | Float64Array => {
      const Type = buffer.endsWith("Int") ? Int32Array : precision === "f32" ? Float32Array : Float64Array;
      return new Type(memory.buffer, at[buffer], length);
    };
    view("sharedReal").set(shape.sharedReal);
    view("sharedInt").set(shape.sharedInt);
    const views = {
      laneReal: view("laneReal"),
      laneInt: view("laneInt"),
      results: view("results"),
      state: view("state"),
    };

    function swap(x: number, y: number): void {
      const exchange = (words: ReturnType<typeof view>, i: number, j: number, rows: number, step: number): void => {
        for (const end = i + rows * step; i < end; i += step, j += step) {
          const kept = words[i];
          words[i] = words[j];
          words[j] = kept;
        }
      };
      const home = (lane: number): number => (lane - (lane % width)) * stateRows + (lane % width);
      for (const name of LANE_BUFFERS) exchange(views[name], x, y, shape.rows[name], stride);
      exchange(views.state, home(x), home(y), stateRows, width);
    }

    function run(unfinished?: Int32Array): void {
      const { sharedReal, sharedInt, laneReal, laneInt, results, state } = at;
      const moves = unfinished ? packing(unfinished, width) : [];
      for (const [from, to] of moves) swap(from, to);
      instance.run(sharedReal, sharedInt, laneReal, laneInt, results, state, stride, stateRows);
      for (const [from, to] of moves) swap(from, to);
    }
    const laneMemory: LaneMemory = {
      stride,
      write: (buffer, row, values) => view(buffer).set(values, buffer === "sharedInt" ? row : row * stride),
      read: (rows) => {
        const wanted = Object.entries(rows) as [LaneBuffer, RowRange][];
        const copies = wanted.map(([name, [first, end]]) => [name, views[name].slice(first * stride, end * stride)]);
        return Promise.resolve(Object.fromEntries(copies) as Readout);
      },
      release: () => void this.spare.push(instance),
    };
    return hostLanes(laneMemory, shape.lanes, run);
  }

  private instantiate(): Instance {
    const memory = new WebAssembly.Memory({ initial: 1 });
    const { module, precision } = this.code;
    if (typeof module === "string") {
      const run = loadLibrary(module);
      return { memory, run: (...parameters) => run(memory.buffer, ...parameters) };
    }
    const advance = new WebAssembly.Instance(module, { env: { memory } }).exports.advance as Advance;
    const [width, word] = [vectorLanes(precision), REAL_BYTES[precision]];
    return {
      memory,
      run(sharedReal, sharedInt, laneReal, laneInt, results, state, stride, stateRows) {
        // One call a vector: the engine swaps in optimised code only between calls.
        for (let lane = 0; lane < stride; lane += width) {
          const skip = lane * word;
          advance(
            sharedReal,
            sharedInt,
            laneReal + skip,
            laneInt + lane * 4,
            results + skip,
            state + skip * stateRows,
            stride,
          );
        }
      },
    };
  }
}

/** Only Node is ever given a path. The library's one export is the function `run` of shaders/lane.c. */
export function loadLibrary(path: string): (memory: ArrayBuffer, ...parameters: number[]) => void {
  const library = { exports: {} };
  globalThis.process.dlopen(library, path);
  return library.exports as ReturnType<typeof loadLibrary>;
}
