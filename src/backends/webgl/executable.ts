// Runs a printed GLSL program on WebGL2. The host holds the lanes, and each dispatch takes them there and back.
import { HEADER, printGlsl, type Words, wordsOf } from "../../codegen/glsl.js";
import { LANE_INT, LANE_REAL } from "../../kernel/layout.js";
import type { Program } from "../../program/ir.js";
import { sum } from "../../support/arrays.js";
import {
  DeviceError,
  type Executable,
  type LaneBuffer,
  type Lanes,
  type Readout,
  type RowRange,
  type Shape,
  type Traffic,
} from "../backend.js";
import { hostLanes } from "../host-lanes.js";
import { loadLibrary } from "./library.js";
import { Shader, targetsOf } from "./shader.js";

/** State and scratch are arrays in the fragment's registers. */
const MAX_WORK_ROWS = 2048;
/** For the lanes of a batch, and again for what they share. Both together fit the least texture size of WebGL2. */
const MAX_WORDS = 1 << 22;

export class GlExecutable implements Executable {
  private constructor(
    private readonly shader: Shader,
    private readonly words: Words,
    /** The words that one fragment writes. */
    private readonly kept: number,
  ) {}

  static async compile(gl: WebGL2RenderingContext, program: Program): Promise<GlExecutable> {
    const work = program.stateRows + program.scratchRows;
    if (work > MAX_WORK_ROWS) {
      throw new DeviceError(`a member needs ${work} numbers of working memory, and WebGL holds ${MAX_WORK_ROWS}`);
    }
    const library = await loadLibrary();
    const words = wordsOf(program, LANE_INT.rows, LANE_REAL.error + 1);
    const targets = targetsOf(gl);
    const shader = new Shader(library, gl, printGlsl(program, words, 4 * targets), targets);
    return new GlExecutable(shader, words, 4 * targets);
  }

  repeats({ results }: Shape["rows"]): number {
    return Math.ceil((this.words.results + results) / this.kept);
  }

  capacity(rows: Shape["rows"]): number {
    return Math.floor(MAX_WORDS / (this.repeats(rows) * this.kept + rows.laneReal));
  }

  open({ lanes: stride, rows, sharedInt, sharedReal }: Shape, traffic?: Traffic): Lanes {
    const { words, kept, shader } = this;
    const sharedReals = HEADER + 2 * sharedInt.length;
    const first = sharedReals + sharedReal.length;
    if (first > MAX_WORDS) throw new DeviceError(`the tables take ${first} numbers, and WebGL holds ${MAX_WORDS}`);
    const written = words.results + rows.results;
    const memory = new Float32Array(first + (written + rows.laneReal - words.realRows) * stride);
    const rowAt = (word: number): number => first + word * stride;
    const realAt = (row: number): number =>
      rowAt(row < words.realRows ? words.reals + row : written + row - words.realRows);

    function putInt(position: number, gap: number, value: number): void {
      memory[position] = value >> 16;
      memory[position + gap] = value & 0xffff;
    }

    const write: Lanes["write"] = (buffer, row, values) => {
      if (buffer === "sharedInt") return values.forEach((value, k) => putInt(HEADER + 2 * (row + k), 1, value));
      for (let start = 0; start < values.length; start += stride, row++) {
        const part = values.subarray(start, start + stride);
        if (buffer === "laneInt") part.forEach((value, k) => putInt(rowAt(words.ints + 2 * row) + k, stride, value));
        else memory.set(part, buffer === "laneReal" ? realAt(row) : rowAt(words.results + row));
      }
    };

    function copy(buffer: LaneBuffer, [first, end]: RowRange): Readout[LaneBuffer] {
      if (buffer === "results") return memory.slice(rowAt(words.results + first), rowAt(words.results + end));
      const values = new (buffer === "laneInt" ? Int32Array : Float32Array)((end - first) * stride);
      for (let row = first; row < end; row++) {
        const at = buffer === "laneInt" ? rowAt(words.ints + 2 * row) : realAt(row);
        for (let k = 0; k < stride; k++) {
          values[(row - first) * stride + k] =
            buffer === "laneInt" ? memory[at + k] * 0x10000 + memory[at + stride + k] : memory[at + k];
        }
      }
      return values;
    }

    const fragments = this.repeats(rows) * stride;
    async function run(): Promise<void> {
      const targets = await shader.draw(memory, fragments);
      if (traffic) {
        traffic.uploadedBytes += memory.byteLength;
        traffic.downloadedBytes += sum(targets.map(({ byteLength }) => byteLength));
      }
      for (let word = 0; word < written; word++) {
        const target = targets[(word % kept) >> 2];
        const [from, to] = [4 * Math.floor(word / kept) * stride + (word % 4), rowAt(word)];
        for (let k = 0; k < stride; k++) memory[to + k] = target[from + 4 * k];
      }
      if (memory.subarray(rowAt(0), rowAt(1)).some((mark) => mark !== 1)) {
        throw new DeviceError("the driver did not run the kernel to its end");
      }
    }

    memory.set([0, stride, sharedReals, first, written]);
    memory.set(sharedReal, sharedReals);
    write("sharedInt", 0, sharedInt);
    let pending = Promise.resolve();
    async function read<B extends LaneBuffer>(wanted: Readonly<Record<B, RowRange>>): Promise<Readout> {
      await pending;
      const entries = Object.entries(wanted) as [LaneBuffer, RowRange][];
      return Object.fromEntries(entries.map(([name, range]) => [name, copy(name, range)])) as unknown as Readout;
    }
    return hostLanes(
      { stride, write, read, release: () => undefined },
      stride,
      () => void (pending = pending.then(run)),
    );
  }

  dispose(): void {
    this.shader.dispose();
  }
}
