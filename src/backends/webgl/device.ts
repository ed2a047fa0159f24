// WebGL2 as a device that the scheduler can choose.
import type { Webgl } from "../devices.js";
import { DeviceError } from "../lanes.js";
import { findContext } from "./context.js";
import { GlExecutable } from "./executable.js";

/** A lane is computed again for every 32 words or so that it writes, so `auto` gives up early. */
const MAX_RESULTS = { named: 4096, auto: 256 };

export function findWebgl(named: boolean): Webgl | string {
  const context = findContext();
  if (typeof context === "string") return context;
  const { gl, name, hardware } = context;
  const most = named ? MAX_RESULTS.named : MAX_RESULTS.auto;
  return {
    ...{ backend: "webgl", name, hardware },
    admit(results) {
      if (results <= most) return;
      throw new DeviceError(`a member reports ${results} values, and WebGL ${named ? "holds" : "suits"} up to ${most}`);
    },
    compile: (program) => GlExecutable.compile(gl, program),
  };
}
