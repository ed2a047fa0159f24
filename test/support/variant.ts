import { loadScheme } from "../../src/families/index.js";
import { minus, times } from "../../src/kernel/algebra/space.js";
import { METHODS } from "../../src/methods/index.js";

const families = new Map(await Promise.all(METHODS.map(async ({ name }) => [name, (await loadScheme(name)).family])));

/** Whether a built-in method can take steps under error control. */
export const adapts = (method) => method.embeddedOrder !== undefined || families.get(method.name).oneStep;

/** A multistep method that starts from given points at 1, 2, ... steps `before` or `after` the start. */
function startedFrom({ before = [], after = [] }, integrator, stepper) {
  const { b, space, y, steps } = integrator;
  const { increments, slopes, run } = stepper.earlier;
  const vectors = ({ state, slope }) => [state, slope].map((values) => b.realTable(values));
  return {
    begin(derivative) {
      const slope = stepper.begin(derivative);
      const points = before.map(vectors);
      b.if(
        steps
          .get()
          .eq(0)
          .and(b.bool(points.length > 0)),
        () => {
          increments.forEach((store, k) => store.set(minus(k > 0 ? points[k - 1][0] : y, points[k][0])));
          slopes.slice(1).forEach((store, k) => store.set(points[k][1]));
          run.set(Math.max(increments.length, slopes.length - 1));
        },
      );
      return slope;
    },
    attempt(h) {
      const trial = stepper.attempt(h);
      const [error, failure] = [space.keep(trial.error), b.variable(trial.failure)];
      const isGiven = (k) =>
        steps
          .get()
          .eq(k)
          .and(h.gt(integrator.dt[0].mul(0.999)));
      after.map(vectors).forEach(([state], k) =>
        b.if(isGiven(k), () => {
          space.assign([trial.increment, minus(state, y)], [trial.next, state], [error, times(y, 0)]);
          failure.set(0);
        }),
      );
      function accept() {
        trial.accept();
        after.map(vectors).forEach(([, slope], k) => b.if(isGiven(k), () => slopes[0].set(slope)));
      }
      return { ...trial, error, failure: failure.get(), accept };
    },
  };
}

for (const family of new Set(METHODS.filter((method) => method.alpha).map(({ name }) => families.get(name)))) {
  const { stepper } = family;
  family.stepper = (integrator, method, fixedStep) => {
    const own = stepper(integrator, method, fixedStep);
    return method.given ? startedFrom(method.given, integrator, own) : own;
  };
}

/** Adds a changed copy of a method to its family, for the calling file alone, and returns its name. */
export function variant(of, changes) {
  const changed = { ...METHODS.find((method) => method.name === of), ...changes };
  const { methods } = families.get(METHODS.find(({ family }) => family === changed.family).name);
  const name = `${of}-${methods.length}`;
  methods.push({ ...changed, name });
  return name;
}
