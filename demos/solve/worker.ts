// Compiles and solves, one job at a time. A newer job cancels the one that runs, and replaces the one that waits.
import { enableWebgl } from "lanewise/webgl";
import type { Job, News, Reply, Request, Solved } from "./messages.js";
import { type Context, Session, type Watch } from "./session.js";
import { runOf, Unready, type ViewRun } from "./spec.js";
import { firstCount, nextCount } from "./stages.js";

/** A first batch may take this much longer once it is outdated. Else nothing would be drawn while a slider moves. */
const GRACE_MS = 80;
/** Refining starts after this much quiet, so that it does not hold up the next move. */
const QUIET_MS = 120;

let session: Session | undefined;
let waiting: Request | undefined;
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

/** Solves ever larger batches, and sends a frame for each. Resolves to false if a newer request cut that short. */
async function solveInStages(
  job: Job,
  own: Session,
  context: Context,
  controller: AbortController,
  tell: (news: News) => void,
): Promise<boolean> {
  const { settings, runFor } = context;
  const { signal } = controller;
  const view = job.view as ViewRun["view"];
  // Warnings of a lost device would else vanish with the next stage.
  const lost = new Set<string>();
  let count = firstCount(settings, view, own.msPerMember.get(view));
  for (let isFirst = true; ; isFirst = false) {
    const watch: Watch = { signal };
    if (!isFirst || view === "fit")
      watch.onProgress = ({ done, total }) => tell({ kind: "progress", share: done / total });
    const solved = await retryIfLost(() => own.solve(count, context, watch));
    for (const warning of solved.report.warnings) if (warning.includes("was lost")) lost.add(warning);
    const report = { ...solved.report, warnings: [...new Set([...lost, ...solved.report.warnings])] };

    const scales = report.members > 1 && view !== "fit" && view !== "phase";
    const msPerMember = scales ? report.solveMs / report.members : undefined;
    own.msPerMember.set(view, msPerMember);
    // Few members, or none that vary, make some stages the same.
    const same = JSON.stringify(runFor(count));
    let next: number | undefined = count;
    while (next !== undefined && JSON.stringify(runFor(next)) === same)
      next = nextCount(settings, view, next, msPerMember);

    tell({ kind: "frame", frame: { ...job, ...solved, report, count, msPerMember, isFinal: next === undefined } });
    if (next === undefined) return true;
    if (waiting) return false;
    cancel = () => controller.abort();
    if (isFirst) await pause(QUIET_MS, signal);
    count = next;
  }
}

async function perform(job: Job, tell: (news: News) => void): Promise<void> {
  const { settings, view, data } = job;
  const controller = new AbortController();
  const { signal } = controller;
  cancel = () => void setTimeout(() => controller.abort(), GRACE_MS);
  try {
    const own = sessionFor(settings.text);
    const set = settings.inputs.filter(({ name, kind }) => kind === "value" && own.outline.parameters.includes(name));
    const values = await own.parameters(Object.fromEntries(set.map(({ name, a }) => [name, a])));
    tell({ kind: "values", values });
    if (view === "values") return tell({ kind: "done" });
    if (view === "fit" && !data)
      throw new Unready("Open or drop a CSV or xlsx file with a column t, and one for each measured quantity.");

    // A picked member is a cell of the map on screen, whatever number of members is asked for.
    const runFor = (count: number): ViewRun =>
      runOf(settings, own.outline, values.defaults, view === "member" ? settings.count : count, view);
    const context: Context = { settings, runFor, measured: data && (await own.read(data)) };
    const pilot = await own.pilot(context, { signal });
    if (await solveInStages(job, own, { ...context, pilot }, controller, tell)) tell({ kind: "done" });
  } catch (error) {
    if (!signal.aborted)
      tell({ kind: error instanceof Unready ? "unready" : "error", message: (error as Error).message });
  }
}

async function runJobs(): Promise<void> {
  while (waiting) {
    const { id, job } = waiting;
    waiting = undefined;
    post({ id, kind: "begun" });
    if (job) await perform(job, (news) => post({ id, ...news }));
  }
  cancel = undefined;
}

enableWebgl();

onmessage = ({ data: request }: MessageEvent<Request>) => {
  waiting = request;
  if (cancel) cancel();
  else void runJobs();
};
