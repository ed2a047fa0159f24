// Advection, dispersion and reaction along a line, as a model with an unknown for each component at each node.
import { LIMITS } from "../support/limits.js";
import { suggestion } from "../support/suggest.js";
import type { Entries, Names, Nothing, Only, Scope, Tables, Terms, Value } from "./define.js";
import { defineModel } from "./define.js";
import { BOUNDARIES, type Boundary, INLET, type Mesh, meshOf, type Weights } from "./elements.js";
import { call, type Declared, entriesOf, fieldsOf, freeName } from "./define-values.js";
import { clip, fault, quote } from "./source.js";
import type { Model } from "./system.js";
import { describe, expr, syntaxOf, Term } from "./term.js";

/** Start values. A function is given the position of each node, from 0 at the inlet to 1 at the outlet. */
type Components = Readonly<Record<string, Value | ((position: number) => Value)>>;
type Each<C, V = Value> = { readonly [K in keyof C]: V };
type Local<P, C, T> = Scope<P, Nothing, T> & Each<C, Term>;
type Nodes<C> = `${keyof C & string}_${number}`;

/** What `transportModel` takes. A term outside a function reads parameters by their bare names, as in expr`2*v`. */
export interface TransportDefinition<
  P = Entries,
  M = Components,
  I = Nothing,
  O = Entries,
  R = Partial<Each<M & I>>,
  T = Nothing,
> {
  /** The parameters, with their defaults. */
  readonly params?: P;
  /** Inputs over time. */
  readonly tables?: T | ((params: Terms<P>) => T);
  /** Positive, and constant in time. */
  readonly length: Value;
  /** From the inlet to the outlet, and not negative. */
  readonly velocity: Value;
  /** The coefficient of all mobile components, or of each. Not negative. */
  readonly dispersion: Value | NoInfer<Each<M>>;
  /** The number of elements, which are equally wide. */
  readonly elements: number;
  /** Of the polynomial on each element, from 1 to 8. The default is 3. */
  readonly degree?: number;
  /** The fluxes at both ends. The default conserves mass exactly; `"mirrored"` is as Schytt and Jørgensen print them. */
  readonly boundary?: Boundary;
  /** The components that flow, with their start values. */
  readonly mobile: M;
  /** The components that stay in place, with their start values. */
  readonly immobile?: I & Components;
  /** The concentration of each mobile component in the feed. */
  readonly inlet: (names: Scope<P, Nothing, T>) => NoInfer<Each<M>>;
  /** What the components gain per time at one node, with `position` from 0 to 1. One that is left out gains nothing. */
  readonly reactions?: (names: Local<P, M & I, T>, position: number) => Only<R, M & I>;
  /** What to report, from the components at the outlet and from their integrals over the length. */
  readonly outputs?: (outlet: Local<P, M & I, T>, totals: Each<M & I, Term>) => O;
}

type Named = Readonly<Record<string, Term | readonly Term[]>>;

const KEYS = [
  ...["params", "tables", "length", "velocity", "dispersion", "elements", "degree", "boundary"],
  ...["mobile", "immobile", "inlet", "reactions", "outputs"],
];
const MAX_DEGREE = 8;

/**
 * Makes a model of c_t = -(v c - D c_z)_z + R(c), by the local discontinuous Galerkin scheme of Schytt and Jørgensen
 * (2024). A component `c` declares `c_0` at the inlet, `c_1` and so on, `degree + 1` for each element.
 *
 * @throws {ModelError} At the first fault.
 * @example
 * const model = transportModel({
 *   params: { k: 2, v: 1 },
 *   length: 1, velocity: expr`v`, dispersion: 0.01, elements: 8,
 *   mobile: { c: 0 },
 *   inlet: () => ({ c: 1 }),
 *   reactions: ({ c, k }) => ({ c: expr`-${k}*${c}` }),
 *   outputs: ({ c }) => ({ effluent: c }),
 * });
 */
export function transportModel<
  M extends Components,
  R extends Partial<Each<M & I>>,
  I extends Components = Nothing,
  P extends Entries = Nothing,
  O extends Entries = Nothing,
  T extends Tables = Nothing,
