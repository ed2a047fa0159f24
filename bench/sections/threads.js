import { availableParallelism } from "node:os";
import { CLOCKS, CPU_F64, lanewiseOn } from "../lanewise.js";
import { figure, micros, paragraph, table } from "../print.js";
import { PROBLEMS } from "../problems.js";
import { SAMPLES, sampleSize } from "../timing.js";

const RTOL = 1e-6;

async function rowOf(problem) {
  const contenders = [];
  for (const threads of [1, 2]) contenders.push(await lanewiseOn(problem, { ...CPU_F64, threads }, CLOCKS.wall));
  const count = await sampleSize(contenders[0], RTOL);
  const best = [Infinity, Infinity];
  // In turns, so that a busy spell of the machine falls on both.
  for (let sample = 0; sample < SAMPLES; sample++) {
    for (const [i, contender] of contenders.entries()) {
      const seconds = count && (await contender.seconds(RTOL, count));
      if (!seconds) throw new Error(`A member of ${problem.name} failed.`);
      best[i] = Math.min(best[i], seconds / count);
    }
  }
  const gain = best[0] / best[1];
  return [problem.name, ...best.map(micros), figure(gain)];
}

export async function threads() {
  if (availableParallelism() < 2) return paragraph("Not measured: this machine has one core.");
  paragraph(`Wall microseconds per member, in f64 at rtol ${RTOL.toExponential()}.`);
  const rows = [];
  for (const problem of PROBLEMS) rows.push(await rowOf(problem));
  table(["Problem", "1 thread", "2 threads", "Gain"], rows);
}
