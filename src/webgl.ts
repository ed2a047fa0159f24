import { findWebgl } from "./backends/webgl/backend.js";
import { webgl } from "./backends/webgl/hook.js";

/**
 * Lets the runs of this page or worker use WebGL2: by name, as `backend: "webgl"`, and under `auto` where there is a
 * GPU and no WebGPU. It needs the package `gpu.js`, which is loaded when a run first takes this backend.
 */
export function enableWebgl(): void {
  webgl.find = findWebgl;
}
