// For tests that read neither a report's audit nor its warnings. The audit changes no result, and by default it compiles
// a second kernel, which is a third of the time of a small test.
import * as library from "../../src/index.js";
import * as solving from "./solving.js";

export const solve = (model, options) => library.solve(model, { audit: false, ...options });

export const solverFor = (target, model, options) => solving.solverFor(target, model, { audit: false, ...options });
