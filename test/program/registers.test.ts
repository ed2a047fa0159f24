// The form of a kernel that a hardware GPU gets. It only reorders operations and moves values, so no bit may change.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { CPU } from "../../src/backends/cpu.js";
import { printWgsl } from "../../src/codegen/wgsl.js";
import { grid, linspace, parseModel } from "../../src/index.js";
import { Builder } from "../../src/program/builder.js";
import { fitRegisters, peakPressure, shortenLiveRanges } from "../../src/program/registers/index.js";
import { range, sum } from "../../src/support/arrays.js";
import { disguisedAsHardware } from "../support/devices.js";
import { runProgram } from "../support/program.js";
import { cpu64 } from "../support/targets.js";
import { solve } from "../support/unaudited.js";

const modelOf = (name) => parseModel(readFileSync(`models/${name}.model`, "utf8"));
const fitted = (registers) => (program) => fitRegisters(shortenLiveRanges(program), registers);

afterEach(() => vi.restoreAllMocks());

describe("the pressure", () => {
  /** Reads 40 numbers, and writes each as a share of their sum, which needs all of them at once. */
  function shares(precision) {
    const b = new Builder(precision);
    const squares = range(40).map((i) => b.lane("laneReal").get(i).sqrt());
    const total = squares.reduce((x, y) => x.add(y));
    squares.forEach((x, i) => b.lane("results").set(i, x.div(total)));
    return b.finish();
  }

  test("counts the values that are live together", () => {
    expect(peakPressure(shares("f32"))).toBe(41);
    expect(peakPressure(shares("df64"))).toBe(3 * 41);
  });

  test("falls when values are computed where they are used", () => {
    const b = new Builder("f32");
    const x = b.lane("laneReal").get(0);
    const multiples = range(40).map((i) => x.mul(i + 2));
    multiples.forEach((value, i) => b.lane("results").set(i, value));
    expect([b.finish(), shortenLiveRanges(b.finish())].map(peakPressure)).toEqual([40, 2]);
  });

  test("is brought down to the registers, and a program that fits is left alone", () => {
    const program = shares("f32");
    // An operand that is loaded for the next line comes on top.
    expect(peakPressure(fitRegisters(program, 24))).toBe(24 + 1);
    expect(fitRegisters(program, 41)).toBe(program);
  });
});

test("no operation is left with only constants, which WGSL would evaluate and might refuse", () => {
  const b = new Builder("f32");
  const zero = b.variable(b.real(0));
  b.for(0, 2, (i) => b.lane("results").set(i, zero.get().reciprocal()));
  expect(printWgsl(shortenLiveRanges(b.finish()), "buffers")).toMatch(/= 1f \/ v\d+;/);
});

/** A program of nested branches and loops over variables and rows. The `choices` decide each statement and operand. */
const randomProgram = (choices) => (b, x, y) => {
  let next = 0;
  const choose = (count) => choices[next++ % choices.length] % count;
  const pick = (list) => list[choose(list.length)];
  const rows = b.scratch(3);
  range(3).forEach((k) => rows.set(k, x.add(k)));

  function block(values, cells, depth) {
    for (let count = depth === 0 ? 60 : 4 + choose(12); count > 0; count--) {
      const inner = () => block([...values], [...cells], depth + 1);
      const kind = choose(depth < 3 ? 16 : 13);
      if (kind < 3) values.push(pick(values).mul(0.7).sub(pick(values).mul(0.4)));
      else if (kind < 4) values.push(pick(values).lt(pick(values)).select(pick(values), pick(values)));
      else if (kind < 7) values.push(pick(cells).get());
      else if (kind < 10) pick(cells).set(pick(values));
      else if (kind < 11) cells.push(b.variable(pick(values)));
      else if (kind < 12) values.push(rows.get(choose(3)));
      else if (kind < 13) rows.set(choose(3), pick(values));
      else if (kind < 14) b.if(pick(values).lt(pick(values)), inner);
      else if (kind < 15) b.for(0, 2, (i) => (inner(), choose(2) && rows.set(i, pick(values))));
      else {
        const left = b.variable(pick(values).lt(pick(values)).select(0, 2));
        b.while(
          () => (pick(cells).set(pick(values)), left.get().gt(0)),
          () => (pick(cells).set(pick(values)), inner(), left.set(left.get().sub(1))),
        );
      }
    }
    return [...values.slice(-12), ...cells.map((cell) => cell.get()), ...range(3).map((k) => rows.get(k))];
  }
  return block([x, y], [b.variable(x), b.variable(y), b.variable(b.real(1))], 0);
};

test("a random program gives the same bits with any number of registers", async () => {
  const inputs = [range(8).map((i) => Math.sin(i + 1)), range(8).map((i) => Math.cos(3 * i))];
  const choices = fc.noBias(fc.array(fc.nat(1 << 20), { minLength: 499, maxLength: 499 }));
  await fc.assert(
    fc.asyncProperty(choices, fc.integer({ min: 2, max: 30 }), async (choices, registers) => {
      const run = (transform) => runProgram(cpu64, inputs, randomProgram(choices), transform);
      expect(await run(fitted(registers))).toEqual(await run());
    }),
    { seed: 1, numRuns: 60, endOnFailure: true },
  );
});

