const SLICE_MS = 20;
let last = 0;

/** Lets timers, signals and messages run, if this thread has been computing for a while. */
export async function yieldToEventLoop(): Promise<void> {
  if (performance.now() - last < SLICE_MS) return;
  await new Promise<void>((resolve) => {
    if (typeof setImmediate === "function") return void setImmediate(resolve);
    // Browsers delay nested timers, and those of hidden pages, but not messages.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => (port1.close(), resolve());
    port2.postMessage(0);
  });
  last = performance.now();
}
