// Compiles and solves, one job at a time. A newer job cancels the one that runs, and replaces the one that waits.
import { csvText } from "lanewise/tables";
import { enableWebgl } from "lanewise/webgl";
import { modelFileName } from "../state/settings.js";
import { commandOf } from "./command.js";
import type { Job, News, Reply, Request } from "./messages.js";
import { Session, type Solved, type Watch } from "./session.js";
import { runOf, stagesOf, Unready, type ViewRun } from "./spec.js";

/** A first batch may take this much longer once it is outdated. Else nothing would be drawn while a slider moves. */
const GRACE_MS = 80;
/** Refining starts after this much quiet, so that it does not hold up the next move. */
const QUIET_MS = 120;
const DRAWN_MEMBERS = 16;

let session: Session | undefined;
let latest: Solved | undefined;
let waiting: { id: number; job: Job } | undefined;
let cancel: (() => void) | undefined;

const post = (reply: Reply): void => postMessage(reply);

function pause(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    setTimeout(resolve, ms);
    signal.addEventListener("abort", () => resolve());
  });
}

function sessionFor(text: string): Session {
  if (session?.text === text) return session;
  session?.dispose();
  session = undefined;
  return (session = new Session(text));
}

/** A solver opens a new device after it has lost one, so one more try is worth while. */
async function retryIfLost(solve: () => Promise<Solved>): Promise<Solved> {
  try {
    return await solve();
  } catch (error) {
    if (!(error instanceof Error && /device was lost|context was lost/i.test(error.message))) throw error;
    const solved = await solve();
    const warnings = ["The GPU device was lost. It was opened anew for this run.", ...solved.report.warnings];
    return { ...solved, report: { ...solved.report, warnings } };
  }
}

async function perform({ settings, view, data }: Job, tell: (news: News) => void): Promise<void> {
  const controller = new AbortController();
  const { signal } = controller;
  cancel = () => void setTimeout(() => controller.abort(), GRACE_MS);
  try {
    const own = sessionFor(settings.text);
    const set = settings.inputs.filter(({ name, kind }) => kind === "value" && own.outline.parameters.includes(name));
    const values = await own.parameters(Object.fromEntries(set.map(({ name, a }) => [name, a])));
    tell({ kind: "values", values });
    if (view === "fit" && !data)
      throw new Unready("Open or drop a CSV or xlsx file with a column t, and one for each measured quantity.");

    const runFor = (count: number): ViewRun => runOf(settings, own.outline, values.defaults, count, view);
    const few = runFor(Math.min(DRAWN_MEMBERS, settings.count)).spec;
    const counts = view === "member" ? [settings.count] : stagesOf(settings);
    // Few members, or none that vary, make some stages the same.
    const runs = [...new Map(counts.map(runFor).map((run) => [JSON.stringify(run), run])).values()];
    // Warnings of a lost device would else vanish with the next stage.
    const lost = new Set<string>();
    for (const [stage, run] of runs.entries()) {
      if (stage === 1) await pause(QUIET_MS, signal);
      const watch: Watch = { signal };
      if (stage === runs.length - 1)
        watch.onProgress = ({ done, total }) => tell({ kind: "progress", share: done / total });
      latest = await retryIfLost(() => own.solve(run, few, data, watch));
      for (const warning of latest.report.warnings) if (warning.includes("was lost")) lost.add(warning);
      const report = { ...latest.report, warnings: [...new Set([...lost, ...latest.report.warnings])] };
      const command = commandOf(run, modelFileName(settings), data?.name);
      tell({ kind: "frame", frame: { ...run, picture: latest.picture, report, command } });
      if (waiting) return;
      cancel = () => controller.abort();
    }
    tell({ kind: "done" });
  } catch (error) {
    if (signal.aborted) return;
    // The page's user has seen no spec.
    const message = (error as Error).message.replace(/^In the spec, (\S+ cannot be used: )?/, "");
    tell({ kind: error instanceof Unready ? "unready" : "error", message });
  }
}

async function runJobs(): Promise<void> {
  while (waiting) {
    const { id, job } = waiting;
    waiting = undefined;
    await perform(job, (news) => post({ id, ...news }));
  }
  cancel = undefined;
}

async function sendCsv(port: MessagePort): Promise<void> {
  port.postMessage(new Blob(latest ? [await csvText(latest.found)] : [], { type: "text/csv" }));
}

enableWebgl();

onmessage = ({ data: request }: MessageEvent<Request>) => {
  if ("csv" in request) return void sendCsv(request.csv);
  const { id, job } = request;
  post({ id, kind: "heard" });
  waiting = job && { id, job };
  if (cancel) cancel();
  else void runJobs();
};
