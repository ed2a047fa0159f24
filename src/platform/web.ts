import type { Platform } from "./types.js";

export const platform: Platform = {
  cores: () => navigator.hardwareConcurrency || 1,
  mayHaveGpu: () => true,
  gpu: () => Promise.resolve(navigator.gpu ?? "this browser has no WebGPU"),
  cCompiler: () => Promise.resolve("a browser runs no native code"),
  waitForGpu: (work) => work,
  spawn(script, events) {
    const url = URL.createObjectURL(new Blob([script, ";script.serve(self)"], { type: "text/javascript" }));
    const worker = new Worker(url);
    worker.onmessage = ({ data }) => events.message(data);
    worker.onerror = ({ message }) => events.error(new Error(message ?? "the page may not start workers"));
    return {
      post: (message, transfer = []) => worker.postMessage(message, transfer),
      hold: () => undefined,
      terminate: () => {
        worker.terminate();
        URL.revokeObjectURL(url);
      },
    };
  },
};
