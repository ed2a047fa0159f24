// Consistent initialisation: damped Newton iterations on the algebraic equations and, above index 1, their derivatives.
// The four constants are choices.
import type { StartPlan, NewtonSystem } from "../analysis/consistent-start.js";
import { all, type Bool, type Real } from "../program/values.js";
import { range } from "../support/arrays.js";
import type { Space, Store, Vec } from "./algebra/space.js";
import type { ModelTime } from "./clock.js";
import type { Dynamics } from "./dynamics.js";

const MAX_ITERATIONS = 200;
/** A residual within this multiple of its rounding error counts as zero. */
const ROUNDING = 2;
/** From this iteration on, a correction below the rounding error of the largest unknown also counts as convergence. */
const ROUNDOFF_EXIT_ITERATION = 8;

/** If Newton's method cannot start from a guess x, it tries x plus each of these times 1 + |x|. */
const GUESS_PERTURBATIONS = [0.1, -0.2, 1, -2, 1e-4, -2e-4];

export type Consistent = (
  t: ModelTime,
  guess: Vec,
) => { readonly state: Vec; readonly slope: Vec; readonly found: Bool };

export function consistent(
  space: Space,
  model: Dynamics,
  plan: StartPlan,
  size: number,
  perturbsGuess: boolean,
): Consistent {
  const { b, n } = space;
  // Each direction of the tangents has slots of its own.
  const slotOf = space.table(range(n).map((i) => Math.floor(i / size) * plan.slots + (i % size)));
  const solvers = plan.systems.map((system) => solver(space, model, system, perturbsGuess && !system.corrections));
  const slopes = model.field(plan.slopes);
  return (t, guess) => {
    const slots = space.keep(space.zero, (n / size) * plan.slots);
    space.each(0, n, (i) => slots.put(slotOf(i), guess(i)));
    const found = solvers.reduce((sofar, solve) => solve(t, slots, guess, sofar), b.bool(true));
    return { state: (i) => slots(slotOf(i)), slope: slopes(t, slots, { before: guess }), found };
  };
}

function solver(
  outer: Space,
  model: Dynamics,
  system: NewtonSystem,
  perturbsGuess: boolean,
): (t: ModelTime, slots: Store, before: Vec, go: Bool) => Bool {
  const { b } = outer;
  const { epsilon, least } = b.format;
  const equations = outer.sized(system.residuals.length / 2);
  const unknowns = outer.sized(system.unknowns.length);
  // Only the model's own unknowns decide the damping and the convergence, so that tangents do not change the solution.
  const primal = outer.sized(unknowns.n / (1 + (system.plan.tangents?.count ?? 0)));
  const slot = unknowns.table(system.unknowns);
  const [residuals, entries] = [model.field(system.residuals), model.field(system.matrix)];
  const corrections = system.corrections && model.field(system.corrections);
  const newFactors = model.lu(equations, system.plan);

  return (t, slots, before, go) => {
    const factors = newFactors();
    const x: Vec = (j) => slots(slot(j));
    const [base, step] = [unknowns.keep(x), unknowns.keep(unknowns.zero)];
    const [damping, previous, iteration] = [1, 0, 0].map((value) => b.variable(b.real(value)));
    const [iterating, found] = [b.variable(go), b.variable(b.bool(false))];
    const floor = b.variable(b.real(least));
    const [guess, perturbations] = [primal.keep(perturbsGuess ? x : primal.zero), b.variable(b.int(0))];
    const sizeOf = (change: Vec): Real =>
      primal.largest((j) => change(j).div(base(j).abs().max(step(j).abs()).max(floor.get())));

    b.while(
      () => iterating.get(),
      () => {
        const values = residuals(t, slots, { before });
        // A residual at rounding level is set to zero, or its noise would enter the corrections of other unknowns.
        const residual = equations.keep((i) => {
          const roundoff = values(i.add(equations.n)).mul(ROUNDING * epsilon);
          return values(i).isFinite().and(values(i).abs().le(roundoff)).select(0, values(i).neg());
        });
        const correction = (): Vec => {
          const solution = factors.solve(residual);
          return corrections?.(t, slots, { before, derivative: solution }) ?? solution;
        };
        const size = equations.largest(residual);
        found.set(size.eq(0));

        // Deuflhard's natural monotonicity test: with the old factors, the next correction must be smaller than the
        // last.
        const better = b.variable(size.isFinite());
        b.if(previous.get().gt(0).and(better.get()), () => {
          const next = sizeOf(correction());
          better.set(next.isFinite().and(next.lt(previous.get()).or(next.lt(Math.sqrt(epsilon)))));
        });
        const regular = b.variable(better.get().or(previous.get().gt(0)));
        damping.set(better.get().select(1, damping.get().mul(0.25)));
        b.if(better.get().and(found.get().not()), () => {
          regular.set(factors.factorise(entries(t, slots, { before }), b.real(0)));
          unknowns.assign([base, x], [step, correction()]);
          const [largest, change] = [primal.largest(base), primal.largest(step)];
          floor.set(largest.max(change).mul(epsilon).max(least));
          previous.set(sizeOf(step));
          found.set(
            regular
              .get()
              .and(iteration.get().ge(ROUNDOFF_EXIT_ITERATION))
              .and(change.le(largest.mul(epsilon))),
          );
        });

        iteration.set(iteration.get().add(1));
        iterating.set(found.get().not().and(regular.get()).and(iteration.get().lt(MAX_ITERATIONS)));
        b.if(iterating.get(), () =>
          unknowns.each(0, unknowns.n, (j) => slots.put(slot(j), base(j).add(step(j).mul(damping.get())))),
        );
        if (!perturbsGuess) return;
        // The Jacobian is singular at the guess, as that of q*abs(q) at 0, or the equations are undefined there.
        const stuck = all(found.get().not(), regular.get().not(), perturbations.get().lt(GUESS_PERTURBATIONS.length));
        b.if(stuck, () => {
          const share = b.realTable(GUESS_PERTURBATIONS)(perturbations.get());
          // Each unknown gets a different perturbation, since the Jacobian may also be singular where unknowns are
          // equal.
          const own = b.realTable(range(primal.n).map((j) => 1 + ((j * Math.SQRT1_2) % 1)));
          primal.each(0, primal.n, (j) =>
            slots.put(slot(j), guess(j).add(guess(j).abs().add(1).mul(share).mul(own(j)))),
          );
          unknowns.each(primal.n, unknowns.n, (j) => slots.put(slot(j), x(j).isFinite().select(x(j), 0)));
          perturbations.set(perturbations.get().add(1));
          for (const cell of [previous, iteration]) cell.set(0);
          iterating.set(b.bool(true));
        });
      },
    );
    return found.get();
  };
}
