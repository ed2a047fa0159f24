// Labelled controls. All are the browser's own, so they work by keyboard and with a screen reader.
import type { ComponentChildren, JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { figure } from "./figures.js";

export function Field({ label, children }: { label: string; children: ComponentChildren }): JSX.Element {
  return (
    <label class="field">
      <span>{label}</span>
      {children}
    </label>
  );
}

interface SelectProps<T> {
  label: string;
  value: T;
  options: readonly T[];
  text?: (option: T) => string;
  onChange: (value: T) => void;
}

export function Select<T extends string | number>({
  label,
  value,
  options,
  text = String,
  onChange,
}: SelectProps<T>): JSX.Element {
  return (
    <select
      aria-label={label}
      value={value}
      onChange={({ currentTarget }) => onChange(options[currentTarget.selectedIndex])}
    >
      {options.map((option) => (
        <option key={option} value={option}>
          {text(option)}
        </option>
      ))}
    </select>
  );
}

export function Choice<T extends string | number>(props: SelectProps<T>): JSX.Element {
  return (
    <Field label={props.label}>
      <Select {...props} />
    </Field>
  );
}

interface NumberProps {
  label: string;
  value: number | undefined;
  onChange: (value: number) => void;
  /** If the box may be left empty. */
  onClear?: () => void;
  accepts?: (value: number) => boolean;
}

/** A text box, since one of type number rewrites 3e7. It takes effect on Enter, or when it is left. */
export function NumberBox({ label, value, onChange, onClear, accepts = () => true }: NumberProps): JSX.Element {
  const [draft, setDraft] = useState<string>();
  const valid = (text: string): boolean => text.trim() !== "" && Number.isFinite(Number(text)) && accepts(Number(text));
  const cleared = (text: string): boolean => onClear !== undefined && text.trim() === "";
  return (
    <input
      class="number"
      aria-label={label}
      aria-invalid={draft !== undefined && !valid(draft) && !cleared(draft)}
      title={draft !== undefined && !valid(draft) ? "Give a number in range, such as 2.5 or 3e7." : undefined}
      placeholder={onClear && "auto"}
      spellcheck={false}
      autocomplete="off"
      value={draft ?? (Number.isFinite(value) ? figure(value!, 12) : "")}
      onInput={({ currentTarget }) => {
        currentTarget.setCustomValidity("");
        setDraft(currentTarget.value);
      }}
      onBlur={() => setDraft(undefined)}
      onChange={({ currentTarget: input }) => {
        const text = input.value;
        if (valid(text)) onChange(Number(text));
        else if (cleared(text)) onClear!();
        else {
          input.setCustomValidity(input.title);
          return void input.reportValidity();
        }
        setDraft(undefined);
      }}
    />
  );
}

interface CheckProps {
  label: string;
  checked: boolean;
  disabled?: boolean;
  onChange: (checked: boolean) => void;
}

export function Check({ label, checked, disabled, onChange }: CheckProps): JSX.Element {
  return (
    <label class="check">
      <input
        type="checkbox"
        checked={checked}
        disabled={disabled}
        onChange={({ currentTarget }) => onChange(currentTarget.checked)}
      />
      {label}
    </label>
  );
}

export function FileButton({ label, onFile }: { label: string; onFile: (file: File) => void }): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <button onClick={() => input.current!.click()}>{label}</button>
      <input
        ref={input}
        type="file"
        hidden
        onChange={({ currentTarget }) => {
          if (currentTarget.files?.[0]) onFile(currentTarget.files[0]);
          // Or the same file could not be opened again.
          currentTarget.value = "";
        }}
      />
    </>
  );
}

/** A page without HTTPS has no clipboard, so the text is then offered for copying by hand. */
export function CopyButton({ label, text }: { label: string; text: () => string | Promise<string> }): JSX.Element {
  const [copied, setCopied] = useState(false);
  async function copy(): Promise<void> {
    const content = await text();
    try {
      await navigator.clipboard.writeText(content);
      setCopied(true);
      setTimeout(() => setCopied(false), 1500);
    } catch {
      prompt("Copy this:", content);
    }
  }
  return (
    <button onClick={() => void copy()} aria-live="polite">
      {copied ? "Copied" : label}
    </button>
  );
}
