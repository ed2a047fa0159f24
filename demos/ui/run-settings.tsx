import type { JSX } from "preact";
import { is } from "valibot";
import { BACKENDS, MAX, PRECISIONS, SettingsSchema } from "../state/settings.js";
import { change, settings } from "../state/store.js";
import { BACKEND_NAMES } from "./backends.js";
import { Check, Choice, Field, NumberBox } from "./fields.js";
import { grouped } from "./figures.js";

const COUNTS = [100, 1000, 10_000, 100_000, 1_000_000, MAX.members];
const METHODS = ["rodas4", "rodas5p", "kc-esdirk436", "esdirk23", "ark436", "tsit5", "dopri8", "rk4"];

type Numeric = "from" | "to" | "times" | "seed" | "rtol" | "dt";

/** A number among the settings. It takes what a link may hold, and only a tolerance or a step may be left empty. */
function Setting({ label, name }: { label: string; name: Numeric }): JSX.Element {
  const optional = name === "rtol" || name === "dt";
  return (
    <Field label={label}>
      <NumberBox
        label={label}
        value={settings.value[name]}
        accepts={(x) => is(SettingsSchema.entries[name], x) && (x > 0 || !optional)}
        onChange={(x) => change({ [name]: x })}
        onClear={optional ? () => change({ [name]: undefined }) : undefined}
      />
    </Field>
  );
}

export function RunSettings(): JSX.Element {
  const { count, logTime, backend, precision, method } = settings.value;
  const counts = [...new Set([...COUNTS, count])].sort((a, b) => a - b);
  return (
    <>
      <div class="fields">
        <Setting label="End time" name="to" />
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
          <Setting label="Start time" name="from" />
          <Setting label="Saved times" name="times" />
          <Setting label="Seed" name="seed" />
          <Choice
            label="Precision"
            value={precision}
            options={PRECISIONS}
            onChange={(precision) => change({ precision })}
          />
          <Setting label="Tolerance" name="rtol" />
          <Setting label="Fixed step" name="dt" />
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
