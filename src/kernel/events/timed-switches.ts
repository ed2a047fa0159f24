// Switches that are linear in time, whose changes are known in advance.
import type { EventSchedule } from "../../analysis/events/schedule.js";
import type { Index, Real } from "../../program/values.js";
import { offsets, range } from "../../support/arrays.js";
import { pairSelect, toPair, negated, type Pair, pairFloor, pairQuotient, pairSum, signed } from "../algebra/pair.js";
import type { Integrator } from "../integrator.js";
import { doubleWordFormulas } from "./double-word.js";
import type { Propose } from "./triggers.js";

/** Sets each switch to the side that it has just after `simultaneousUntil`, and proposes its next change. */
type SetSwitches = (simultaneousUntil: Pair, setMode: (mode: Index, value: Real) => void, propose?: Propose) => void;

const KINDS = ["side", "level"] as const;

export function timedSwitches(integrator: Integrator, { timed }: EventSchedule): SetSwitches {
  if (timed.length === 0) return () => undefined;
  const { b, space, clock } = integrator;
  // A switch must see the new modes of those that it reads, so they are set by depth, in one group for each kind.
  const depths = 1 + Math.max(...timed.map(({ depth }) => depth));
  const groups = range(depths).flatMap((depth) =>
    KINDS.map((kind) => timed.filter((found) => found.depth === depth && found.kind === kind)),
  );
  const sorted = groups.flat();
  const firstOf = space.table(offsets(groups));
  const modeOf = space.table(sorted.map(({ mode }) => mode));
  const sideAtZero = b.realTable(sorted.map(({ above, below }) => (above && below ? 0 : above ? -1 : 1)));
  const formulas = doubleWordFormulas(integrator, space, [
    ...sorted.map(({ value }) => value),
    ...sorted.map((x) => x.slope),
  ]);

  return (simultaneousUntil, setMode, propose) => {
    function set(kind: (typeof KINDS)[number], k: Index, value: Pair, slope: Pair): void {
      const [rises, falls] = [slope[0].gt(0), slope[0].lt(0)];
      let [target, ahead] = [b.real(0), rises.or(falls)];
      if (kind === "side") {
        const sign = value[0].eq(0).select(slope[0], value[0]);
        setMode(modeOf(k), sign.gt(0).select(1, sign.lt(0).select(-1, sideAtZero(k))));
        ahead = rises.and(sign.lt(0)).or(falls.and(sign.gt(0)));
      } else {
        const level = falls.select(pairFloor(negated(value)).neg().sub(1), pairFloor(value));
        integrator.endIf(ahead.and(level.abs().ge(1 / b.format.epsilon)), "badevent");
        setMode(modeOf(k), level);
        target = rises.select(level.add(1), level);
      }
      integrator.endIf(value[0].isNaN(), "nonfinite");
      const [distance, speed] = [pairSum(toPair(target), negated(value)), pairSelect(ahead, slope, toPair(b.real(1)))];
      const wait = pairQuotient(distance, speed, (x, y) => x.div(y));
      propose?.(pairSum(simultaneousUntil, wait), ahead.and(wait[0].isFinite()));
    }

    space.each(0, depths, (depth) => {
      const values = formulas(signed(simultaneousUntil, clock.direction));
      KINDS.forEach((kind, j) => {
        if (!timed.some((found) => found.kind === kind)) return;
        const group = depth.mul(KINDS.length).add(j);
        space.each(firstOf(group), firstOf(group.add(1)), (k) =>
          set(kind, k, values(k), signed(values(k.add(timed.length)), clock.direction)),
        );
      });
    });
  };
}
