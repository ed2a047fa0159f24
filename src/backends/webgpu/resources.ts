// The buffers of one batch of lanes. They grow when needed, and serve the next batch too.
import { type MemoryKind, TEXTURE_WIDTH } from "../../codegen/wgsl.js";
import type { Traffic } from "../backend.js";
import { USAGE } from "./usage.js";

// The flags of the specification. Node has no globals for them.
const TEXTURE = { copyTarget: 0x02, storage: 0x08 };
const COMPUTE_STAGE = 0x4;

export const WORD = 4;

/** In the order of the shaders. The last three are buffers or textures. */
const BINDINGS = ["launch", "laneReal", "laneInt", "results", "truncated", "sharedReal", "sharedInt", "work"] as const;
export type Binding = (typeof BINDINGS)[number];
/** With those that only other passes use. */
export type Name = Binding | "staging" | "out" | `parameters of ${string}`;

const isTexture = (name: string, memory: MemoryKind): boolean => memory === "textures" && /^shared|^work/.test(name);
const formatOf = (name: Binding): GPUTextureFormat => (name === "sharedInt" ? "r32sint" : "r32float");

export function bindGroupLayout(device: GPUDevice, memory: MemoryKind): GPUBindGroupLayout {
  return device.createBindGroupLayout({
    entries: BINDINGS.map((name, binding): GPUBindGroupLayoutEntry => {
      const [entry, readOnly] = [{ binding, visibility: COMPUTE_STAGE }, name.startsWith("shared")];
      if (isTexture(name, memory)) {
        return { ...entry, storageTexture: { format: formatOf(name), access: readOnly ? "read-only" : "read-write" } };
      }
      return { ...entry, buffer: { type: name === "launch" ? "uniform" : readOnly ? "read-only-storage" : "storage" } };
    }),
  });
}

/** The largest binding that every device allows. */
export const PORTABLE_BYTES = 128 << 20;

/** Batches vary in size, so a buffer is made large enough for somewhat larger ones. */
const withRoom = (bytes: number): number => Math.max(bytes, Math.min(2 ** Math.ceil(Math.log2(bytes)), PORTABLE_BYTES));

export class Resources {
  /** That of the run whose batch has these buffers now. */
  traffic!: Traffic;
  private readonly host = { upload: new ArrayBuffer(0), download: new ArrayBuffer(0) };
  private readonly buffers = new Map<Name, GPUBuffer>();
  private readonly textures = new Map<Name, GPUTexture>();

  constructor(
    readonly device: GPUDevice,
    private readonly memory: MemoryKind,
  ) {}

  bind(layout: GPUBindGroupLayout, words: Record<Binding, number>): GPUBindGroup {
    const entries = BINDINGS.map((name, binding) => ({
      binding,
      resource: isTexture(name, this.memory)
        ? this.texture(name, words[name]).createView()
        : { buffer: this.buffer(name, words[name]) },
    }));
    return this.device.createBindGroup({ layout, entries });
  }

  buffer(name: Name, words = 0): GPUBuffer {
    const needed = Math.max(words, 4) * WORD;
    const old = this.buffers.get(name);
    if (old && old.size >= needed) return old;
    const size = withRoom(needed);
    old?.destroy();
    const use =
      name === "staging" ? USAGE.MAP_READ : name === "launch" ? USAGE.UNIFORM : USAGE.STORAGE | USAGE.COPY_SRC;
    return this.buffers.set(name, this.device.createBuffer({ size, usage: use | USAGE.COPY_DST })).get(name)!;
  }

  upload(name: Name, position: number, values: Float64Array | Int32Array): void {
    const { queue } = this.device;
    const words = (values instanceof Int32Array ? values : this.rounded(values)) as Int32Array<ArrayBuffer>;
    this.traffic.uploadedBytes += words.byteLength;
    const texture = this.textures.get(name);
    if (!texture) return queue.writeBuffer(this.buffer(name), position * WORD, words);
    for (let done = 0; done < words.length;) {
      const [x, y] = [(position + done) % TEXTURE_WIDTH, Math.floor((position + done) / TEXTURE_WIDTH)];
      const length = Math.min(words.length - done, TEXTURE_WIDTH - x);
      queue.writeTexture({ texture, origin: [x, y] }, words.slice(done, (done += length)), {}, [length, 1]);
    }
  }

  /** Host memory that the next call overwrites. Fresh pages cost more than the copy into them. */
  hostMemory(use: "upload" | "download", bytes: number): ArrayBuffer {
    if (this.host[use].byteLength < bytes) this.host[use] = new ArrayBuffer(withRoom(bytes));
    return this.host[use];
  }

  private rounded(values: Float64Array): Float32Array {
    const singles = new Float32Array(this.hostMemory("upload", values.length * WORD), 0, values.length);
    singles.set(values);
    return singles;
  }

  destroy(): void {
    for (const resource of [...this.buffers.values(), ...this.textures.values()]) resource.destroy();
  }

  private texture(name: Binding, words: number): GPUTexture {
    const height = Math.max(1, Math.ceil(withRoom(words * WORD) / WORD / TEXTURE_WIDTH));
    const old = this.textures.get(name);
    if (old && old.height * TEXTURE_WIDTH >= words) return old;
    old?.destroy();
    const usage = TEXTURE.storage | TEXTURE.copyTarget;
    const texture = this.device.createTexture({ size: [TEXTURE_WIDTH, height], format: formatOf(name), usage });
    return this.textures.set(name, texture).get(name)!;
  }
}
