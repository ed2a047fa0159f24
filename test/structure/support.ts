import { readFileSync } from "node:fs";
import { gradients } from "../../src/expr/derivative.js";
import { evaluate } from "../../src/expr/evaluate.js";
import { Graph, type SymbolExpr } from "../../src/expr/graph.js";
import { analyse, type Structure } from "../../src/analysis/structure/index.js";
import { parseModel } from "../../src/model/parse.js";

export const modelText = (name: string) => readFileSync(new URL(`../../models/${name}.model`, import.meta.url), "utf8");

/** Gaussian elimination. Without pivoting it tests the promise of a good diagonal. */
function solve(a: number[][], b: number[], pivoting: boolean): number[] {
  const rows = a.map((row, i) => [...row, b[i]]);
  const n = b.length;
  for (let k = 0; k < n; k++) {
    for (let i = k + 1; pivoting && i < n; i++) {
      if (Math.abs(rows[i][k]) > Math.abs(rows[k][k])) [rows[i], rows[k]] = [rows[k], rows[i]];
    }
    for (let i = 0; i < n; i++) {
      const factor = rows[i][k] / rows[k][k];
      if (i !== k) rows[i] = rows[i].map((v, j) => v - factor * rows[k][j]);
    }
  }
  return rows.map((row, i) => row[n] / row[i]);
}

const dot = (a: number[], b: number[]) => a.reduce((total, v, i) => total + v * b[i], 0);

/** Analyses a model at its defaults. `start` then makes one member consistent, with any values replaced by name. */
export function study(text: string) {
  const { system } = parseModel(text);
  const g = new Graph();
  const names = system.unknowns.map(({ name }) => name);
  const equations = system.equations.map(({ terms, right, label }) => {
    const [copy, ...coefficients] = g.rewrite([right, ...terms.values()], () => undefined);
    return { terms: new Map([...terms.keys()].map((j, k) => [j, coefficients[k]])), right: copy, label };
  });
  const member = (given: Record<string, number>) => {
    const value = ({ role, index }: SymbolExpr): number => {
      if (role === "time") return given.t ?? 0;
      const named = (role === "unknown" ? system.unknowns : system.parameters)[index];
      return given[named.name] ?? evaluate([named.value], value)[0];
    };
    return value;
  };
  const structure: Structure = analyse(g, equations, names, member({}));

  const start = (given: Record<string, number> = {}) => {
    const { slots, systems, slopes } = structure.start!;
    const initial = member(given);
    const before = names.map((_, j) => initial(g.symbol("unknown", j) as SymbolExpr));
    const y = Array.from({ length: slots }, (_, j) => before[j] ?? 0);
    const value = (s: SymbolExpr) =>
      s.role === "unknown" ? y[s.index] : s.role === "before" ? before[s.index] : initial(s);
    for (const { unknowns, residuals, systemJacobian } of systems) {
      const rows = gradients(g, residuals, ({ role, index }) => (role === "unknown" ? index : undefined));
      const entries = systemJacobian
        ? systemJacobian.matrix.map((row) => names.map((_, j) => row.get(j) ?? g.number(0)))
        : rows.map((row) => unknowns.map((j) => row.get(j) ?? g.number(0)));
      for (let iteration = 0; iteration < 60; iteration++) {
        const matrix = entries.map((row) => evaluate(row, value));
        const step = solve(matrix, evaluate(residuals, value), structure.index > 1);
        unknowns.forEach((j, k) => (y[j] -= step[systemJacobian?.columns[k] ?? k]));
      }
    }
    const rates = evaluate(slopes, value);
    const byName = (values: number[]) => Object.fromEntries(names.map((name, j) => [name, values[j]]));
    // How far each equation, as it was written, is from holding.
    const defects = equations.map(({ terms, right }) => {
      const left = dot(
        evaluate([...terms.values()], value),
        [...terms.keys()].map((j) => rates[j]),
      );
      return Math.abs(left - evaluate([right], value)[0]);
    });
    return { y: byName(y), slope: byName(rates), defect: Math.max(...defects) };
  };
  return { ...structure, names, start, plan: structure.start };
}
