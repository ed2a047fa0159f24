// The pieces into which a fit cuts its experiments: one each for single shooting, and several for multiple shooting.
import type { Result } from "../../ensemble/result.js";
import type { Solver } from "../../ensemble/solver.js";
import { table } from "../../members/members.js";
import { differentialUnknowns, type System } from "../../model/system.js";
import type { Options } from "../../plan/options.js";
import { range } from "../../support/arrays.js";
import { endBeforeEvents } from "../shooting.js";
import type { Dataset, Observation } from "./data.js";
import type { Estimated } from "./estimated.js";

export interface Segment {
  readonly conditions: Readonly<Record<string, number>>;
  readonly from: number;
  readonly times: readonly number[];
  /** Each with its position in `times`. */
  readonly observations: readonly (Observation & { readonly time: number })[];
  /** Where the unknowns at its start, and at that of the next one, are in a point. The model gives the first start. */
  readonly node?: number;
  readonly next?: number;
}

export type Tolerances = Pick<Options, "rtol" | "sensRtol">;

export class Segments {
  readonly all: Segment[] = [];
  /** The coordinates of a point: the estimated inputs, then the nodes. */
  readonly size: number;
  /** The unknowns that nodes hold, and the size of each, which is the unit of its coordinate. */
  readonly states: readonly string[];
  readonly scales: number[];
  readonly columns: readonly string[];

  constructor(
    private readonly solver: Solver,
    system: System,
    private readonly dataset: Dataset,
    readonly inputs: readonly Estimated[],
    private readonly options: Pick<Options, "set"> & { readonly from: number; readonly intervals: number },
  ) {
    this.states = options.intervals > 1 ? differentialUnknowns(system).map((j) => system.unknowns[j].name) : [];
    this.scales = this.states.map(() => 1);
    this.columns = [...new Set([...dataset.observed, ...this.states])];
    let size = inputs.length;
    for (const { conditions, observations } of dataset.experiments) {
      // Nodes lie on times of the data, which give them their first values.
      const later = [...new Set(observations.map(({ t }) => t))].filter((t) => t > options.from);
      const nodes = range(options.intervals)
        .slice(1)
        .map((k) => later[Math.ceil((k * later.length) / options.intervals) - 1]);
      const starts = [...new Set([options.from, ...nodes.filter((t) => t < later.at(-1)!)])];
      starts.forEach((from, k) => {
        const to = starts.at(k + 1);
        const own = observations.filter(({ t }) => t >= from && t < (to ?? Infinity));
        const times = [
          ...new Set([...own.map(({ t }) => t), ...(to === undefined ? [] : [endBeforeEvents(system, from, to)])]),
        ];
        const positions = new Map(times.map((t, time) => [t, time]));
        this.all.push({
          ...{ conditions, from, times, observations: own.map((x) => ({ ...x, time: positions.get(x.t)! })) },
          node: k > 0 ? size - this.states.length : undefined,
          next: to === undefined ? undefined : (size += this.states.length) - this.states.length,
        });
      });
    }
    this.size = size;
  }

  /** The coordinates that a segment is differentiated by, with their inputs. */
  directions({
    node,
  }: Segment): { coordinate: number; name: string; value(z: number): number; slope(z: number): number }[] {
    const estimated = this.inputs.map((input, coordinate) => ({
      coordinate,
      name: input.name,
      value: (z: number) => input.valueAt(z),
      slope: (z: number) => input.slopeAt(z),
    }));
    if (node === undefined) return estimated;
    return [
      ...estimated.filter(({ name }) => !name.endsWith("(0)")),
      ...this.states.map((name, j) => ({
        coordinate: node + j,
        name: `${name}(0)`,
        value: (z: number) => z * this.scales[j],
        slope: () => this.scales[j],
      })),
    ];
  }

  /** One member for each point. */
  solve(
    segment: Segment,
    points: readonly Float64Array[],
    more: Tolerances & Pick<Options, "save"> = {},
  ): Promise<Result> {
    const directions = this.directions(segment);
    const varied = new Set(directions.map(({ name }) => name));
    const shared = Object.entries({ ...this.options.set, ...segment.conditions }).filter(([name]) => !varied.has(name));
    return this.solver.run({
      from: segment.from,
      to: segment.times.at(-1),
      save: segment.times,
      columns: this.columns,
      set: Object.fromEntries(shared),
      sens: [...varied],
      members: table(
        Object.fromEntries(directions.map((x) => [x.name, points.map((point) => x.value(point[x.coordinate]))])),
      ),
      ...more,
    });
  }

  /** Gives each node what the data show there, and for the rest what the segment before leads to. */
  async placeNodes(points: readonly Float64Array[]): Promise<void> {
    const { all, states, scales, dataset } = this;
    const largest = points.map(() => states.map(() => 0));
    for (const [k, segment] of all.entries()) {
      if (segment.next === undefined) continue;
      const result = await this.solve(segment, points);
      states.forEach((name, j) => {
        const seen = all[k + 1].observations.filter(
          ({ t, column }) => t === all[k + 1].from && dataset.observed[column] === name,
        );
        const ends = result.values(name);
        points.forEach((point, i) => {
          const guess =
            seen.length > 0
              ? seen.reduce((total, { value }) => total + value / seen.length, 0)
              : ends[i * result.times.length + segment.times.length - 1];
          point[segment.next! + j] = Number.isFinite(guess)
            ? guess
            : segment.node === undefined
              ? 0
              : point[segment.node + j];
          largest[i][j] = Math.max(largest[i][j], Math.abs(point[segment.next! + j]));
        });
      });
    }
    states.forEach(
      (_, j) => (scales[j] = largest.map((sizes) => sizes[j]).sort((a, b) => a - b)[points.length >> 1] || 1),
    );
    for (const point of points) {
      for (let i = this.inputs.length; i < this.size; i++) point[i] /= scales[(i - this.inputs.length) % states.length];
    }
  }
}
