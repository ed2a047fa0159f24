// A member's run as smooth stretches with restarts between them: at its start, at known stops, and at crossings.
import type { Agenda } from "../../analysis/events/schedule.js";
import { all, type Bool, type Int, type Real } from "../../program/values.js";
import { gap, type Pair } from "../algebra/pair.js";
import type { Vec } from "../algebra/space.js";
import type { Lane } from "../lane.js";
import { SHARED_INT } from "../layout.js";
import { CODE } from "../status.js";
import type { Stepper } from "../steppers/stepper.js";
import { crossingFinder, type FindCrossing } from "./crossing.js";
import { restDetector } from "./rest.js";
import { restarts } from "./restart.js";

/** This many crossings in a row, each too soon after the last for the run ever to end, are chatter. */
const MOST_HASTY_CROSSINGS = 50;
/** After this many, the solution may only be grazing the switch. */
const GRAZING = 3;
const MOST_BONUS_STEPS = 2 ** 24;

export interface Course {
  /** The time that no step may pass. */
  stop(): Pair;
  readonly findCrossing?: FindCrossing;
  /** Called once for each member. */
  start(): void;
  /** Called after a step, which may have ended at the stop or at a crossing. */
  arrive(stopped: Bool, crossed: Bool): void;
  /** Called before each step. */
  prepare(): void;
  /** Steps that do not count against the limit. */
  bonus(): Int | number;
}

/** `begun` is told the derivative when the member starts to move. `projects` asks for a consistent end. */
export function course(lane: Lane, stepper: Stepper, begun: (slope: Vec) => void, projects: boolean): Course {
  const { agenda } = lane.problem;
  return agenda ? eventful(lane, agenda, stepper, begun, projects) : plain(lane, stepper, begun);
}

function plain(lane: Lane, stepper: Stepper, begun: (slope: Vec) => void): Course {
  const { b, space } = lane;
  return {
    stop: () => lane.to,
    start() {
      const derivative = lane.settle();
      lane.peaks?.note();
      b.if(lane.running, () => lane.saveNow());
      lane.ready();
      const slope = stepper.begin(derivative);
      lane.gauge(slope);
      begun(slope);
      lane.endIf(lane.span.le(0), "ok");
      lane.endIf(space.finite(slope).not(), "nonfinite");
    },
    arrive: (stopped) => lane.endIf(stopped, "ok"),
    prepare: () => undefined,
    bonus: () => 0,
  };
}

function eventful(
  lane: Lane,
  agenda: Agenda,
  stepper: Stepper,
  begun: (slope: Vec) => void,
  projects: boolean,
): Course {
  const { b, space, memory, clock, y, problem, tolerance } = lane;
  const machinery = restarts(lane, agenda);
  const rest = problem.rest && restDetector(lane, problem.rest);
  const find = crossingFinder(lane, agenda);
  /** `blank` is set while nothing has shown the scale of the unknowns, as before a first dose. */
  const [due, fresh, crossed, blank] = [memory.flag(), memory.flag(), memory.flag(), memory.flag()];
  const [bonus, hasty] = [memory.real(), memory.real()];

  function soon(): Real {
    const rounding = gap(clock.now, lane.from).mul(100 * b.format.epsilon);
    return rest ? rounding : rounding.max(lane.span.mul(1e-9));
  }

  function restart(): void {
    const cause = {
      fresh: fresh.get(),
      crossed: crossed.get(),
      unsettled: crossed.get().or(b.bool(projects || !!problem.tangents)),
    };
    const { halted, touched, derivative } = machinery.restart(cause);
    b.if(lane.running, () => {
      lane.saveNow();
      lane.endIf(halted, "stopped");
      b.if(touched, () => {
        // After a stop, the tangents stay as they are for the last row.
        b.if(lane.running, () => lane.ready());
        const slope = stepper.begin(derivative);
        b.if(fresh.get().or(blank.get()), () => {
          blank.set(lane.gauge(slope));
          begun(slope);
        });
        tolerance.follow(y);
        lane.endIf(space.finite(slope).not().and(clock.until(lane.to).gt(0)), "nonfinite");
      });
    });
    rest?.forget();
    fresh.set(false);
    due.set(false);
  }

  const findCrossing: FindCrossing = (trial, length, search) => {
    const { found, theta } = find!(trial, length, search);
    // A solution that grazes a switch crosses it by rounding errors, until it is pushed clear.
    const least = hasty.get().ge(GRAZING).select(soon().mul(0.5).div(length).min(1), 0);
    return { found, theta: theta.max(least) };
  };

  return {
    stop: () => machinery.stop(),
    findCrossing: find && findCrossing,
    start() {
      machinery.start();
      fresh.set(true);
      due.set(true);
    },
    arrive(stopped, crossing) {
      due.set(stopped.or(crossing));
      crossed.set(crossing);
      const extra = b.sharedIndex(SHARED_INT.stopBonus).toInt().toReal();
      bonus.set(bonus.get().add(stopped.select(extra, 0)).min(MOST_BONUS_STEPS));
      hasty.set(clock.sinceRestart.gt(soon()).select(0, hasty.get().add(crossing.select(1, 0))));
      lane.trouble.set(crossing.select(b.int(CODE.chatter), lane.trouble.get()));
      lane.endIf(hasty.get().ge(MOST_HASTY_CROSSINGS), "chatter");
    },
    prepare() {
      const over = clock.until(lane.to).le(0);
      // The check at the end comes before the restart there, which forgets how the member has moved.
      const free = all(fresh.get().not(), over.or(due.get().not()), gap(lane.to, machinery.stop()).le(0));
      const rests = rest?.check(free, over.or(lane.spent(0)));
      b.if(due.get().and(lane.running), restart);
      if (rests) lane.endIf(rests, "ok");
      lane.endIf(over, rest ? "unsteady" : "ok");
    },
    bonus: () => bonus.get().toInt(),
  };
}
