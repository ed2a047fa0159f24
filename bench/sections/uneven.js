import { compile, parseModel, table as membersOf } from "lanewise";
import { CPU_F32, CPU_F64 } from "../lanewise.js";
import { figure, paragraph, table } from "../print.js";
import { best } from "../timing.js";

const COUNT = 40_000;
const OSCILLATOR = "param w = 1\ninit x = 1, v = 0\nx' = w*v\nv' = -w*x";
const [QUICK, SLOW] = [4, 480];

async function rowOf(label, options) {
  const solver = await compile(parseModel(OSCILLATOR), { ...options, to: 1, threads: 1 });
  const timed = (length, w) => {
    const members = membersOf({ w: Float64Array.from({ length }, (_, i) => w(i)) });
    return best(() => solver.run({ members }));
  };
  const quick = await timed(0.99 * COUNT, () => QUICK);
  const slow = await timed(0.01 * COUNT, () => SLOW);
  const mixed = await timed(COUNT, (i) => (i % 100 === 37 ? SLOW : QUICK));
  solver.dispose();
  const ratio = mixed.seconds / (quick.seconds + slow.seconds);
  const steps = [quick, slow].map(({ value }) => value.steps[0]).join(" and ");
  const seconds = [quick.seconds + slow.seconds, mixed.seconds];
  return [label, steps, ...seconds.map(figure), figure(ratio)];
}

export async function uneven() {
  paragraph("An oscillator in which one member in a hundred is slow, against its two kinds solved apart. CPU seconds.");
  table(
    ["Backend", "Steps of a member", "Apart", "Mixed", "Ratio"],
    [await rowOf("CPU f64", CPU_F64), await rowOf("CPU f32", CPU_F32)],
  );
}
