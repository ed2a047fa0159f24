import { signal } from "@preact/signals";
import { wrap } from "comlink";
import { type JSX, render } from "preact";
import { BACKENDS } from "../state/settings.js";
import "../styles/base.css";
import { BACKEND_NAMES } from "../ui/backends.js";
import { Choice, CopyButton } from "../ui/fields.js";
import { inPageWords } from "../ui/wording.js";
import { CASES } from "./cases.js";
import "./style.css";
import { BOUND, complaintOf, type Row, textOf } from "./text.js";
import type { Measure } from "./worker.js";

const DIVISORS = [1, 32, 2048];

const found = await navigator.gpu?.requestAdapter({ powerPreference: "high-performance" }).catch(() => null);
const hardware = Boolean(found && !found.info.isFallbackAdapter);
const adapter = found
  ? `${found.info.vendor} ${found.info.architecture}, ${hardware ? "hardware" : "a software driver"}`
  : "none";

const backend = signal<(typeof BACKENDS)[number]>(found ? "webgpu" : "cpu");
const divisor = signal(hardware ? 1 : 32);
const rows = signal<readonly Row[]>([]);
const running = signal<{ title: string; worker: Worker } | undefined>(undefined);

function stop(): void {
  running.value?.worker.terminate();
  running.value = undefined;
}

async function run(): Promise<void> {
  const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
  const [measure, chosen, share] = [wrap<Measure>(worker), backend.value, divisor.value];
  rows.value = [];
  for (const [index, { title }] of CASES.entries()) {
    running.value = { title, worker };
    const outcome = await measure(index, chosen, share).catch((error: Error) => inPageWords(error.message));
    rows.value = [...rows.value, { title, outcome }];
  }
  stop();
}

function Benchmark(): JSX.Element {
  const text = rows.value.some(({ outcome }) => typeof outcome !== "string") ? textOf(rows.value, adapter) : "";
  const complaint = running.value ? undefined : complaintOf(rows.value);
  return (
    <>
      <header>
        <h1>lanewise benchmark</h1>
        <nav>
          <a href="./">Dashboard</a>
        </nav>
      </header>
      <main class="card benchmark">
        <p>
          Three stiff chemistry sweeps of 1,048,576 members, and the Lorenz ensemble of the GPU literature: 2,097,152
          members with rho from 0 to 21, up to t = 1, by Tsit5. All run in f32. Nothing leaves your browser.
        </p>
        <p>
          Each is run three times. A time covers making the inputs, solving, and reading the end states back. 256
          members of each run are checked against f64 at a tolerance of 1e-11, and a time is given only if their error
          is at most {BOUND}.
        </p>
        {!hardware && <p class="hint">This browser offers no hardware WebGPU adapter, so a smaller size is chosen.</p>}
        <div class="buttons">
          <Choice
            label="Backend"
            value={backend.value}
            options={BACKENDS.filter((name) => name !== "auto")}
            text={(name) => BACKEND_NAMES[name]}
            onChange={(name) => (backend.value = name)}
          />
          <Choice
            label="Size"
            value={divisor.value}
            options={DIVISORS}
            text={(n) => (n === 1 ? "full" : `1/${n}`)}
            onChange={(n) => (divisor.value = n)}
          />
          <button onClick={() => (running.value ? stop() : void run())}>{running.value ? "Stop" : "Run"}</button>
          {text && <CopyButton label="Copy results" text={() => text} />}
        </div>
        <p role="status" class={complaint ? "problem" : "hint"}>
          {running.value
            ? `Running ${running.value.title}…`
            : (complaint ?? (rows.value.length === CASES.length && "Done."))}
        </p>
        {text && <pre tabIndex={0}>{text}</pre>}
      </main>
    </>
  );
}

render(<Benchmark />, document.body);
