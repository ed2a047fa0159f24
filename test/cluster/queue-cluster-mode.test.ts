// The queue on real Redis servers in cluster mode.
import { Redis } from "ioredis";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePort, startRedis } from "../../scripts/redis.js";
import { RUNS, until, workplace } from "./support.js";

const { run, start, ranges, expectPlain } = workplace();
const PASSWORD = "secret";

async function node() {
  const busPort = await freePort();
  const redis = await startRedis((port: number) => [
    ...["--port", `${port}`, "--cluster-enabled", "yes", "--cluster-port", `${busPort}`],
    ...["--requirepass", PASSWORD, "--masterauth", PASSWORD, "--repl-diskless-sync-delay", "0"],
  ]);
  const url = redis.url.replace("//", `//:${PASSWORD}@`);
  const client = new Redis(url).on("error", () => {});
  onTestFinished(() => (client.disconnect(), redis.close()));
  return { ...redis, url, busPort, client };
}
type Node = Awaited<ReturnType<typeof node>>;

const take = ({ client }: Node, first: number, last: number) => client.call("CLUSTER", "ADDSLOTSRANGE", first, last);

const formed = (nodes: Node[]) =>
  until(async () => {
    const infos = await Promise.all(nodes.map(({ client }) => client.cluster("INFO")));
    return infos.every((info) => info.includes("cluster_state:ok") && info.includes(`known_nodes:${nodes.length}`));
  });

async function worker(url: string) {
  const process = start(`worker --queue ${url} --threads 1`);
  onTestFinished(() => void process.child.kill("SIGKILL"));
  await process.says("takes jobs");
  return process;
}

async function expectCleanEnd({ child, outcome }: ReturnType<typeof start>, { client }: Node) {
  // A replica may hold a job that was done, which the worker drops once its lock has expired.
  await until(async () => (await client.keys("*")).every((key) => /:(meta|stalled-check)$/.test(key)));
  child.kill("SIGTERM");
  const { code, stderr } = await outcome;
  expect(code, stderr).toBe(0);
}

describe.skipIf(!process.env.TEST_REDIS)("a queue in cluster mode", () => {
  test("works on one node, and explains a cluster that is down and a database", async () => {
    const only = await node();
    const failure = (pattern: RegExp) => ({ code: 2, stderr: expect.stringMatching(pattern) });
    expect(await run(`worker --queue ${only.url}`)).toMatchObject(failure(/CLUSTERDOWN.*Check that the cluster is up/));
    await take(only, 0, 16383);
    await formed([only]);
    expect(await run(`worker --queue ${only.url}/3`)).toMatchObject(failure(/A cluster has only database 0/));

    const solver = await worker(only.url);
    await expectPlain(RUNS.tables, await run(`${RUNS.tables} --queue ${only.url}`));
    await expectCleanEnd(solver, only);
  });

  test("finds the node with its keys from any other, and follows it to its replica", async () => {
    const nodes = [await node(), await node(), await node()];
    const [entry, owner, replica] = nodes;
    await take(entry, 0, 0);
    await take(owner, 1, 16383);
    // Each meets each, which is quicker than waiting for them to tell one another.
    for (const [i, { client }] of nodes.entries()) {
      for (const other of nodes.slice(i + 1))
        await client.call("CLUSTER", "MEET", "127.0.0.1", other.port, other.busPort);
    }
    await formed(nodes);
    const id = await owner.client.cluster("MYID");
    await until(() => replica.client.cluster("REPLICATE", id));
    await until(async () => (await replica.client.info("replication")).includes("master_link_status:up"));

    const submitted = start(`${RUNS.stats} --queue ${entry.url} --resume failover --range-size 512`);
    await submitted.says("Waiting for a worker");
    const solver = await worker(replica.url);
    await until(() => ranges("failover").length > 0);
    solver.child.kill("SIGSTOP");
    expect(await owner.client.keys("lanewise:{queue}:run:*")).not.toEqual([]);
    await owner.kill();
    solver.child.kill("SIGCONT");
    await replica.client.cluster("FAILOVER", "TAKEOVER");
    await expectPlain(RUNS.stats, await submitted.outcome);
    await expectCleanEnd(solver, replica);
  });
});
