export const BACKEND_NAMES = { auto: "auto", webgpu: "WebGPU", webgl: "WebGL2", cpu: "CPU", native: "CPU" };
