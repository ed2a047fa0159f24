// WebGL2 as a backend.
import { UNROLL_LIMITS } from "../../kernel/kernel.js";
import { type Backend, DeviceError } from "../backend.js";
import { findContext } from "./context.js";
import { GlExecutable } from "./executable.js";

/** A lane is computed again for every 32 words or so that it writes, so `auto` gives up early. Both are choices. */
const MAX_RESULTS = { named: 4096, auto: 256 };

/** The backend, or a clause that says why there is none. `named` is false if `auto` is asking. */
export function findWebgl(named: boolean): Backend | string {
  const context = findContext();
  if (typeof context === "string") return context;
  const { gl, name, hardware } = context;
  const limit = named ? MAX_RESULTS.named : MAX_RESULTS.auto;
  const compiled: GlExecutable[] = [];
  return {
    ...{ kind: "webgl", name, hardware },
    unrollLimit: () => UNROLL_LIMITS.webgpu,
    admit(results) {
      if (results <= limit) return;
      throw new DeviceError(
        `a member reports ${results} values, and WebGL ${named ? "holds" : "suits"} up to ${limit}`,
      );
    },
    async compile(program) {
      const executable = await GlExecutable.compile(gl, program);
      compiled.push(executable);
      return executable;
    },
    dispose: () => compiled.splice(0).forEach((executable) => executable.dispose()),
  };
}
