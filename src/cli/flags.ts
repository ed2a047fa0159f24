export interface Flag {
  /** With its value, if it takes one: `--to <T>`. */
  readonly usage: string;
  readonly help: string;
  readonly repeatable?: true;
}

/** Flags under their headings in `--help`. */
export type Flags = Readonly<Record<string, readonly Flag[]>>;

const RUN_FLAGS: Flags = {
  Time: [
    { usage: "--to <T>", help: "the end time; below the start, the run goes backward" },
    { usage: "--from <T0>", help: "the start time (default: 0)" },
    { usage: "--steady", help: "end each member when nothing moves; --to is then optional, the longest time to wait" },
    {
      usage: "--from-steady <k=v,...>",
      help: "start each member from its steady state under these parameter values",
      repeatable: true,
    },
  ],
  Members: [
    { usage: "--set <k=v,...>", help: "parameters or start values that all members share", repeatable: true },
    {
      usage: "--vary <k=values>",
      help: "lin(a,b,n), log(a,b,n) or a list 1,2,5; several make a grid, the last one fastest; k may be from or to",
      repeatable: true,
    },
    {
      usage: "--members <file>",
      help: "a CSV or xlsx table: one member a row, one parameter, start value, from or to a column",
    },
    {
      usage: "--table <u=file>",
      help: "new points for the model's table u, from the columns t and u of a CSV or xlsx file",
      repeatable: true,
    },
  ],
  Sampling: [
    {
      usage: "--sample <k=distribution>",
      help: "uniform(a,b), loguniform(a,b), normal(mu,sd) or lognormal(mu,sigma); the last two may add min,max",
      repeatable: true,
    },
    { usage: "--count <N>", help: "the size of the sample, for each point of a grid" },
    { usage: "--seed <S>", help: "a whole number (default: 0)" },
    { usage: "--design <name>", help: "random, sobol or lhs (default: random for run, else sobol)" },
    { usage: "--correlate <a,b=r>", help: "the correlation of two normal or lognormal inputs", repeatable: true },
  ],
  Statistics: [
    { usage: "--stats", help: "mean, deviation and quantiles across the members, in place of their rows" },
    { usage: "--histogram <bins>", help: "counts in that many bins, or between edges such as lin(0,1,11)" },
    { usage: "--probability <name=condition>", help: "the share of members for which it holds", repeatable: true },
  ],
  Output: [
    { usage: "--save <times>", help: "lin(a,b,n), log(a,b,n) or a list 1,2,5 (default: the end only)" },
    { usage: "--columns <names>", help: "what to report (default: the unknowns, then the outputs)" },
    { usage: "--output <c=formula>", help: "one more output, in model text", repeatable: true },
    {
      usage: "--measure <m=kind(formula)>",
      help: "one more column: max, min, argmax, argmin, integral or first of a trajectory, or dissipation()",
      repeatable: true,
    },
    { usage: "--diagnostics", help: "end each row with reached (a time), steps and rejected" },
    { usage: "--out <file>", help: "a .csv, .json or .arrow file (default: CSV on standard output)" },
    { usage: "--plot <file>", help: "a picture of the result, as an .svg file" },
    { usage: "--report <file>", help: "how the run was done, as JSON" },
  ],
  Sensitivities: [
    { usage: "--sens <names>", help: "parameters and start values to differentiate every column by", repeatable: true },
    {
      usage: "--sens-method <name>",
      help: "tangent (default, exact), difference, or direct (only first order in the step)",
    },
    { usage: "--sens-rtol <R>", help: "the relative tolerance of the sensitivities (default: that of --rtol)" },
    { usage: "--sens-relative", help: "report p/y * dy/dp, headed dlog(y)/dlog(p)" },
  ],
  Accuracy: [
    {
      usage: "--method <name>",
      help: 'see "lanewise methods", or a tableau in a .json file (default: safe for stiff models, and fit for the index of a DAE)',
    },
    { usage: "--stepping <kind>", help: "adaptive, scheduled or fixed (default: fixed with --dt, else adaptive)" },
    { usage: "--dt <H>", help: "the length of a fixed step, or else of the first one" },
    { usage: "--max-dt <H>", help: "the longest adaptive step" },
    { usage: "--rtol <R>", help: "the relative tolerance of one step (default: 1e-6, and 1e-5 in f32)" },
    { usage: "--atol <A>", help: "the absolute tolerance: 1e-8, or by unknown as in 1e-8,B=1e-14" },
    {
      usage: "--max-steps <N>",
      help: "the most steps that one member may try (default: about 100000; no limit if fixed)",
    },
    { usage: "--nonnegative <names>", help: "unknowns to keep at zero or above", repeatable: true },
    { usage: "--audit", help: "check some members by another method afterwards (default: if that costs little)" },
    { usage: "--no-audit", help: "leave that check out" },
    { usage: "--trace <member>", help: "solve that member alone, and list its steps in place of the rows" },
  ],
  Hardware: [
    { usage: "--backend <name>", help: "auto, webgpu or cpu; one that is named is used or refused" },
    {
      usage: "--precision <name>",
      help: "auto, f32, f64, or df64 for 13 digits on WebGPU; one that is named is used or refused",
    },
    { usage: "--threads <N>", help: "CPU threads (default: one for each core)" },
    { usage: "--chunk-size <N>", help: "the most members to solve at a time; it changes no result" },
  ],
  "Long runs": [
    { usage: "--resume <dir>", help: "keep finished ranges of members there, and solve only those that are missing" },
    { usage: "--shard <I/N>", help: 'with --resume, solve only part I of N; "lanewise merge" writes the result' },
    {
      usage: "--queue [url]",
      help: 'let "lanewise worker" solve, through redis://HOST:PORT (default: LANEWISE_QUEUE)',
    },
    { usage: "--range-size <N>", help: "the most members in a range (default: 1/256 of them); it changes no result" },
  ],
};

