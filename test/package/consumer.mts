// Compiled against the installed package. The expected errors prove that its types are not `any`.
import { compile, defineModel, expr, grid, linspace, solve, type Options, type Status } from "lanewise";

export type * as control from "lanewise/control";
export type * as fit from "lanewise/fit";
export type * as methods from "lanewise/methods";
export type * as plots from "lanewise/plots";
export type * as sbml from "lanewise/sbml";
export type * as spec from "lanewise/spec";
export type * as tables from "lanewise/tables";
export type * as webgl from "lanewise/webgl";

const model = defineModel({ params: { k: 1 }, init: { x: 1 }, rates: ({ k, x }) => ({ x: expr`-${k}*${x}` }) });
const result = await solve(model, { to: 1, members: grid({ k: linspace(0, 1, 5) }) });
export const values: Float64Array = result.values("x");
export const status: Status = result.status(0);

const solver = await compile(model, { to: 1 });
for await (const chunk of await solver.stream()) chunk.values("x");

// @ts-expect-error The model has no such input.
await solver.run({ set: { q: 1 } });
// @ts-expect-error There is no such backend.
await solver.run({ backend: "cuda" });

export const share = (device: GPUDevice): Options => ({ device });
export type Buffers = GPUBuffer[];
