import type { JSX } from "preact";
import { grouped } from "./figures.js";
import { BACKENDS, MAX, PRECISIONS } from "../state/settings.js";
import { change, settings } from "../state/store.js";
import { BACKEND_NAMES } from "./backends.js";
import { Check, Choice, Field, NumberField } from "./fields.js";

const COUNTS = [100, 1000, 10_000, 100_000, 1_000_000, MAX.members];
const METHODS = ["rodas4", "rodas5p", "kc-esdirk436", "esdirk23", "ark436", "tsit5", "dopri8", "rk4"];

const positive = (x: number): boolean => x > 0;

export function RunSettings(): JSX.Element {
  const { from, to, count, logTime, times, seed, backend, precision, method, rtol, dt } = settings.value;
  const counts = [...new Set([...COUNTS, count])].sort((a, b) => a - b);
  return (
    <>
      <div class="fields">
        <NumberField label="End time" value={to} onChange={(to) => change({ to })} />
        <Choice label="Members" value={count} options={counts} text={grouped} onChange={(count) => change({ count })} />
        <Choice
          label="Backend"
          value={backend}
          options={BACKENDS}
          text={(name) => BACKEND_NAMES[name]}
          onChange={(backend) => change({ backend })}
        />
      </div>
      <details>
        <summary>More settings</summary>
        <div class="fields">
          <NumberField label="Start time" value={from} onChange={(from) => change({ from })} />
          <NumberField
            label="Saved times"
            value={times}
            accepts={(n) => Number.isInteger(n) && n >= 2 && n <= MAX.times}
            onChange={(times) => change({ times })}
          />
          <NumberField
            label="Seed"
            value={seed}
            accepts={(n) => Number.isSafeInteger(n) && n >= 0}
            onChange={(seed) => change({ seed })}
          />
          <Choice
            label="Precision"
            value={precision}
            options={PRECISIONS}
            onChange={(precision) => change({ precision })}
          />
          <NumberField
            label="Tolerance"
            value={rtol}
            accepts={positive}
            onChange={(rtol) => change({ rtol })}
            onClear={() => change({ rtol: undefined })}
          />
          <NumberField
            label="Fixed step"
            value={dt}
            accepts={positive}
            onChange={(dt) => change({ dt })}
            onClear={() => change({ dt: undefined })}
          />
          <Field label="Method">
            <input
              list="methods"
              placeholder="auto"
              spellcheck={false}
              defaultValue={method ?? ""}
              key={method}
              onChange={({ currentTarget }) => change({ method: currentTarget.value.trim() || undefined })}
            />
          </Field>
          <datalist id="methods">
            {METHODS.map((name) => (
              <option key={name} value={name} />
            ))}
          </datalist>
        </div>
      </details>
      <Check label="Logarithmic time" checked={logTime} onChange={(logTime) => change({ logTime })} />
    </>
  );
}
