// What is solved after a change, and whether a chart still belongs to the settings.
import { computed, effect, untracked } from "@preact/signals";
import type { Frame, Job, ParameterValues } from "../solve/messages.js";
import { Runner } from "../solve/runner.js";
import { navigate } from "./history.js";
import { rounded } from "./inputs.js";
import type { Input, Settings } from "./settings.js";
import { change, measurements, openCount, origin, lastParse, settings } from "./store.js";

export const runner = new Runner();
/** The member that is picked on the heat map has its own thread, so that a click does not cancel the map. */
export const memberRunner = new Runner();
/** So has the fit, which goes on and stays while other views are shown. */
const fitRunner = new Runner();

export const shownRunner = computed(() => (settings.value.view === "fit" ? fitRunner : runner));

/** The job for a view. Its key holds all that the result depends on. */
function jobOf(now: Settings, view: Job["view"]): Job {
  if (view === "fit") {
    const { text, from, backend, precision, method, rtol, atol, dt, maxDt, maxSteps } = now;
    const data = measurements.value;
    const inputs = now.inputs.toSorted((a, b) => a.name.localeCompare(b.name));
    const parts = [text, inputs, from, backend, precision, method, rtol, atol, dt, maxDt, maxSteps, data?.id];
    return { settings: now, view, data, key: JSON.stringify([...parts, data?.sheet]) };
  }
  const key = JSON.stringify({ ...now, name: undefined, pick: view === "member" ? now.pick : undefined });
  return { settings: now, view, key };
}

const shownJob = computed(() => jobOf(settings.value, settings.value.view));

/** Whether the chart on screen was made with another text or other settings. */
export const isOutdated = computed(() => {
  const frame = shownRunner.value.frame.value;
  return frame !== undefined && frame.key !== shownJob.value.key;
});

export function runAgain(): void {
  shownRunner.peek().run(shownJob.peek());
}

/** The estimates take the place of their ranges, so this is an entry in the history. */
export function applyEstimates(rows: readonly { name: string; estimate: number }[]): void {
  const now = settings.peek();
  const found = rows.map(({ name, estimate }): Input => ({ name, kind: "value", a: rounded(estimate, 7), b: 0 }));
  const others = now.inputs.filter(({ name }) => !found.some((input) => input.name === name));
  navigate({ settings: { ...now, inputs: [...others, ...found], view: "fan" }, origin: origin.peek() });
}

/** The settings of a chart. They name its number of members, which would else depend on the machine. */
export function settingsOf(frame: Frame): Settings {
  const { name, pick } = settings.peek();
  return {
    ...frame.settings,
    name,
    pick,
    ...(frame.msPerMember !== undefined && frame.settings.autoCount && { count: frame.count, autoCount: false }),
  };
}

/** A fit compiles each time. So once there is one of this text and these data, the next waits for its button. */
function updateFit(job: Job): void {
  const [last, frame] = [fitRunner.job, fitRunner.frame.peek()];
  if (job.key === last?.key && (fitRunner.state.peek().kind !== "stopped" || frame)) return;
  const waits =
    frame?.settings.text === job.settings.text &&
    frame.data?.id === job.data?.id &&
    frame.data?.sheet === job.data?.sheet;
  if (waits) fitRunner.stop();
  else fitRunner.run(job);
}

/** An edit that changes a parameter's value in the text takes over from its slider. */
function releaseEditedSliders(): void {
  let before: ParameterValues["defaults"] | undefined;
  effect(() => {
    const [old, now] = [before, (before = runner.values.value?.defaults)];
    if (!old || !now) return;
    const { inputs } = settings.peek();
    const isEdited = (name: string): boolean => Math.abs(old.get(name)! - now.get(name)!) > 0;
    const kept = inputs.filter(({ name, kind }) => kind !== "value" || !isEdited(name));
    if (kept.length < inputs.length) change({ inputs: kept });
  });
}

export function startSolving(): void {
  const isReady = computed(() => lastParse.value?.text === settings.value.text && !lastParse.value.fault);
  const mapCount = computed(() => runner.frame.value?.count);
  const key = computed(() => shownJob.value.key);
  effect(() => {
    void openCount.value;
    untracked(() => [runner, memberRunner, fitRunner].forEach((each) => each.clear()));
  });
  effect(() => {
    void key.value;
    if (!isReady.value) return void (lastParse.value?.fault && untracked(() => shownRunner.value.stop()));
    untracked(() => {
      const job = shownJob.value;
      // Beside a fit, the sliders still need the values of the parameters that follow others.
      runner.run(job.view === "fit" ? jobOf(job.settings, "values") : job);
      if (job.view === "fit") updateFit(job);
    });
  });
  effect(() => {
    const now = settings.value;
    if (!isReady.value || now.view !== "heat" || !now.pick) return;
    const job = jobOf({ ...now, count: mapCount.value ?? now.count }, "member");
    untracked(() => memberRunner.run(job));
  });
  releaseEditedSliders();
}