const FIT_FLAGS: readonly Flag[] = [
  {
    usage: "--estimate <k=bounds>",
    help: "a parameter, start value or noise level A_sd, within lin(a,b) or log(a,b)",
    repeatable: true,
  },
  {
    usage: "--starts <N>",
    help: "the first is the model's values or --set, the others spread over the bounds (default: 50)",
  },
  { usage: "--seed <S>", help: "for the starts (default: 0)" },
  { usage: "--intervals <N>", help: "multiple shooting over that many intervals, for oscillating or chaotic models" },
  { usage: "--profile", help: "profile likelihoods, with their 95 % intervals" },
  { usage: "--max-iterations <N>", help: "the most rounds of one start (default: 200)" },
];

const COMPARE_FLAGS: readonly Flag[] = [
  { usage: "--error <E>", help: "the error that is good enough, as a share of each column's size (default: 1e-4)" },
  { usage: "--seconds <S>", help: "about the longest that the comparison may take (default: 30)" },
  { usage: "--methods <names>", help: "names and .json files (default: all that fit the model)", repeatable: true },
  { usage: "--backend <name>", help: "cpu or webgpu (default: cpu, on one thread)" },
];

/** Each replaces the rows of the members by a table of its own. */
export const SUMMARY_FLAGS = ["--stats", "--histogram", "--probability"];

/** Any of these cuts a run into ranges. */
export const LONG_FLAGS = ["--resume", "--shard", "--queue", "--range-size"];
/** These belong to one process, and not to the run that is stored or queued. */
export const OUTPUT_FLAGS = ["--out", "--report", "--plot"];
export const MACHINE_FLAGS = ["--threads", "--chunk-size"];

export const nameOf = ({ usage }: Flag): string => usage.split(" ")[0];

function runFlags(keep: (name: string) => boolean): Flags {
  return Object.fromEntries(
    Object.entries(RUN_FLAGS).map(([heading, flags]) => [heading, flags.filter((flag) => keep(nameOf(flag)))]),
  );
}

const NOT_IN_DESIGNS = [...SUMMARY_FLAGS, "--vary", "--members", "--correlate", "--diagnostics", "--trace"];
const IN_FITS =
  /^--(from|set|table|output|out|report|plot|sens-method|sens-rtol|method|stepping|dt|max-dt|[ra]tol|max-steps|nonnegative|backend|precision|threads)$/;

const IN_COMPARISONS = /^--(to|from|set|vary|members|table|save|columns|output|out|plot|report|nonnegative|precision)$/;

export const FLAGS = {
  run: RUN_FLAGS,
  design: runFlags((name) => !NOT_IN_DESIGNS.includes(name)),
  compare: { Comparing: COMPARE_FLAGS, ...runFlags((name) => IN_COMPARISONS.test(name)) },
  fit: { Fitting: FIT_FLAGS, ...runFlags((name) => IN_FITS.test(name)) },
  merge: runFlags((name) => OUTPUT_FLAGS.includes(name)),
  worker: {
    Queue: [{ usage: "--queue [url]", help: "redis://HOST:PORT, or rediss for TLS (default: LANEWISE_QUEUE)" }],
    ...runFlags((name) => ["--backend", ...MACHINE_FLAGS].includes(name)),
  },
  serve: {
    Serving: [
      { usage: "--port <P>", help: "0 takes any free port (default: 7340, or any free one if that is taken)" },
      { usage: "--no-open", help: "only print the address, also on a terminal" },
    ],
  },
};

const NAMES = new Set([...Object.values(RUN_FLAGS).flat(), ...FIT_FLAGS].map(nameOf));

/** Turns the library's options into flags: `maxSteps` into --max-steps, `precision: "f64"` into --precision f64. */
export function respell(message: string): string {
  const lines = message.split("\n");
  // A line above a caret is the user's own text.
  const isSource = (index: number): boolean => /^[\s|]*\^+\s*$/.test(lines[index + 1] ?? "");
  const flagFor = (whole: string, option: string, value?: string): string => {
    const flag = `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
    if (!NAMES.has(flag)) return whole;
    if (option === "members") return "--vary or --members";
    return value === undefined || value === "true" ? flag : `${flag} ${value.replace(/^"(.*)"$/, "$1")}`;
  };
  return lines.map((line, i) => (isSource(i) ? line : line.replace(/`(\w+)(?:: ([^`]+))?`/g, flagFor))).join("\n");
}
