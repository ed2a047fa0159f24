// Lists the devices of this machine.
import { platform } from "#platform";
import { CPU, cpuName } from "./cpu.js";
import { findNative } from "./native.js";
import { findWebgpu } from "./webgpu/backend.js";

export interface DeviceEntry {
  readonly backend: "cpu" | "webgpu" | "native";
  readonly name: string;
  readonly precisions: string[];
  readonly usable: boolean;
  readonly note: string;
}

export async function listDevices(): Promise<DeviceEntry[]> {
  const gpu = await findWebgpu();
  const cpu = { name: cpuName(CPU, platform.cores()), precisions: ["f64", "f32"], usable: true, note: "" };
  const webgpu =
    typeof gpu === "string"
      ? { name: "none", precisions: [], usable: false, note: gpu }
      : {
          name: gpu.name,
          precisions: ["f32", "df64"],
          usable: true,
          note: gpu.hardware ? "" : "a software driver, used only when the backend is named",
        };
  const found = await findNative();
  const native =
    typeof found === "string"
      ? { name: "none", precisions: [], usable: false, note: found }
      : { ...cpu, name: cpuName(found, platform.cores()) };
  return [
    { backend: "cpu", ...cpu },
    { backend: "webgpu", ...webgpu },
    { backend: "native", ...native },
  ];
}
