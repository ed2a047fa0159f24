// The audit of one run, from the choice of its members to its warnings. Whatever goes wrong here, the run keeps its results.
import { LanewiseError } from "../../support/errors.js";
import type { Access } from "../access.js";
import type { Audit } from "../result.js";
import type { AuditedRun } from "./audited-run.js";
import { type AuditSample, MAX_SAMPLE } from "./sample.js";

interface Audited {
  readonly audit?: Audit;
  readonly warnings: readonly string[];
}

interface AuditResources {
  readonly access: Access;
  readonly sample: AuditSample;
  /** How many of the wanted members the audit may take. Without it, the audit is required, and takes all. */
  readonly affordable?: (wanted: number) => number;
  /** Whether the solver has had no run of this kind before. Its steady states are then tested, whatever that costs. */
  readonly isFirst: boolean;
}

export async function auditRun(
  run: AuditedRun,
  { access, sample, affordable, isFirst }: AuditResources,
): Promise<Audited> {
  const began = performance.now();
  const { request, runOptions } = run;
  const warnings: string[] = [];
  try {
    const count = affordable?.(Math.max(sample.members.length, sample.pilot.length > 0 ? MAX_SAMPLE : 0)) ?? Infinity;
    const { pilot } = sample;
    if (pilot.length > 0 && count > 0) sample.observe(await access.solveUncounted(pilot), (i) => pilot[i]);
    const members = sample.members.slice(0, count);
    // Both modules load on demand, which keeps them out of a page's initial bundle.
    if ((request.steady || request.fromSteady) && (count > 0 || isFirst)) {
      warnings.push(
        ...(await (await import("./stability.js")).steadyStateWarnings(run, count > 0 ? members : undefined)),
      );
    }
    if (count === 0) return { warnings };
    const { warning, ...found } = await (
      await import("./audit.js")
    ).audit(run, members, await access.solveUncounted(members));
    // An optional audit that could not be done gives no warning.
    if (warning && (found.verdict !== "unchecked" || !affordable)) warnings.push(warning);
    return { audit: { ...found, ms: performance.now() - began }, warnings };
  } catch (error) {
    runOptions.signal?.throwIfAborted();
    const cause = error instanceof LanewiseError ? error.message : `${String(error)}.`;
    warnings.push(`The audit failed, so this run is unchecked. ${cause}`);
    return { audit: { verdict: "unchecked", members: 0, error: 0, ms: performance.now() - began }, warnings };
  }
}
