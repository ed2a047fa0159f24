// WebGPU only logs most errors, and then leaves stale numbers in the buffers. Here they are caught.

export const messageOf = (error: unknown): string => (error as Error).message.split("\n")[0].replace(/\.$/, "");

/** Makes some calls, and resolves to the message of their first error, if any. */
export function checked(device: GPUDevice, calls: () => void): Promise<string | undefined> {
  const filters = ["validation", "out-of-memory", "internal"] as const;
  for (const filter of filters) device.pushErrorScope(filter);
  let thrown: unknown;
  try {
    calls();
  } catch (error) {
    thrown = error;
  }
  return Promise.all(filters.map(() => device.popErrorScope())).then((errors) => {
    const first = thrown ?? errors.find((error) => error);
    return first ? messageOf(first) : undefined;
  }, messageOf);
}
