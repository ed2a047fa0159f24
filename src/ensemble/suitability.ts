// Which method suits which model. A combination that cannot be right is refused, with one that can.
import { reads } from "../expr/search.js";
import { MOST_PIVOTED_UNKNOWNS } from "../kernel/algebra/pivoting-lu.js";
import { catalogue } from "../kernel/catalogue.js";
import type { Stepping } from "../kernel/stepping/driver.js";
import type { Analysis } from "../kernel/symbolic/analysis.js";
import { MOTION } from "../kernel/symbolic/switches.js";
import { dissipationOf } from "../methods/energy.js";
import { doubles } from "../methods/traits.js";
import type { Method } from "../methods/types.js";
import { hasDelays } from "../model/system.js";
import { LanewiseError } from "../support/errors.js";
import { checkDifferentiable } from "./differentiable.js";
import type { Request } from "./request.js";
import type { Sens } from "./sens.js";

/** From here on, the fifth order is faster at equal error. */
const TIGHT_RTOL = 1e-8;

/** docs/benchmark.md has the measurements behind the choices. */
export function defaultMethod({ index, mass, terms }: Analysis, stepping: Stepping, sens?: Sens, rtol = 1): Method {
  // With no error control, only a method that iterates can tell that its linearisation failed.
  const usual =
    stepping === "fixed" || mass === "varying" || terms.all.length > 0 || sens?.method === "direct"
      ? "kc-esdirk436"
      : rtol <= TIGHT_RTOL
        ? "rodas5p"
        : "rodas4";
  const name = index === 3 ? "skvortsov73-sixth" : index === 2 ? "skvortsov64" : usual;
  return catalogue.methods.find((method) => method.name === name)!;
}

const HIGHEST_INDEX: Record<Method["family"], number> = {
  explicit: 0,
  dimsim: 0,
  mdirk: 0,
  rosenbrock: 1,
  partitioned: 1,
  dirk: 1,
  imex: 1,
  adams: 1,
  "half-explicit": 1,
  multistep: 2,
  esdirk: 3,
  firk: 3,
};

/** What the method cannot do of this model, as a clause. */
function objection(
  method: Method & { unboundedEstimate?: boolean; undamped?: boolean },
  analysis: Analysis,
  request: Request,
): string | undefined {
  const { family, order, unboundedEstimate, undamped, mostIndex = 3 } = method;
  const { index, mass, diagonal } = analysis;
  const among = (...families: Method["family"][]): boolean => families.includes(family);
  const linearlyImplicit = among("rosenbrock", "partitioned");
  const highest = undamped ? 0 : Math.min(mostIndex, HIGHEST_INDEX[family]);
  if (index > highest) return highest === 0 ? "solve algebraic equations" : `solve a model of index ${index}`;
  const semiExplicit = analysis.equations.every(({ terms }, i) => terms.size === Number(terms.has(i)));
  if (among("explicit", "imex", "dimsim", "mdirk") && !(diagonal || (family === "imex" && semiExplicit)))
    return "take a mass matrix that is not diagonal";
  if (linearlyImplicit && mass === "varying" && !diagonal)
    return "take a mass matrix that changes with time or the unknowns";
  if (undamped && mass !== "identity") return "take a mass matrix";
  if (request.steady && among("explicit", "imex", "partitioned"))
    return "take the long steps that lead to a steady state";
  if (request.steady && undamped) return "damp what is left on the way to a steady state";
  if (linearlyImplicit && analysis.terms.all.length > 0) return "keep its order with delays";
  if (request.sens?.method === "direct" && !among("esdirk", "dirk", "imex"))
    return "give direct sensitivities, which stand in for the Newton iteration of a DIRK stage";
  if (index > 1 && unboundedEstimate && (request.stepping !== "fixed" || (index === 3 && order === 1))) {
    return `${request.stepping === "fixed" ? "solve" : "control its error on"} a model of index ${index}`;
  }
  // Above index 1, a change of the step leaves an error that the two halves do not share with the whole.
  if (index > 1 && doubles(method) && request.stepping !== "fixed") {
    return `control its error on a model of index ${index}`;
  }
  return undefined;
}