>(definition: TransportDefinition<P, M, I, O, R, T>): Model<Names<P> | Nodes<M & I>, Nodes<M & I> | Names<O>>;
export function transportModel(definition: unknown): Model {
  const values = fieldsOf(definition, "transportModel", KEYS);
  const given = Object.fromEntries(KEYS.map((key, i) => [key, values[i]]));
  const { params = {}, tables, immobile = {}, inlet, reactions = () => ({}), outputs = () => ({}) } = given;

  const length = magnitude(given.length, "length");
  if (length === 0) throw fault("length", "Found 0. Give a positive number.");
  const velocity = magnitude(given.velocity, "velocity");
  const starts = startsOf(params, { mobile: given.mobile, immobile });
  const components = [...starts.keys()];
  const mobile = Object.keys(given.mobile as object);
  if (mobile.length === 0) throw fault("mobile", "There are no components. Give one or more, such as { c: 0 }.");
  const dispersions = dispersionsOf(given.dispersion, mobile);
  const mesh = meshFor(given, components.length);

  const byComponent = <V>(make: (key: string) => V): Record<string, V> =>
    Object.fromEntries(components.map((key) => [key, make(key)]));
  const field = (names: Named, key: string): readonly Term[] => names[key] as readonly Term[];

  const init = byComponent((key) => {
    const { start, path } = starts.get(key)!;
    if (typeof start !== "function") return mesh.positions.map(() => valueOf(start, path));
    return mesh.positions.map((x) => valueOf((start as (position: number) => unknown)(x), `${path}(${x})`));
  });

  function rates(names: Named): Entries {
    const shared = Object.fromEntries(Object.entries(names).filter(([key]) => !starts.has(key)));
    const feed = valuesFor(call(inlet, "inlet", declared(shared), "({ c: 1 })"), "inlet", mobile, "a mobile component");
    requireAll(feed, "inlet", mobile);
    const gains = mesh.positions.map((position, i) => {
      const local = declared({ ...shared, ...byComponent((key) => field(names, key)[i]) });
      const gain = call(withSecond(reactions, position), "reactions", local);
      return valuesFor(gain, "reactions", components, "a component");
    });
    return byComponent((key) => {
      if (!feed.has(key)) return gains.map((gain) => gain.get(key) ?? 0);
      const valueAt = (node: number): Value => (node === INLET ? feed.get(key)! : field(names, key)[node]);
      const [a, d] = [perLength(velocity, length), perLength(perLength(dispersions.get(key)!, length), length)];
      return gains.map((gain, i) => {
        const weights = blend([a, mesh.advection[i]], [d, mesh.dispersion[i]]);
        return add([...products(weights, valueAt), gain.get(key) ?? 0]);
      });
    });
  }

  function report(names: Named): unknown {
    const outlet = declared({ ...names, ...byComponent((key) => field(names, key).at(-1)!) });
    const totals = byComponent((key) => expr`${length}*${add(products(mesh.mean, (i) => field(names, key)[i]))}`);
    const guarded = call((scope: object) => scope, "outputs", declared(totals));
    return call(withSecond(outputs, guarded), "outputs", outlet);
  }

  return (defineModel as (definition: unknown) => Model)({ params, init, tables, rates, outputs: report });
}

function valueOf(value: unknown, path: string): Value {
  syntaxOf(value, path, "The value");
  return value as Value;
}

function magnitude(value: unknown, path: string): Value {
  if (value === undefined) throw fault(path, "This is missing. Give a number, or a term such as expr`2*k`.");
  if (typeof value === "number" && value < 0) throw fault(path, `Found ${value}. It cannot be negative.`);
  return valueOf(value, path);
}

