// Checks the tokens of an expression against our language, which is far smaller than that of mathjs, and spells
// them so that mathjs reads them as we mean them. It sees none of the user's text: token 7 reaches it as `n7`.
import { type FunctionName, FUNCTIONS } from "../expr/operations.js";
import type { ModelError } from "../support/errors.js";
import { LIMITS } from "../support/limits.js";
import { missingOperator, unexpected, unknownFunction } from "./advice.js";
import { fault, quote, where } from "./source.js";
import { INFIX, type Token, unclosed } from "./tokens.js";

/** An open construct on the parser's stack. Each costs mathjs one level of recursion. */
interface Frame {
  /** `tight` is a sign or a power; `then` and `else` are the branches of a conditional. */
  readonly kind: "bracket" | "tight" | "not" | "then" | "else";
  readonly token: Token;
  readonly callee?: Token;
  commas: number;
}

const VARIADIC = new Set(["min", "max"]);
const BEFORE_NOT = new Set(["(", ",", "?", ":", "and", "or", "not"]);

/** The index of the token behind a generated name. */
export const tokenIndex = (generated: string): number => Number(generated.slice(1));

/** The text for mathjs, which is sure to parse. There must be at least one token. */
export function sanitise(tokens: readonly Token[]): string {
  return new Sanitiser(tokens).run();
}

class Sanitiser {
  private readonly words: string[] = [];
  private readonly frames: Frame[] = [];

  constructor(private readonly tokens: readonly Token[]) {}

  run(): string {
    let wantsValue = true;
    for (let i = 0; i < this.tokens.length; i++) wantsValue = wantsValue ? this.beforeValue(i) : this.afterValue(i);
    const last = this.tokens[this.tokens.length - 1];
    if (wantsValue) throw fault(last, `A value is missing after ${quote(last.text)}. Add one, or remove this.`);
    const bracket = this.endArgument();
    if (bracket) throw unclosed(bracket.token);
    return this.words.join(" ");
  }

  /** Takes a token where a value must start. Returns whether one is still wanted. */
  private beforeValue(i: number): boolean {
    const token = this.tokens[i];
    const previous: Token | undefined = this.tokens[i - 1];
    if (token.kind !== "symbol") {
      this.words.push(`n${i}`);
      const isCall = token.kind === "name" && !token.primed && this.tokens[i + 1]?.text === "(";
      if (isCall && !Object.hasOwn(FUNCTIONS, token.text)) throw unknownFunction(token);
      return isCall;
    }
    if (token.text === "(") this.begin("bracket", token, "(", previous?.kind === "name" ? previous : undefined);
    else if (token.text === "-" || token.text === "+") this.begin("tight", token, token.text);
    else if (token.text === "not") {
      if (previous && !BEFORE_NOT.has(previous.text)) {
        throw fault(token, `"not" cannot follow ${quote(previous.text)}. Put it in brackets, as in (not a).`);
      }
      // mathjs would bind it as tightly as a sign.
      this.begin("not", token, "not (");
    } else {
      if (token.text === ")" && previous?.text === "(") checkArguments(this.frames.at(-1)?.callee, 0);
      if (!INFIX.has(token.text) && !"),?:".includes(token.text)) throw this.stray(i);
      throw fault(token, `A value is missing before ${quote(token.text)}. Add a number or a name.`);
    }
    return true;
  }

  /** Takes a token that follows a value. Returns whether another value is wanted. */
  private afterValue(i: number): boolean {
    const token = this.tokens[i];
    const { text } = token;
    if (text === "^" || text === "**") {
      this.begin("tight", token, "^");
    } else if (INFIX.has(text)) {
      this.end("tight");
      if (text === "and" || text === "or") this.end("not");
      this.words.push(text);
    } else if (text === "?") {
      this.end("tight", "not");
      // Without the brackets, mathjs reads the last colon of `a ? b ? c : d : e` as a range.
      this.begin("then", token, "? (");
    } else if (text === ":") {
      this.end("tight", "not", "else");
      if (this.frames.pop()?.kind !== "then") throw unexpected(token);
      this.begin("else", token, ") :");
    } else if (text === "," || text === ")") {
      const bracket = this.endArgument();
      if (!bracket || (text === "," && !bracket.callee)) throw unexpected(token);
      this.words.push(text);
      if (text === ",") bracket.commas++;
      else checkArguments(this.frames.pop()!.callee, bracket.commas + 1);
    } else if (token.kind !== "symbol" || text === "(") {
      throw missingOperator(this.tokens[i - 1], token);
    } else {
      throw text === "not" ? fault(token, '"not" cannot follow a value. Write "and not" or "or not".') : this.stray(i);
    }
    return text !== ")";
  }

  private begin(kind: Frame["kind"], token: Token, words: string, callee?: Token): void {
    if (this.frames.length >= LIMITS.nesting) {
      throw fault(
        token,
        `Brackets, signs, powers and conditionals are nested more than ${LIMITS.nesting} deep, which is the limit. ` +
          "Move the inner part into a named expression.",
      );
    }
    this.frames.push({ kind, token, callee, commas: 0 });
    this.words.push(words);
  }

  private end(...kinds: Frame["kind"][]): void {
    while (this.frames.length > 0 && kinds.includes(this.frames[this.frames.length - 1].kind)) {
      if (this.frames.pop()!.kind === "not") this.words.push(")");
    }
  }

  /** Ends all that was begun since the innermost open bracket, and returns that bracket. */
  private endArgument(): Frame | undefined {
    this.end("tight", "not", "else");
    const frame = this.frames.at(-1);
    if (frame?.kind === "then") throw fault(frame.token, 'This "?" has no ":". Write a conditional as c ? a : b.');
    return frame;
  }

  private stray(i: number): ModelError {
    const token = this.tokens[i];
    // A line that ends in an operator by mistake swallows the statement below it.
    const start = this.tokens.findLastIndex(({ leads }, j) => leads && j < i);
    const swallowed = start > 0 && i - start <= 2 && (token.text === "=" || token.text === "'");
    if (!swallowed || token.leads) return unexpected(token);
    return fault(
      this.tokens[start - 1],
      `The expression is unfinished, so it runs into the statement ${where(token)}. Finish it before the line ends.`,
    );
  }
}

function checkArguments(callee: Token | undefined, count: number): void {
  if (!callee) return;
  const { arity } = FUNCTIONS[callee.text as FunctionName];
  const variadic = VARIADIC.has(callee.text);
  if (variadic ? count >= arity : count === arity) return;
  const wanted = variadic ? `${arity} or more arguments` : arity === 1 ? "1 argument" : `${arity} arguments`;
  const example = `${callee.text}(${arity === 1 ? "x" : "a, b"})`;
  throw fault(callee, `"${callee.text}" takes ${wanted}, not ${count}. Write ${example}.`);
}
