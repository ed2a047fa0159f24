import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { figure } from "./figures.js";
import { converted, rounded } from "../state/inputs.js";
import { type Input, type Kind, KINDS } from "../state/settings.js";
import { outline, runner, setInput, settings } from "../state/store.js";
import { NumberBox, Select } from "./fields.js";

/** More rows than this are found by name. */
const MAX_ROWS = 30;
/** With a longer name, such as SBML has, the names stand above their controls. */
const SHORT_NAME = 8;

const FORMS: Record<Kind, readonly [title: string, a?: string, b?: string]> = {
  value: ["slider"],
  lin: ["sweep", "from", "to"],
  log: ["log sweep", "from", "to"],
  uniform: ["uniform", "from", "to"],
  loguniform: ["log-uniform", "from", "to"],
  normal: ["normal", "mean", "sd"],
  lognormal: ["log-normal", "mu", "sigma"],
};

/** From a tenth to ten times the model's value, or from -1 to 1 around a zero. A typed value beyond that moves it. */
function Slider({ input, usual }: { input: Input; usual: number }): JSX.Element {
  const { name, a: value } = input;
  const anchor = useRef({ usual, centre: usual });
  if (!Object.is(anchor.current.usual, usual)) anchor.current = { usual, centre: usual };
  const placeOf = (centre: number): number => (centre === 0 ? value : Math.log10(value / centre) * Math.sign(centre));
  if (!(Math.abs(placeOf(anchor.current.centre)) <= 1.001)) anchor.current.centre = value || 0;
  const { centre } = anchor.current;
  const valueAt = (place: number): number => rounded(centre === 0 ? place : centre * 10 ** (place * Math.sign(centre)));
  return (
    <>
      <input
        type="range"
        aria-label={`${name} slider`}
        aria-valuetext={figure(value)}
        {...{ min: -1, max: 1, step: 0.01 }}
        value={placeOf(centre) || 0}
        onInput={({ currentTarget }) => setInput(name, { ...input, a: valueAt(currentTarget.valueAsNumber) })}
      />
      <NumberBox label={`${name} value`} value={rounded(value, 7)} onChange={(a) => setInput(name, { ...input, a })} />
    </>
  );
}

function Ends({ input }: { input: Input }): JSX.Element {
  const { name, kind } = input;
  // The command line takes only sweeps that rise.
  const accepts = (next: Input): boolean =>
    kind.endsWith("normal") ? next.b >= 0 : next.a < next.b && (next.a > 0 || !kind.startsWith("log"));
  /** An end that passes the other takes it along, so that a range can be moved in either order. */
  const moved = (end: "a" | "b", value: number): Input => {
    const next = { ...input, [end]: value };
    if (kind.endsWith("normal") || next.a < next.b) return next;
    const [other, old] = [end === "a" ? "b" : "a", input[end]] as const;
    return {
      ...next,
      [other]: rounded(kind.startsWith("log") ? (input[other] * value) / old : input[other] + value - old, 6),
    };
  };
  return (
    <span class="ends">
      {(["a", "b"] as const).map((end, i) => (
        <label key={end}>
          <span>{FORMS[kind][i + 1]}</span>
          <NumberBox
            label={`${name} ${FORMS[kind][i + 1]}`}
            value={input[end]}
            accepts={(value) => accepts(moved(end, value))}
            onChange={(value) => setInput(name, moved(end, value))}
          />
        </label>
      ))}
    </span>
  );
}

function Parameter({ name, given }: { name: string; given?: Input }): JSX.Element {
  const values = runner.values.value;
  const input = given ?? { name, kind: "value", a: values?.current.get(name) ?? NaN, b: 0 };
  return (
    <div class="parameter" role="group" aria-label={name}>
      <span class="name">{name}</span>
      <Select
        label={`${name} kind`}
        value={input.kind}
        options={KINDS}
        text={(kind) => FORMS[kind][0]}
        onChange={(kind) => setInput(name, converted(input, kind))}
      />
      {input.kind === "value" ? (
        <Slider input={input} usual={values?.defaults.get(name) ?? NaN} />
      ) : (
        <Ends input={input} />
      )}
      <button
        class="reset"
        aria-label={`Reset ${name}`}
        title="Back to the model's value"
        disabled={!given}
        onClick={() => setInput(name)}
      >
        ×
      </button>
    </div>
  );
}

export function Parameters(): JSX.Element | null {
  const [wanted, setWanted] = useState("");
  const all = outline.value?.parameters;
  if (!all) return null;
  if (all.length === 0) return <p class="hint">This model has no parameters. Declare some with param.</p>;
  const many = all.length > MAX_ROWS;
  const given = new Map(settings.value.inputs.map((input) => [input.name, input]));
  const shown = all.filter((name) => !many || name.includes(wanted)).slice(0, MAX_ROWS);
  return (
    <div class={all.some(({ length }) => length > SHORT_NAME) ? "parameters long-names" : "parameters"}>
      {many && (
        <input
          type="search"
          aria-label="Find a parameter"
          placeholder={`Find among ${all.length} parameters`}
          value={wanted}
          onInput={({ currentTarget }) => setWanted(currentTarget.value)}
        />
      )}
      {shown.map((name) => (
        <Parameter key={name} name={name} given={given.get(name)} />
      ))}
    </div>
  );
}