function checkDissipation({ method, stepping, sens }: Request, { mass }: Analysis): void {
  const refuse = (cause: string): never => {
    throw new LanewiseError(`The measure dissipation() ${cause}.`);
  };
  if (mass !== "identity") refuse("is defined only for a model with no mass matrix and no algebraic equation");
  if (!method || !dissipationOf(method)) {
    refuse(
      `needs a method that meets the energy criterion, and ${method?.name ?? "the default"} does not. Use \`method: "crouzeix23"\``,
    );
  }
  if (stepping !== "fixed") refuse("needs fixed steps. Give `dt`, and leave out `stepping`");
  if (sens) refuse("has no sensitivities. Leave out either it or `sens`");
}

export function methodOf(request: Request, analysis: Analysis): Method {
  const { method, stepping, steady, sens } = request;
  const { index, names, events, switches } = analysis;
  if (index > 1 && names.length > MOST_PIVOTED_UNKNOWNS) {
    throw new LanewiseError(
      `A model of index ${index} may have at most ${MOST_PIVOTED_UNKNOWNS} unknowns, and this one has ${names.length}. ` +
        "Differentiate its constraints to bring it to index 1.",
    );
  }
  if ((steady || request.direction < 0) && !analysis.frozen && hasDelays(request.system)) {
    throw new LanewiseError(
      steady
        ? "`steady` cannot tell that a model with delays has come to rest. Give a late `to`, or start from `fromSteady`."
        : "A model with delays cannot run backward. Give a `to` after `from`.",
    );
  }
  if (index > 2 && analysis.tracked.some(({ rough }) => rough)) {
    throw new LanewiseError(
      "A delay inside a constraint needs an index of 2 or less. Differentiate the constraints once.",
    );
  }
  const acting = events.find(({ observes }) => !observes);
  if (acting && request.direction < 0) {
    throw new LanewiseError(
      `The event in ${acting.label} cannot be undone, so the run cannot go backward. Give a \`to\` after \`from\`.`,
    );
  }
  const coupled = analysis.nonnegative.find((j) =>
    analysis.equations.some(({ terms }) => terms.size > 1 && terms.has(j)),
  );
  if (coupled !== undefined) {
    throw new LanewiseError(
      `\`nonnegative\` cannot hold ${names[coupled]} at zero, since its derivative shares an equation with another. ` +
        "Solve the equations for that derivative.",
    );
  }
  if (analysis.nonnegative.length > 0 && request.direction < 0) {
    throw new LanewiseError(
      "What `nonnegative` cuts off cannot be undone, so the run cannot go backward. Leave it out.",
    );
  }
  if (steady && switches.all.some(({ motion, value }) => motion === MOTION.time && reads([value], "time"))) {
    throw new LanewiseError(
      "`steady` cannot know when a condition that is not linear in t changes for the last time. Compare t itself.",
    );
  }
  if (sens) checkDifferentiable(sens, request, analysis);
  if (analysis.dissipation) checkDissipation(request, analysis);
  // The fifth order loses more to rounding, which in df64 outweighs its speed.
  const inPairs = request.backend === "webgpu" || request.precision === "df64";
  const fitting = defaultMethod(analysis, stepping, sens, inPairs ? undefined : request.rtol);
  const cause = method && objection(method, analysis, request);
  if (cause) throw new LanewiseError(`${method.name} cannot ${cause}. Use \`method: "${fitting.name}"\`.`);
  return method ?? fitting;
}

/** For an audit under error control: a method of high order that suits the model, and is unlike the run's own. */
export function methodUnlike(own: Method, request: Request, analysis: Analysis): Method | undefined {
  const names =
    analysis.index > 1
      ? [defaultMethod(analysis, "adaptive").name, "kc-esdirk436"]
      : own.family === "explicit"
        ? ["vern7", "dopri5"]
        : own.family === "rosenbrock"
          ? ["kc-esdirk436"]
          : ["rodas5p", "skvortsov64", "kc-esdirk436"];
  const adaptive: Request = { ...request, stepping: "adaptive", sens: undefined };
  return names
    .map((name) => catalogue.methods.find((method) => method.name === name)!)
    .find((method) => method.name !== own.name && !objection(method, analysis, adaptive));
}
