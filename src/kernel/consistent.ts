// Makes a state satisfy the algebraic equations, and above index 1 their derivatives, by damped Newton iterations.
import type { StartPlan, StartSystem } from "../analysis/consistent-start.js";
import { all, type Bool, type Real } from "../program/values.js";
import { range } from "../support/arrays.js";
import type { Space, Store, Vec } from "./algebra/space.js";
import type { Moment } from "./clock.js";
import type { Dynamics } from "./dynamics.js";

const MAX_ITERATIONS = 200;
/** A residual within this many of its rounding errors is zero. */
const ROUNDING = 2;
/** From this iteration on, a correction below the rounding of the largest unknown also ends it. */
const PATIENCE = 8;

/** Moves of a guess at which Newton's method cannot begin, as shares of its size plus 1. A choice of both signs and sizes. */
const MOVES = [0.1, -0.2, 1, -2, 1e-4, -2e-4];

export type Consistent = (t: Moment, guess: Vec) => { readonly state: Vec; readonly slope: Vec; readonly found: Bool };

export function consistent(space: Space, model: Dynamics, plan: StartPlan, size: number, moves: boolean): Consistent {
  const { b, n } = space;
  // Each direction of the tangents has slots of its own.
  const home = space.table(range(n).map((i) => Math.floor(i / size) * plan.slots + (i % size)));
  const solvers = plan.systems.map((system) => solver(space, model, system, moves && !system.lift));
  const slopes = model.field(plan.slopes);
  return (t, guess) => {
    const slots = space.keep(space.zero, (n / size) * plan.slots);
    space.each(0, n, (i) => slots.put(home(i), guess(i)));
    const found = solvers.reduce((sofar, solve) => solve(t, slots, guess, sofar), b.bool(true));
    return { state: (i) => slots(home(i)), slope: slopes(t, slots, { before: guess }), found };
  };
}

function solver(
  outer: Space,
  model: Dynamics,
  system: StartSystem,
  moves: boolean,
): (t: Moment, slots: Store, before: Vec, go: Bool) => Bool {
  const { b } = outer;
  const { epsilon, least } = b.format;
  const equations = outer.sized(system.residuals.length / 2);
  const unknowns = outer.sized(system.unknowns.length);
  // Tangents only follow the iteration, and do not steer it.
  const plain = outer.sized(unknowns.n / (1 + (system.plan.tangents?.count ?? 0)));
  const slot = unknowns.table(system.unknowns);
  const [residuals, entries] = [model.field(system.residuals), model.field(system.matrix)];
  const lift = system.lift && model.field(system.lift);
  const newFactors = model.lu(equations, system.plan);

  return (t, slots, before, go) => {
    const factors = newFactors();
    const x: Vec = (j) => slots(slot(j));
    const [base, step] = [unknowns.keep(x), unknowns.keep(unknowns.zero)];
    const [damping, previous, iteration] = [1, 0, 0].map((value) => b.variable(b.real(value)));
    const [going, found] = [b.variable(go), b.variable(b.bool(false))];
    const floor = b.variable(b.real(least));
    const [guess, moved] = [plain.keep(moves ? x : plain.zero), b.variable(b.int(0))];
    const sizeOf = (change: Vec): Real =>
      plain.largest((j) => change(j).div(base(j).abs().max(step(j).abs()).max(floor.get())));

    b.while(
      () => going.get(),
      () => {
        const values = residuals(t, slots, { before });
        // A residual that is only rounding would spread its noise to the others.
        const residual = equations.keep((i) => {
          const roundoff = values(i.add(equations.n)).mul(ROUNDING * epsilon);
          return values(i).isFinite().and(values(i).abs().le(roundoff)).select(0, values(i).neg());
        });
        const correction = (): Vec => {
          const solution = factors.solve(residual);
          return lift?.(t, slots, { before, derivative: solution }) ?? solution;
        };
        const size = equations.largest(residual);
        found.set(size.eq(0));

        // Deuflhard's test: by the old factors, the next correction must be shorter than the last.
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
          const [largest, change] = [plain.largest(base), plain.largest(step)];
          floor.set(largest.max(change).mul(epsilon).max(least));
          previous.set(sizeOf(step));
          found.set(
            regular
              .get()
              .and(iteration.get().ge(PATIENCE))
              .and(change.le(largest.mul(epsilon))),
          );
        });

        iteration.set(iteration.get().add(1));
        going.set(found.get().not().and(regular.get()).and(iteration.get().lt(MAX_ITERATIONS)));
        b.if(going.get(), () =>
          unknowns.each(0, unknowns.n, (j) => slots.put(slot(j), base(j).add(step(j).mul(damping.get())))),
        );
        if (!moves) return;
        // The Jacobian is singular at the guess, as that of q*abs(q) at 0, or the equations are undefined there.
        const stuck = all(found.get().not(), regular.get().not(), moved.get().lt(MOVES.length));
        b.if(stuck, () => {
          const share = b.realTable(MOVES)(moved.get());
          // Unknowns move by different shares, since equal ones may be just as singular.
          const own = b.realTable(range(plain.n).map((j) => 1 + ((j * Math.SQRT1_2) % 1)));
          plain.each(0, plain.n, (j) => slots.put(slot(j), guess(j).add(guess(j).abs().add(1).mul(share).mul(own(j)))));
          unknowns.each(plain.n, unknowns.n, (j) => slots.put(slot(j), x(j).isFinite().select(x(j), 0)));
          moved.set(moved.get().add(1));
          for (const cell of [previous, iteration]) cell.set(0);
          going.set(b.bool(true));
        });
      },
    );
    return found.get();
  };
}
