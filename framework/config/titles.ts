// Scans a suite's source, because loading it in vitest takes seconds. For a case name that the scan misses, vitest
// decides. The scan also names the cases of a suite that never loads, and finds a suite's kind and subject.

// Just enough of TypeScript's lexical grammar to tell code from comments, strings and regular expressions.
const TOKEN = new RegExp(
  [
    /\/\/.*|\/\*[^]*?\*\//,
    /"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`(?:\\[^]|[^`\\])*`/,
    /\/(?<=(?:[(,=:[!&|?{;>]|\breturn)\s*\/)(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\\n[])+\//,
    /[\w$]+|\S/,
  ]
    .map((part) => part.source)
    .join("|"),
  "g",
);

const MODIFIERS = new Set(["skip", "only", "todo", "fails", "concurrent", "sequential"]);
const CONDITIONS = new Set(["skipIf", "runIf"]);
// `extend` makes a test function under a name that the scan does not follow.
const COMPUTING_MEMBERS = new Set(["for", "each", "extend"]);
const COMPUTED = Symbol("computed");

const isComment = (token: string): boolean => /^\/[/*]/.test(token);
const tokensOf = (source: string): string[] => (source.match(TOKEN) ?? []).filter((token) => !isComment(token));

/** The titles of the `test(…)` and `it(…)` calls in a suite's source. */
export function scanTitles(source: string): { cases: string[]; hasComputedTitles: boolean } {
  const tokens = tokensOf(source);
  const titles = tokens.map((token, at) =>
    (token === "test" || token === "it") && tokens[at - 1] !== "." ? titleOfCall(tokens, at + 1) : undefined,
  );
  const cases = [...new Set(titles.filter((title) => typeof title === "string"))];
  // A file that shows no case at all must get its cases from another module.
  return { cases, hasComputedTitles: cases.length === 0 || titles.includes(COMPUTED) };
}

/** A `test(…)` or `it(…)` call. Lines count from 1. */
export interface CaseCall {
  /** The text between the quotes of its title, if that is one string. It may hold `%s`, `$name` or `${…}`. */
  readonly title: string | undefined;
  readonly firstLine: number;
  readonly lastLine: number;
}

/** Where a suite's source declares its cases. */
export function scanCalls(source: string): CaseCall[] {
  let [line, offset] = [1, 0];
  const found = [...source.matchAll(TOKEN)].filter(([token]) => !isComment(token));
  const tokens = found.map(([token]) => token);
  const lines = found.map(({ index }) => {
    for (; offset < index; offset++) if (source[offset] === "\n") line++;
    return line;
  });
  return tokens.flatMap((token, start) => {
    if ((token !== "test" && token !== "it") || tokens[start - 1] === ".") return [];
    let open = start + 1;
    while (tokens[open] === ".") open = afterMember(tokens, open);
    if (tokens[open] !== "(") return [];
    const [, , title] = /^(["'`])(.*)\1$/s.exec(tokens[open + 1] ?? "") ?? [];
    const [firstLine = 1, lastLine = firstLine] = [lines[start], lines[afterArguments(tokens, open) - 1]];
    return { title: title?.replace(/\\(.)/g, "$1"), firstLine, lastLine };
  });
}

/** Skips `.only`, or a member that has arguments of its own, such as `.skipIf(…)`. */
function afterMember(tokens: readonly string[], dot: number): number {
  const member = tokens[dot + 1] ?? "";
  return CONDITIONS.has(member) || COMPUTING_MEMBERS.has(member) ? afterArguments(tokens, dot + 2) : dot + 2;
}

/** The kind of all of a suite's cases, where one `describe` holds them all and is the only place that states one. */
export const scanKind = (source: string): "perf" | "crypto" | undefined => scanMeta(source, "kind", ["perf", "crypto"]);

/** Likewise for the subject. */
export const scanSubject = (source: string): "dpdk" | undefined => scanMeta(source, "subject", ["dpdk"]);

function scanMeta<Value extends string>(source: string, key: string, values: readonly Value[]): Value | undefined {
  if (!values.some((value) => source.includes(value)) || !source.includes(key)) return undefined;
  const tokens = tokensOf(source);
  const [first, ...others] = [...tokens.keys()].filter(
    (at) => /^(?:describe|test|it)[.(]$/.test(`${tokens[at]}${tokens[at + 1]}`) && tokens[at - 1] !== ".",
  );
  if (first === undefined || tokens[first] !== "describe") return undefined;
  let open = first + 1;
  while (tokens[open] === ".") open = afterMember(tokens, open);
  const end = afterArguments(tokens, open);
  const [head = "", ...rest] = tokens
    .slice(open, end)
    .join("")
    .split(new RegExp(`meta:\\{(?:[^{}]*,)?${key}:`));
  if (others.some((at) => at >= end) || rest.length !== 1 || /=>|function\(/.test(head)) return undefined;
  return values.find((value) => rest[0]?.slice(1).startsWith(value));
}

function titleOfCall(tokens: readonly string[], start: number): string | typeof COMPUTED | undefined {
  let at = start;
  while (tokens[at] === ".") {
    const member = tokens[at + 1] ?? "";
    if (COMPUTING_MEMBERS.has(member)) return COMPUTED;
    if (CONDITIONS.has(member)) at = afterArguments(tokens, at + 2);
    else if (MODIFIERS.has(member)) at += 2;
    else return undefined;
  }
  // `test.skipIf(…)` that is not called here is kept in a variable and called elsewhere.
  if (tokens[at] !== "(") return at === start ? undefined : COMPUTED;
  const [title = "", next = ""] = tokens.slice(at + 1, at + 3);
  const isLiteral = /^["'`]./s.test(title) && !/^`.*\$\{/s.test(title) && [",", ")"].includes(next);
  // Escapes other than a quote or a backslash are left to the real parser.
  return isLiteral && !/\\\w/.test(title) ? title.slice(1, -1).replace(/\\(.)/g, "$1") : COMPUTED;
}

function afterArguments(tokens: readonly string[], open: number): number {
  let at = open;
  let depth = 0;
  do {
    depth += Number(tokens[at] === "(") - Number(tokens[at] === ")");
    at++;
  } while (depth > 0 && at < tokens.length);
  return at;
}
