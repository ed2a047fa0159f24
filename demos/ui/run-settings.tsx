import type { JSX } from "preact";
import { is } from "valibot";
import { AUTO_MEMBERS, BACKENDS, MAX, PRECISIONS, SettingsSchema } from "../state/settings.js";
import { runner } from "../state/solving.js";
import { change, settings } from "../state/store.js";
import { BACKEND_NAMES } from "./backends.js";
import { Check, Choice, Field, NumberBox } from "./fields.js";
import { grouped, roughTime } from "./figures.js";
import { LABELS } from "./wording.js";

const COUNTS = [100, 1000, 10_000, 100_000, 1_000_000, MAX.members];
const METHODS = ["rodas4", "rodas5p", "kc-esdirk436", "esdirk23", "ark436", "tsit5", "dopri8", "rk4"];
/** These may be left empty, and are else positive. */
const OPTIONAL = ["rtol", "atol", "dt", "maxDt", "maxSteps"] as const;

/** A number among the settings. It takes what a link may hold. */
function Setting({ name }: { name: "from" | "to" | "seed" | (typeof OPTIONAL)[number] }): JSX.Element {
  const optional = OPTIONAL.some((other) => other === name);
  return (
    <Field label={LABELS[name]}>
      <NumberBox
        label={LABELS[name]}
        value={settings.value[name]}
        accepts={(x) => is(SettingsSchema.entries[name], x) && (x > 0 || !optional)}
        onChange={(x) => change({ [name]: x })}
        onClear={optional ? () => change({ [name]: undefined }) : undefined}
      />
    </Field>
  );
}

/** Each number above that of the chart comes with the time that it would take at the same speed. */
function Members(): JSX.Element {
  const { count, autoCount } = settings.value;
  const { count: solved = Infinity, msPerMember } = runner.frame.value ?? {};
  const counts = [...new Set([...COUNTS, ...(autoCount ? [] : [count])])].sort((a, b) => a - b);
  function text(option: number | "auto"): string {
    if (option === "auto") return autoCount && msPerMember ? `auto: ${grouped(solved)}` : "auto";
    const isChosen = !autoCount && option === count;
    return (
      grouped(option) +
      (msPerMember && option > solved && !isChosen ? `, about ${roughTime(option * msPerMember)}` : "")
    );
  }
  return (
    <Choice<number | "auto">
      label={LABELS.count}
      value={autoCount ? "auto" : count}
      options={["auto", ...counts]}
      text={text}
      onChange={(option) => change({ count: option === "auto" ? AUTO_MEMBERS : option, autoCount: option === "auto" })}
    />
  );
}

export function RunSettings(): JSX.Element {
  const { times, autoTimes, logTime, backend, precision, method } = settings.value;
  return (
    <div class="run-settings">
      <div class="fields">
        <Setting name="to" />
        <Members />
        <Choice
          label={LABELS.backend}
          value={backend}
          options={BACKENDS}
          text={(name) => BACKEND_NAMES[name]}
          onChange={(backend) => change({ backend })}
        />
      </div>
      <Check label="Logarithmic time" checked={logTime} onChange={(logTime) => change({ logTime })} />
      <details>
        <summary>More settings</summary>
        <div class="fields">
          <Setting name="from" />
          <Field label={LABELS.save}>
            <NumberBox
              label={LABELS.save}
              value={autoTimes ? undefined : times}
              accepts={(x) => is(SettingsSchema.entries.times, x)}
              onChange={(times) => change({ times, autoTimes: false })}
              onClear={() => change({ times: SettingsSchema.entries.times.default, autoTimes: true })}
            />
          </Field>
          <Setting name="seed" />
          <Choice
            label={LABELS.precision}
            value={precision}
            options={PRECISIONS}
            onChange={(precision) => change({ precision })}
          />
          {OPTIONAL.map((name) => (
            <Setting key={name} name={name} />
          ))}
          <Field label={LABELS.method}>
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
    </div>
  );
}
