import type { Options } from "lanewise";
import hires from "../../models/hires.model?raw";
import lorenz from "../../models/lorenz.model?raw";
import pollution from "../../models/pollution.model?raw";
import robertson from "../../models/robertson.model?raw";
import type { Axis } from "../solve/spec.js";

export interface Case {
  readonly title: string;
  readonly text: string;
  readonly sweep: Axis;
  /** Below this, an unknown is held to an absolute error. */
  readonly scale: number;
  readonly options: Options;
}

const RTOL = 1e-4;

/** The sweeps of docs/benchmark.md. */
function stiff(title: string, text: string, to: number, scale: number, name: string, a: number, b: number): Case {
  return {
    title,
    text,
    scale,
    sweep: { name, kind: "log", a, b, n: 2 ** 20 },
    options: { to, rtol: RTOL, atol: RTOL * scale },
  };
}

function convection(title: string, options: Options): Case {
  const sweep: Axis = { name: "rho", kind: "lin", a: 0, b: 21, n: 2 ** 21 };
  return { title, text: lorenz, scale: 1, sweep, options: { to: 1, method: "tsit5", ...options } };
}

export const CASES: readonly Case[] = [
  stiff("Robertson", robertson, 1e5, 1e-4, "k3", 1e3, 1e5),
  stiff("HIRES", hires, 321.8122, 1e-3, "k7", 140, 560),
  stiff("Pollution", pollution, 60, 1e-3, "k1", 0.035, 3.5),
  convection("Lorenz, dt 0.001", { dt: 0.001 }),
  convection("Lorenz, adaptive", { rtol: 1e-6, atol: 1e-6 }),
];
