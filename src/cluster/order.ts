// A study changes the options on their way to the solver: Sobol indices lay out members of their own, and probabilities
// add columns. Whoever solves a range needs them as they arrive.
import { Solver } from "../ensemble/solver.js";
import type { Model } from "../model/system.js";
import type { Options } from "../plan/options.js";

export interface Order {
  readonly model: Model;
  readonly options: Options;
  readonly conditions: Options["output"];
}

class Placed extends Error {
  constructor(readonly order: Order) {
    super();
  }
}

/** Runs `work` up to the point at which it would solve. */
export async function orderOf(model: Model, work: (solver: Solver) => Promise<unknown>): Promise<Order> {
  try {
    await work(
      new Solver(model, {}, ({ options, conditions }) => Promise.reject(new Placed({ model, options, conditions }))),
    );
  } catch (error) {
    if (error instanceof Placed) return error.order;
    throw error;
  }
  throw new Error("The study did not use its solver.");
}
