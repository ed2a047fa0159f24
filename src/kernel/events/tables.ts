// Tables of inputs. A restart finds each table's segment and sets its polynomial as modes, so steps look nothing up.
import type { EventSchedule } from "../../analysis/events/schedule.js";
import type { Index, Real } from "../../program/values.js";
import { pairDiff, type Pair, signed } from "../algebra/pair.js";
import type { Integrator } from "../integrator.js";
import { POINT, SHARED_INT } from "../layout.js";
import type { Propose } from "./triggers.js";

/** The tables are read at `now`, and `simultaneousUntil` is one time tolerance later. Both are the integrator's times. */
export function setTables(
  integrator: Integrator,
  { tables, tableValues }: EventSchedule,
  [now, simultaneousUntil]: readonly [Pair, Pair],
  setMode: (mode: Index, value: Real) => void,
  propose: Propose,
): void {
  const { b, space, clock, problem } = integrator;
  const forward = clock.direction.gt(0);
  const formulas = b.scratch(tableValues.length + 1);
  const computed = integrator.model.field(tableValues)(clock.time(), integrator.y);
  space.each(0, tableValues.length, (k) => formulas.set(k.add(1), computed(k)));

  // The tables have their values, and then as many tangents each.
  const blocks = 1 + (tables.at(0)?.tangents?.length ?? 0);
  const firstMode = space.table(tables.flatMap(({ mode, tangents = [] }) => [mode, ...tangents]));

  function setTable(kind: (typeof tables)[number]["kind"], k: Index): void {
    const [start, length] = [0, 1].map((part) =>
      b.sharedIndex(SHARED_INT.sources + problem.defaults.length + part, k.mul(2)).toInt(),
    );
    const count = length.toReal();
    const field = (point: Real, offset: number): Real =>
      b.sharedReal(offset, point.max(0).min(count.sub(1)).toInt().mul(POINT.length).add(start));
    const timeOf = (point: Real): Pair => [field(point, POINT.timeHigh), field(point, POINT.timeLow)];

    // Binary search for the number of points to the left of the next segment.
    const [low, high] = [b.variable(b.real(0)), b.variable(count)];
    b.while(
      () => low.get().lt(high.get()),
      () => {
        const middle = low.get().add(high.get()).mul(0.5).floor();
        const beyond = pairDiff(timeOf(middle), signed(simultaneousUntil, clock.direction));
        const left = beyond.lt(0).or(forward.and(beyond.eq(0)));
        low.set(left.select(middle.add(1), low.get()));
        high.set(left.select(high.get(), middle));
      },
    );
    const right = low.get();
    const left = right.sub(1);
    propose(signed(timeOf(forward.select(right, left)), clock.direction), forward.select(right.lt(count), left.ge(0)));

    // The polynomial is linear in the values, so that of a tangent is found in the same way.
    space.each(0, blocks, (block) => {
      const first = firstMode(k.mul(blocks).add(block));
      const valueOf = (point: Real): Real => {
        const literal = block.toInt().eq(0).select(field(point, POINT.value), 0);
        if (tableValues.length === 0) return literal;
        const formula = field(point, POINT.formula);
        const position = formula.add(
          block
            .mul(tableValues.length / blocks)
            .toInt()
            .toReal(),
        );
        return formula.gt(0).select(formulas.get(position.toInt()), literal);
      };
      if (kind === "step") return setMode(first, valueOf(left));

      // Newton's form, through the segment's two points and, for a parabola, the one before.
      const inside = left.ge(0).and(right.lt(count));
      const slopeFrom = (point: Real): Real =>
        valueOf(point.add(1))
          .sub(valueOf(point))
          .div(pairDiff(timeOf(point.add(1)), timeOf(point)));
      const slope = inside.select(slopeFrom(left), 0);
      const before = left.sub(1);
      const curvature =
        kind === "linear"
          ? b.real(0)
          : inside
              .and(before.ge(0))
              .select(slope.sub(slopeFrom(before)).div(pairDiff(timeOf(right), timeOf(before))), 0);
      const [fromLeft, fromRight] = [left, right].map((point) =>
        inside.select(pairDiff(signed(now, clock.direction), timeOf(point)), 0),
      );
      setMode(first, valueOf(left).add(fromLeft.mul(slope.add(curvature.mul(fromRight)))));
      setMode(first.add(1), slope.add(curvature.mul(fromLeft.add(fromRight))));
      setMode(first.add(2), curvature);
    });
  }

  for (const kind of new Set(tables.map((table) => table.kind))) {
    const own = tables.flatMap((table, k) => (table.kind === kind ? k : []));
    const position = space.table(own);
    space.each(0, own.length, (j) => setTable(kind, position(j)));
  }
}
