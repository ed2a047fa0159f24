// The kernels that a run needs: its own, and before it perhaps one that finds the steady state to start from.
import type { Analysis, Variant } from "../kernel/symbolic/analysis.js";
import type { Problem, Purpose } from "../kernel/symbolic/problem.js";
import type { Method } from "../methods/types.js";
import type { Phase, Phases } from "../scheduler/assemble.js";
import { cached, range } from "../support/arrays.js";
import { settingsOf } from "./defaults.js";
import type { Request } from "./request.js";
import { type Backend, type Role, seeded, weightsOf } from "./seeding.js";
import { methodOf } from "./suitability.js";

/** The symbolic work on a model, each part done once. */
export interface Library {
  analysis(variant: Variant): Analysis;
  /** `columns` are the names of what is reported. */
  problem(analysis: Analysis, purpose: Omit<Purpose, "reported">, columns: readonly string[]): Problem;
}

interface Planned {
  readonly method: Method;
  readonly analysis: Analysis;
  /** Without tangents. */
  readonly plain: Problem;
  on(backend: Backend): Phase;
}

function plan(request: Request, library: Library, frozen: boolean, role: Role, tracing?: Tracing): Planned {
  const { stepping, steady, ownEnd, nonnegative, columns, sens, varied } = request;
  const analysis = library.analysis({
    nonnegative,
    frozen,
    differentiated: sens && request.system.peaks?.length ? true : undefined,
  });
  const method = methodOf(request, analysis);
  const purpose = { family: method.family, omits: "omits" in method ? method.omits : undefined, steady, ownEnd };
  const plain = library.problem(analysis, purpose, columns);
  const settings: Phase["settings"] = (precision) => settingsOf(request, analysis, precision);

  function on(backend: Backend): Phase {
    if (!sens) return { kernel: { problem: plain, method, stepping }, settings };
    const { problem, seeding } = seeded({ sens, role, plain, method, backend }, (seeding) =>
      library.problem(analysis, { ...purpose, seeding }, columns),
    );
    const { perLane, laneInput, inputs: count } = seeding;
    const own = range(count).slice(laneInput);
    const spreads = perLane < sens.names.length || role.givenStart;
    return {
      kernel: { problem, method, stepping },
      spread: !spreads
        ? undefined
        : {
            perLane,
            directions: sens.names.length,
            columns: columns.length,
            starts: (own.length - 1) / perLane,
            steady,
          },
      settings(precision) {
        const usual = settings(precision);
        const inputs = [...usual.inputs, ...weightsOf(sens), ...own.map(() => 0)];
        return { ...usual, inputs, varied: spreads ? [...varied, ...own] : varied };
      },
    };
  }
  const phases = new Map<Backend, Phase>();
  return {
    method,
    analysis,
    plain,
    on: (backend) => cached(phases, backend, () => tracing?.(on(backend), analysis.names) ?? on(backend)),
  };
}

/** Changes a kernel for a trace. `names` are those of its unknowns. */
export type Tracing = (phase: Phase, names: readonly string[]) => Phase;

export function phasesOf(
  request: Request,
  library: Library,
  tracing?: Tracing,
): Omit<Planned, "on"> & { phases: Phases } {
  const { system, set, varied, fromSteady, stepping, sens } = request;
  const logarithmic = sens?.relative ?? false;
  if (!fromSteady) {
    const main = plan(
      request,
      library,
      request.frozen ?? false,
      { muted: [], givenStart: false, logarithmic },
      tracing,
    );
    return { ...main, phases: (backend) => ({ main: main.on(backend) }) };
  }

  const starts = range(system.unknowns.length).map((i) => system.parameters.length + i);
  const settling: Request = {
    ...request,
    ...{ to: { value: Infinity }, direction: 1, steady: true, ownEnd: true, saves: new Float64Array() },
    ...{ method: undefined, stepping: "adaptive", dt: undefined, maxDt: undefined },
    sens: sens?.method === "direct" ? { ...sens, method: "tangent" } : sens,
    maxSteps: stepping === "fixed" ? undefined : request.maxSteps,
    columns: system.unknowns.map(({ name }) => name),
    set: new Map([...set, ...fromSteady]),
    varied: varied.map((input) => (fromSteady.has(input) ? -1 : input)),
  };
  const prelude = plan(
    settling,
    library,
    true,
    {
      muted: [...fromSteady.keys()],
      givenStart: false,
      logarithmic: false,
    },
    tracing,
  );
  const main = plan(
    { ...request, varied: [...varied, ...starts] },
    library,
    false,
    {
      muted: starts,
      givenStart: true,
      logarithmic,
    },
    tracing,
  );
  return { ...main, phases: (backend) => ({ main: main.on(backend), prelude: prelude.on(backend) }) };
}
