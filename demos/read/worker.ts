// Reads on a thread of its own, so that faults are marked at once however busy the solver is.
import { expose } from "comlink";
import { ModelError, parseModel } from "lanewise";

/** The names in a model. */
export interface Outline {
  readonly parameters: readonly string[];
  readonly columns: readonly string[];
}

export type Fault = Pick<ModelError, "message" | "line" | "column">;

/** Every model comes in here: typed, linked, served, opened or dropped. SBML leaves as model text. */
async function outline(source: string | File): Promise<{ text: string; outline?: Outline; fault?: Fault }> {
  let text =
    typeof source === "string"
      ? source
      : await (await import("lanewise/tables")).readText(source, { name: source.name });
  try {
    if (/^\s*</.test(text)) text = (await import("lanewise/sbml")).convertSbml(text);
    const { parameters, unknowns, outputs } = parseModel(text);
    return { text, outline: { parameters, columns: [...unknowns, ...outputs] } };
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    // The editor shows the line itself, so the excerpt under the message is left out.
    return { text, fault: { message: error.message.split("\n")[0], line: error.line, column: error.column } };
  }
}

const reader = { outline };
export type Reader = typeof reader;
expose(reader);
