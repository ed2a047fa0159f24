// Every place where a kernel runs, for `describe.each`.
import { create } from "webgpu";

const ADAPTERS = { swiftshader: "SwiftShader", lavapipe: "llvmpipe" };

export const drivers = process.env.TEST_DRIVERS.split(",");

// Dawn crashes if one of these is collected.
const instances = {};
const devices = {};

export async function newDevice(driver) {
  instances[driver] ??= create([`adapter=${ADAPTERS[driver]}`]);
  return (await instances[driver].requestAdapter()).requestDevice();
}

const cpu = (precision) => ({
  name: `cpu ${precision}`,
  backend: "cpu",
  precision,
  options: async () => ({ backend: "cpu", precision }),
});

export const gpuTargets = drivers.map((driver) => ({
  name: driver,
  backend: "webgpu",
  precision: "f32",
  options: async () => ({ backend: "webgpu", precision: "f32", device: await (devices[driver] ??= newDevice(driver)) }),
}));

export const cpu64 = cpu("f64");
export const cpu32 = cpu("f32");
export const nativeTargets = ["f64", "f32"].map((precision) => ({
  name: `native ${precision}`,
  backend: "native",
  precision,
  options: async () => ({ backend: "native", precision }),
}));
export const targets = [cpu64, cpu32, ...gpuTargets];
export const pairTargets = gpuTargets.map((target) => ({
  ...target,
  name: `${target.name} df64`,
  driver: target.name,
  precision: "df64",
  options: async () => ({ ...(await target.options()), precision: "df64" }),
}));
