// Wraps printed GLSL in a gpu.js kernel, which compiles it, owns its textures and reads them back.
import { range } from "../../support/arrays.js";
import { DeviceError } from "../backend.js";
import { finished } from "./context.js";
import type { Kernel, Library } from "./library.js";

/** Fragments in a row of the output. */
const WIDTH = 256;
const MAX_TARGETS = 8;

/** Each render target takes four words from a fragment. */
export const targetsOf = (gl: WebGL2RenderingContext): number =>
  Math.min(MAX_TARGETS, gl.getParameter(gl.MAX_DRAW_BUFFERS) as number);

// gpu.js declares the argument `words` as `user_words`, after the injected text and before these.
const NATIVES = [
  {
    name: "runFragment",
    source: `float runFragment() {
      run_fragment(int(gl_FragCoord.y) * ${WIDTH} + int(gl_FragCoord.x));
      return 0.0;
    }
    float word_at(int position) {
      int texel = position >> 2;
      return texelFetch(user_words, ivec2(texel % user_wordsSize.x, texel / user_wordsSize.x), 0)[position & 3];
    }`,
  },
  {
    name: "keptFrom",
    source: "vec4 keptFrom(int k) { return vec4(kept[k], kept[k + 1], kept[k + 2], kept[k + 3]); }",
  },
];

export class Shader {
  private readonly kernel: Kernel;
  private readonly names: string[];
  /** gpu.js binds its vertices only once, so without this, destroying one kernel would break the others. */
  private readonly vertices: WebGLVertexArrayObject;
  private height = 2;
  private linked = false;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    GPU: Library,
    private readonly gl: WebGL2RenderingContext,
    glsl: string,
    targets: number,
  ) {
    const others = range(targets - 1).map((k) => `target${k + 1}`);
    const calls = others.map((name) => `${name}();`).join(" ");
    this.names = ["result", ...others];
    this.vertices = gl.createVertexArray();
    this.kernel = this.guarded(() =>
      new GPU({ canvas: gl.canvas, context: gl }).createKernel(
        `function (words) { runFragment(); ${calls} return keptFrom(0); }`,
        {
          ...{ injectedNative: glsl, nativeFunctions: NATIVES, output: [WIDTH, this.height], returnType: "Array(4)" },
          ...{ precision: "single", tactic: "precision", pipeline: true, dynamicOutput: true, dynamicArguments: true },
          subKernels: others.map((name, k) => ({
            ...{ name, property: name, returnType: "Array(4)" },
            source: `function ${name}() { return keptFrom(${4 * (k + 1)}); }`,
          })),
        },
      ),
    );
  }

  /** Runs that many fragments or more, and gives each target's words. Draws take turns, since they share the targets. */
  draw(words: Float32Array, fragments: number): Promise<Float32Array[]> {
    const drawn = this.queue.then(async () => {
      const textures = this.guarded(() => this.start(words, fragments));
      await finished(this.gl);
      return this.guarded(() => this.names.map((name) => textures[name].renderRawOutput()));
    });
    this.queue = drawn.catch(() => undefined);
    return drawn;
  }

  dispose(): void {
    this.queue = this.queue
      .then(() => {
        this.gl.deleteVertexArray(this.vertices);
        this.kernel.destroy();
      })
      .catch(() => undefined);
  }

  private start(words: Float32Array, fragments: number): ReturnType<Kernel> {
    const { gl, kernel } = this;
    // gpu.js keeps a framebuffer for each size that it has read, so there are few sizes.
    const height = 2 ** Math.max(1, Math.ceil(Math.log2(fragments / WIDTH)));
    if (height !== this.height) kernel.setOutput([WIDTH, (this.height = height)]);
    gl.bindVertexArray(this.vertices);
    const textures = kernel(words);
    // gpu.js does not look, and it is in linking that most drivers find a shader too large.
    this.linked ||= gl.getProgramParameter(kernel.kernel.program, gl.LINK_STATUS) as boolean;
    if (!this.linked) throw new Error(gl.getProgramInfoLog(kernel.kernel.program) || "the kernel did not link");
    return textures;
  }

  private guarded<T>(work: () => T): T {
    const { gl } = this;
    let fault: string;
    try {
      const value = work();
      // After a draw that failed, the targets still hold the one before.
      const code = gl.getError();
      if (code === gl.NO_ERROR && !gl.isContextLost()) return value;
      fault = `WebGL error ${code}`;
    } catch (error) {
      fault = error instanceof Error ? error.message : String(error);
    }
    throw new DeviceError(gl.isContextLost() ? "the WebGL context was lost" : `the device failed: ${fault.trim()}`);
  }
}
