// Draws a buffer of x, y and z as a point cloud. The buffer is the vertex buffer, so nothing is copied.
import code from "./points.wgsl?raw";

// The flags of the specification, which TypeScript's DOM library does not declare.
export const USAGE = { COPY_SRC: 0x04, COPY_DST: 0x08, VERTEX: 0x20, UNIFORM: 0x40, STORAGE: 0x80 };
const BACKGROUND = { r: 0.043, g: 0.055, b: 0.078, a: 1 };

export function pointCloud(
  device: GPUDevice,
  canvas: HTMLCanvasElement,
  points: GPUBuffer,
  count: number,
): (angle: number) => void {
  const context = canvas.getContext("webgpu") as unknown as GPUCanvasContext;
  const format = navigator.gpu.getPreferredCanvasFormat();
  context.configure({ device, format });
  const module = device.createShaderModule({ code });
  const additive: GPUBlendComponent = { srcFactor: "one", dstFactor: "one" };
  const pipeline = device.createRenderPipeline({
    layout: "auto",
    vertex: {
      module,
      buffers: [{ arrayStride: 12, attributes: [{ shaderLocation: 0, offset: 0, format: "float32x3" }] }],
    },
    fragment: { module, targets: [{ format, blend: { color: additive, alpha: additive } }] },
    primitive: { topology: "point-list" },
  });
  const view = device.createBuffer({ size: 16, usage: USAGE.UNIFORM | USAGE.COPY_DST });
  const entries = [{ binding: 0, resource: { buffer: view } }];
  const bindGroup = device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });

  return (angle) => {
    device.queue.writeBuffer(view, 0, Float32Array.of(angle, count));
    const encoder = device.createCommandEncoder();
    const target = context.getCurrentTexture().createView();
    const pass = encoder.beginRenderPass({
      colorAttachments: [{ view: target, clearValue: BACKGROUND, loadOp: "clear", storeOp: "store" }],
    });
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, bindGroup);
    pass.setVertexBuffer(0, points);
    pass.draw(count);
    pass.end();
    device.queue.submit([encoder.finish()]);
  };
}
