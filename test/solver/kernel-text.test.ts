// Pins the WGSL of one small kernel, so that a change to the generated code shows in review. One that is meant updates
// the snapshot with `npx vitest run test/solver/kernel-text.test.ts -u`.
import { expect, test } from "vitest";
import { analyseSystem } from "../../src/analysis/analyse.js";
import { prepare } from "../../src/analysis/formulate.js";
import { printWgsl } from "../../src/codegen/wgsl.js";
import { loadScheme } from "../../src/families/index.js";
import { parseModel } from "../../src/index.js";
import { buildKernel, UNROLL_LIMITS } from "../../src/kernel/kernel.js";

test("exponential decay, with adaptive steps of rosenbrock23 in f32", async () => {
  const { system } = parseModel("param k = 1\ninit x = 1\nx' = -k*x");
  const analysis = analyseSystem(system, { nonnegative: [], frozen: false });
  const { method, family } = await loadScheme("rosenbrock23");
  const form = family.formulation(analysis, method);
  const reported = [system.names.get("x")];
  const problem = prepare(analysis, { form, reported, controlled: true, steady: false, ownEnd: false });
  const settings = { stepping: "adaptive", precision: "f32", pivoting: false, unrollLimit: UNROLL_LIMITS.webgpu };
  const program = buildKernel({ problem, method, family, ...settings });
  await expect(printWgsl(program, "buffers")).toMatchFileSnapshot("snapshots/decay.wgsl");
});
