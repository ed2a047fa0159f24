import { brusselator } from "../brusselator.js";
import { coldCompile } from "../command.js";
import { CPU_F32, CPU_F64, WEBGPU } from "../lanewise.js";
import { paragraph, table } from "../print.js";

const CELLS = 100;

export function compile({ adapter }) {
  paragraph(`The Brusselator with diffusion, ${2 * CELLS} unknowns. Wall seconds.`);
  const backends = { "CPU f64": CPU_F64, "CPU f32": CPU_F32, ...(adapter && { [adapter.label]: WEBGPU }) };
  const rows = Object.entries(backends).map(([label, options]) => {
    const { method, seconds, processSeconds } = coldCompile(brusselator(CELLS), options);
    return [label, method, seconds.toFixed(2), processSeconds.toFixed(2)];
  });
  table(["Backend", "Method", "Compile", "Whole command"], rows);
}
