// Lists the devices of this machine.
import { platform } from "#platform";
import { cpuName } from "./cpu.js";
import { findWebgpu } from "./webgpu/backend.js";

export interface DeviceEntry {
  readonly backend: "cpu" | "webgpu";
  readonly name: string;
  readonly precisions: string[];
  readonly usable: boolean;
  readonly note: string;
}

export async function listDevices(): Promise<DeviceEntry[]> {
  const gpu = await findWebgpu();
  const cpu = { name: cpuName(platform.cores()), precisions: ["f64", "f32"], usable: true, note: "" };
  const webgpu =
    typeof gpu === "string"
      ? { name: "none", precisions: [], usable: false, note: gpu }
      : {
          name: gpu.name,
          precisions: ["f32", "df64"],
          usable: true,
          note: gpu.hardware ? "" : "a software driver, used only when the backend is named",
        };
  return [
    { backend: "cpu", ...cpu },
    { backend: "webgpu", ...webgpu },
  ];
}
