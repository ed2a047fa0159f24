import { spawn } from "node:child_process";
import { once } from "node:events";
import { availableParallelism, devNull } from "node:os";
import { startRedis } from "../../scripts/redis.js";
import { command, PRINT_CPU } from "../command.js";
import { inRepository } from "../paths.js";
import { figure, micros, paragraph, table } from "../print.js";

/** The length of the plain run. A shorter one only shows that the section works. */
const SECONDS = Number(process.env.QUEUE_SECONDS ?? 60);

const study = (count) => [
  ...["run", inRepository("models/robertson.model"), "--to", 1e5, "--sample", "k3=lognormal(9,0.3)", "--count", count],
  ...["--stats", "--backend", "cpu"],
];

/** Members that cost next to nothing. Each gives 40 bytes. */
const trivial = (count) => ["run", "-", "--to", 1, "--dt", 1, "--method", "rk4", "--vary", `x=lin(0,1,${count})`];
const TRIVIAL = { input: "init x = 1\nx' = -x\n", bytesEach: 40 };

async function withWorkers(count, url, work) {
  const line = [inRepository("dist/cli.js"), "worker", "--queue", url, "--threads", "1"];
  const workers = Array.from({ length: count }, () => spawn(process.execPath, line));
  const ends = workers.map((worker) => once(worker, "close"));
  try {
    // Its first words say that it is ready.
    await Promise.all(workers.map((worker) => once(worker.stderr, "data")));
    return await work();
  } finally {
    for (const worker of workers) worker.kill();
    await Promise.all(ends);
  }
}

function plain(count) {
  return command([...study(count), "--threads", 1]);
}

async function speed(url) {
  let count = 50_000;
  for (let tries = 0; tries < 2; tries++)
    count = Math.ceil((count * (tries ? SECONDS : SECONDS / 12)) / plain(count).seconds);
  count = Math.max(count, 50_000);
  const local = plain(count);
  const queued = [];
  for (const workers of [1, 2])
    queued.push(await withWorkers(workers, url, () => command([...study(count), "--queue", url])));
  if (queued.some(({ stdout }) => stdout !== local.stdout)) throw new Error("The queue gave another result.");

  const added = 100 * (queued[0].seconds / local.seconds - 1);
  const gain = queued[0].seconds / queued[1].seconds;
  paragraph(
    `Wall seconds for statistics of ${count.toLocaleString("en-US")} Robertson members, one thread in each process.`,
  );
  table(
    ["Run", "Seconds", "Comparison"],
    [
      ["Plain", figure(local.seconds)],
      ["1 worker", figure(queued[0].seconds), `${added.toFixed(1)} % longer than plain`],
      ["2 workers", figure(queued[1].seconds), `${figure(gain)} times as fast as 1 worker`],
    ],
  );
}

/** The CPU seconds that Redis and the submitting command spend on some jobs. */
async function spent(client, url, jobs, size) {
  const redis = async () =>
    [...(await client.info("cpu")).matchAll(/^used_cpu_(?:sys|user):(\S+)/gm)].reduce(
      (sum, [, x]) => sum + Number(x),
      0,
    );
  const before = await redis();
  const args = [...trivial(jobs * size), "--backend", "cpu", "--range-size", size, "--queue", url, "--out", devNull];
  const { user, system } = JSON.parse(command(args, { input: TRIVIAL.input, nodeFlags: PRINT_CPU }).stdout);
  return [(await redis()) - before, (user + system) / 1e6];
}

async function cost(url) {
  const { Redis } = await import("ioredis");
  const client = new Redis(url);
  const [jobs, large] = [Math.ceil(SECONDS * 100), Math.ceil(SECONDS * 3)];
  try {
    const [start, small, big] = await withWorkers(2, url, async () => [
      await spent(client, url, 1, 16),
      await spent(client, url, jobs, 16),
      await spent(client, url, large, 1e6 / TRIVIAL.bytesEach),
    ]);
    paragraph(
      "CPU microseconds for one job, with the start of the command taken off. The command also writes the rows.",
    );
    const row = (name, seconds, count) => [name, ...seconds.map((total, k) => micros((total - start[k]) / count))];
    table(["Result of the job", "Redis", "Submitting command"], [row("1 kB", small, jobs), row("1 MB", big, large)]);
  } finally {
    client.disconnect();
  }
}

export async function queue() {
  const redis = await startRedis();
  try {
    if (availableParallelism() < 2) paragraph("The speed of workers is not measured: this machine has one core.");
    else await speed(redis.url);
    await cost(redis.url);
  } finally {
    await redis.close();
  }
}
