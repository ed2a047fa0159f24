// The published schemes for delays interpolate between grid values alone, which the solver's own past does not.
import { parseModel } from "../../src/index.js";
import { horner } from "../../src/kernel/delays/ring.js";
import { History } from "../../src/kernel/delays/history.js";

/** Lagrange's weight of one node at theta, and its derivative. */
const weightOf = (nodes, node, theta) =>
  nodes
    .filter((other) => other !== node)
    .reduce(
      ([value, slope], other) =>
        [value.mul(theta.sub(other)), slope.mul(theta.sub(other)).add(value)].map((x) => x.div(node - other)),
      [theta.builder.real(1), theta.builder.real(0)],
    );

/**
 * A model that reads its past from a polynomial through grid values. It needs fixed steps from t = 0, and no `sens`.
 * It changes how every later kernel of the calling file reads its past, and that file must leave out the breaking points.
 *
 * @param nodes The grid points, counted from the one at or before the time that is read.
 * @param late Shifts them by one where that time is in the second half of a step.
 * @param mean Gives pairs of a weight and a time to read, in steps from the start. Default: the time that was asked for.
 */
export function withStencil(text, { nodes, late = false, mean }) {
  const model = parseModel(text);
  History.prototype.lookUp = function (lag, length, { offset, terms, history, values }) {
    const {
      b,
      space,
      y,
      dt: [h],
    } = this.integrator;
    const count = this.ring.count.get();
    const historyAt = (position) => space.keep(history(position.sub(count).mul(h)), values.size);
    const slopeOf = (place) => place.add(values.size / 2);
    const add = (place, value) => values.put(place, values(place).add(value));
    terms((place) => [place, slopeOf(place)].forEach((at) => values.put(at, b.real(0))));

    const addNode = (k, [weight, slope]) => {
      const [before, record] = [historyAt(k), this.ring.record(k.max(0).min(count))];
      // The end of the step that is under way comes from its last try, so the step is repeated until it settles.
      const ahead = k.gt(count).and(weight.abs().gt(1e-9));
      this.overlaps.set(this.overlaps.get().or(ahead));
      terms((place, series, unknown) => {
        const recent = ahead.and(this.iterations.get().gt(0)).select(horner(record, series, b.real(1))[0], y(unknown));
        const value = k.lt(0).select(before(place), k.lt(count).select(record.coefficients[0](series), recent));
        add(place, value.mul(weight));
        add(slopeOf(place), value.mul(slope).div(h));
      });
    };

    for (const [share, position] of mean?.(count) ?? [[1, count.add(offset.div(h))]]) {
      const below = position.add(1e-9).floor();
      const base = late ? below.add(position.sub(below).gt(0.5).select(1, 0)) : below;
      const weights = (node) => weightOf(nodes, node, position.sub(base)).map((x) => x.mul(share));
      b.if(
        position.le(1e-9),
        () => {
          const exact = historyAt(position);
          terms((place) => [place, slopeOf(place)].forEach((at) => add(at, exact(at).mul(share))));
        },
        () => nodes.forEach((node) => addNode(base.add(node), weights(node))),
      );
    }
  };
  return model;
}