function startsOf(params: unknown, sections: Record<string, unknown>): Map<string, { start: unknown; path: string }> {
  const taken: Declared = new Map(
    entriesOf(params, "params").map(([key]) => [key, { terms: [], path: `params.${clip(key)}` }]),
  );
  const starts = new Map<string, { start: unknown; path: string }>();
  for (const [section, entries] of Object.entries(sections)) {
    if (entries === undefined) throw fault(section, "This is missing. Give the start values, such as { c: 0 }.");
    for (const [key, start] of entriesOf(entries, section)) {
      const path = `${section}.${clip(key)}`;
      freeName(key, path, taken);
      taken.set(key, { terms: [], path });
      starts.set(key, { start, path });
    }
  }
  return starts;
}

function dispersionsOf(given: unknown, mobile: readonly string[]): Map<string, Value> {
  if (typeof given !== "object" || given instanceof Term) {
    return new Map(mobile.map((key) => [key, magnitude(given, "dispersion")]));
  }
  const each = valuesFor(given, "dispersion", mobile, "a mobile component");
  requireAll(each, "dispersion", mobile);
  for (const [key, value] of each) magnitude(value, `dispersion.${clip(key)}`);
  return each;
}

function meshFor(given: Record<string, unknown>, components: number): Mesh {
  const { elements, degree = 3, boundary = "conservative" } = given;
  const isCount = (value: unknown): value is number => Number.isInteger(value) && (value as number) >= 1;
  if (!isCount(elements)) throw fault("elements", `Found ${describe(elements)}. Give a whole number, 1 or more.`);
  if (!isCount(degree) || degree > MAX_DEGREE) {
    throw fault("degree", `Found ${describe(degree)}. Give a whole number from 1 to ${MAX_DEGREE}.`);
  }
  if (!BOUNDARIES.includes(boundary as Boundary)) {
    throw fault("boundary", `Found ${describe(boundary)}. Give "conservative" or "mirrored".`);
  }
  const unknowns = components * elements * (degree + 1);
  if (unknowns > LIMITS.unknowns) {
    throw fault("elements", `This makes ${unknowns} unknowns, and the limit is ${LIMITS.unknowns}. Use fewer.`);
  }
  return meshOf(elements, degree, boundary as Boundary);
}

function valuesFor(given: unknown, path: string, keys: readonly string[], noun: string): Map<string, Value> {
  return new Map(
    entriesOf(given, path).map(([key, value]) => {
      const site = `${path}.${clip(key)}`;
      if (!keys.includes(key)) throw fault(site, `${quote(key)} is not ${noun}.${suggestion(key, keys)}`);
      return [key, valueOf(value, site)];
    }),
  );
}

function requireAll(values: ReadonlyMap<string, Value>, path: string, mobile: readonly string[]): void {
  const missing = mobile.find((key) => !values.has(key));
  if (missing) throw fault(path, `The mobile component ${quote(missing)} has no value. Give it one, which may be 0.`);
}

const declared = (names: Named): Declared =>
  new Map(Object.entries(names).map(([path, terms]) => [path, { terms, path }]));

/** Anything but a function is left for `call` to refuse. */
function withSecond(callback: unknown, second: unknown): unknown {
  if (typeof callback !== "function") return callback;
  return (names: object) => (callback as (names: object, second: unknown) => unknown)(names, second);
}

const perLength = (value: Value, length: Value): Value => (value === 0 ? 0 : expr`${value}/${length}`);

/** One weight for each node, so that a rate has one product for it and the weight is the Jacobian's entry. */
function blend(...parts: (readonly [factor: Value, weights: Weights])[]): Map<number, Value> {
  const total = new Map<number, Value>();
  for (const [factor, weights] of parts) {
    if (factor === 0) continue;
    for (const [node, weight] of weights) total.set(node, add([total.get(node) ?? 0, expr`${weight}*${factor}`]));
  }
  return total;
}

function products(weights: ReadonlyMap<number, Value>, valueAt: (node: number) => Value): Term[] {
  return [...weights].filter(([node]) => valueAt(node) !== 0).map(([node, weight]) => expr`${weight}*${valueAt(node)}`);
}

function add(values: readonly Value[]): Value {
  return values.reduce((a, b) => (a === 0 ? b : b === 0 ? a : expr`${a} + ${b}`), 0);
}