const outcome = (result) => ({
  values: result.columns.map((name) => result.values(name)),
  steps: result.steps,
  statuses: range(result.count).map((member) => result.status(member)),
});

const sweep = (name, low, high) => grid({ [name]: linspace(low, high, 5) });
const ROBERTSON = { to: 4000, save: [0.4, 40, 4000], members: sweep("k3", 1e3, 1e5) };
const HIRES = { to: 300, save: [1, 10, 300], members: sweep("k7", 140, 560) };
const POLLUTION = { to: 60, save: [1, 60], members: sweep("k1", 0.035, 3.5) };
const DOSING = { to: 48, save: [6, 31, 48], members: sweep("dose", 100, 500) };

describe("a kernel with few registers gives the same bits on the CPU", () => {
  test.each([
    ["robertson", { ...ROBERTSON, sens: ["k1", "k2", "k3"] }],
    ["robertson", { ...ROBERTSON, method: "esdirk34", stepping: "scheduled" }],
    ["pollution", { ...POLLUTION, precision: "f32" }],
    ["dosing", DOSING],
    ["ball", { to: 3 }],
    ["mackey-glass", { to: 60 }],
    ["pendulum", { to: 1 }],
    ["lorenz", { to: 1, method: "rk4", dt: 0.01, members: sweep("rho", 1, 28) }],
  ])("%s %#", async (name, options) => {
    const run = async () => outcome(await solve(modelOf(name), { backend: "cpu", ...options }));
    const expected = await run();
    const { compile } = CPU;
    // In place, since the run reads the shared tables from this object.
    const spy = vi
      .spyOn(CPU, "compile")
      .mockImplementation((program) => compile(Object.assign(program, fitted(32)(program))));
    expect(await run()).toEqual(expected);
    expect(spy).toHaveBeenCalled();
    expect(new Set(expected.statuses)).toEqual(new Set(["ok"]));
  });
});

describe("the registers of a backend", () => {
  /** The kernel and the result of a run, on a CPU that claims to have so many registers. */
  async function runWith(registers, options) {
    const spy = vi.spyOn(CPU, "compile");
    CPU.registers = registers;
    try {
      const result = await solve(modelOf("robertson"), { ...ROBERTSON, backend: "cpu", precision: "f32", ...options });
      return { program: spy.mock.lastCall[0], result };
    } finally {
      delete CPU.registers;
    }
  }

  test("turn code that needs far more into loops", async () => {
    const loops = (block) => sum(block.map((s) => Number(s.kind === "for") + loops(s.body ?? [])));
    expect(loops((await runWith(48)).program.body)).toBe(1);
    expect(loops((await runWith(24)).program.body)).toBeGreaterThan(20);
  });

  test("limit the directions in a lane", async () => {
    const options = { sens: ["k1", "k2", "k3"] };
    const [three, one] = [await runWith(224, options), await runWith(100, options)];
    // Four vectors of the unknowns and their tangents last between dispatches, and one of their rounding errors.
    expect(three.program.stateRows - one.program.stateRows).toBe(5 * 3 * 2);
    const [expected, found] = [three, one].map(({ result }) => result.values("d(y1)/d(k1)"));
    expected.forEach((value, i) => expect(found[i] / value).toBeCloseTo(1, 2));
  });
});

// lavapipe needs its own form of memory, which a device under another name would not get.
describe("the kernel for hardware, on swiftshader", () => {
  test.each([
    ["robertson", { ...ROBERTSON, sens: ["k1", "k2", "k3"] }, 2e-3],
    ["hires", HIRES, 2e-3],
    ["vanderpol", { to: 2, precision: "df64", rtol: 1e-11, sens: ["mu"], set: { mu: 1 } }, 1e-8],
  ])("%s agrees with f64", async (name, options, allowed) => {
    const device = await disguisedAsHardware();
    const shaders = vi.spyOn(device, "createShaderModule");
    const result = await solve(modelOf(name), { ...options, backend: "webgpu", device });
    const exact = await solve(modelOf(name), { ...options, backend: "cpu", precision: "f64", rtol: 1e-12 });

    // Only a kernel that keeps values in memory has a multiple of the hidden zero.
    expect(shaders.mock.calls.some(([{ code }]) => /= v\d+ \* 1i;/.test(code))).toBe(true);
    for (const column of result.columns) {
      const expected = exact.values(column);
      const scale = Math.max(...expected.map(Math.abs));
      const errors = result.values(column).map((value, i) => Math.abs(value - expected[i]) / scale);
      expect(Math.max(...errors), column).toBeLessThan(allowed);
    }
  });
});
