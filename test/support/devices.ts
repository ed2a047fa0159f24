// Real devices with the habits of other implementations.
import { newDevice } from "./targets.js";

/** A software driver that says it is hardware. It gets the kernel that hardware would. */
export async function disguisedAsHardware() {
  const device = await newDevice("swiftshader");
  return Object.defineProperty(device, "adapterInfo", { value: { device: "a test GPU", isFallbackAdapter: false } });
}

/** Changes how each buffer of a device is read back. `around` is given the true `mapAsync`. */
export function withReadBack(device, around) {
  const create = device.createBuffer.bind(device);
  device.createBuffer = (descriptor) => {
    const buffer = create(descriptor);
    const map = buffer.mapAsync.bind(buffer);
    buffer.mapAsync = (...args) => around(() => map(...args), args[2]);
    return buffer;
  };
  return device;
}

/** Firefox resolves a read-back at the next tick of a repeating timer. The one numbered `quick` meets a tick at once. */
export function withPollingTimer(device, { period = 100, quick = -1 } = {}) {
  let count = 0;
  return withReadBack(device, async (map) => {
    await map();
    if (count++ !== quick) await new Promise((resume) => setTimeout(resume, period - (performance.now() % period)));
  });
}

/** Changes the text of each shader before the driver sees it. */
export function withShaders(device, change) {
  const create = device.createShaderModule.bind(device);
  device.createShaderModule = ({ code }) => create({ code: change(code) });
  return device;
}
