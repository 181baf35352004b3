import { type CaseCall, scanCalls } from "../../config/titles.ts";
import type { Declaration, SuiteResult } from "../../results/model.ts";
import { ConfigError } from "../../support/errors.ts";
import { readTextFile } from "../../support/text-file.ts";
import { shownPath } from "./rerun-command.ts";

const MAX_BYTES = 256 * 2 ** 10;
/** What vitest or a template literal replaces in a title. */
const PLACEHOLDER = /%[sdifjoOc#$]|\$\{[^}]*\}|\$[\w.]+/;
const DIRECTIVE = /^(?:oxlint|eslint|oxfmt|prettier|biome|@ts)-/;

interface SuiteSource {
  readonly source?: SuiteResult["source"];
  /** Call it once for each case, in the file's order, because two cases may have one title. */
  readonly declarationOf?: (name: string) => Declaration | undefined;
}

/** A suite's file, for the report. It is left out if it is too large or is gone. */
export function readSource(file: string): SuiteSource {
  let text: string;
  try {
    text = readTextFile(file, { maxBytes: MAX_BYTES });
  } catch (error) {
    if (error instanceof ConfigError) return {};
    throw error;
  }
  const [lines, calls] = [text.split("\n"), scanCalls(text)];
  const used = new Set<CaseCall>();
  function declarationOf(name: string): Declaration | undefined {
    const call = findCall(name, calls, used);
    if (!call) return undefined;
    used.add(call);
    const { firstLine, lastLine } = call;
    return { firstLine, lastLine, purpose: commentAbove(lines, firstLine) };
  }
  return { source: { path: shownPath(file), text }, declarationOf };
}

/** A case's name is its title, after those of any inner groups. Gives no call where several computed titles fit. */
function findCall(name: string, calls: readonly CaseCall[], used: ReadonlySet<CaseCall>): CaseCall | undefined {
  const titles = name.split(" > ").map((_, at, parts) => parts.slice(at).join(" > "));
  for (const title of titles) {
    const same = calls.filter((call) => call.title === title);
    if (same.length > 0) return same.find((call) => !used.has(call)) ?? same[0];
  }
  const fitting = calls.filter((call) => titles.some((title) => fits(title, call.title?.split(PLACEHOLDER) ?? [])));
  const candidates = fitting.length > 0 ? fitting : calls.filter(({ title }) => title === undefined);
  return candidates.length === 1 ? candidates[0] : undefined;
}

/** Whether a title has these parts in order, with any text between them. */
function fits(title: string, [first = "", ...rest]: readonly string[]): boolean {
  const last = rest.pop();
  if (last === undefined || !title.startsWith(first) || !title.endsWith(last)) return false;
  let at = first.length;
  return rest.every((part) => {
    const found = title.indexOf(part, at);
    at = found + part.length;
    return found >= 0;
  });
}

/** The `//` lines or the block comment directly above a line, as one paragraph. */
function commentAbove(lines: readonly string[], line: number): string | undefined {
  const above = lines.slice(0, line - 1).map((each) => each.trim());
  const isBlock = /^(?:\/?\*.*)?\*\/$/.test(above.at(-1) ?? "");
  const start = isBlock
    ? above.findLastIndex((each) => each.startsWith("/*"))
    : above.findLastIndex((each) => !each.startsWith("//")) + 1;
  const words = above.slice(start).map((each) => each.replace(/\s*\*\/$/, "").replace(/^(?:\/\/+|\/?\*+)\s*/, ""));
  return words.filter((each) => each !== "" && !DIRECTIVE.test(each)).join(" ") || undefined;
}
