import { stripVTControlCharacters } from "node:util";
import type { Crash } from "../support/errors.ts";
import { groupBy } from "../support/group.ts";
import { knownIssueNote } from "./known-issues.ts";
import { measurementText } from "./measurement.ts";
import { type CaseResult, casesOf, count, type RunResult, type Verdict } from "./model.ts";
import { reusedFailureOf, firstLine, leftChangedNotes, passWarnings } from "./notes.ts";
import { nameList, skipLines } from "./skips.ts";

const ORDER = ["PASS", "FAIL", "ERROR", "BLOCK", "SKIP"] as const;

const SHOWN_NAMES = 6;
const LINE_CHARACTERS = 300;
const BACKTRACE_LINES = 8;

type Paint = (verdict: Verdict, text: string) => string;

/** Removes control codes, so that text from a device or a suite cannot control the terminal. */
export const printable = (text: string): string => stripVTControlCharacters(text).replace(/[^\P{Cc}\n\t]/gu, "\uFFFD");

const shortened = (line: string): string =>
  line.length > LINE_CHARACTERS ? `${line.slice(0, LINE_CHARACTERS)}…` : line;

/** The first line, with the second if that is indented and so completes it. */
const headline = (reason: string): string => firstLine(reason.replace(/^(.*)\n +(?=\S)/, "$1 "));

/** The start of a backtrace. Ids and addresses are left out, so that the cases with one fault are listed together. */
const crashLines = ({ backtrace }: Crash): string[] =>
  backtrace
    .split("\n", BACKTRACE_LINES)
    .map((line) => line.replace(/(?<=^Thread) \d+|^==\d+==|(?<=#\d+) 0x\w+ in| on address .*/g, ""))
    .map((line) => `  ${line.trim()}`);

/** A failure is shortened, because vitest has shown it in full. A BLOCK's reason may appear only here, so it is kept. */
function reasonOf(result: CaseResult): string {
  const { verdict, reason = "" } = result;
  const { crash } = result;
  const lines = crash
    ? [firstLine(reason), ...(result.known?.status === "known" ? [] : crashLines(crash))]
    : [headline(reason)];
  const shown = verdict === "BLOCK" ? reason : lines.map(shortened).join("\n");
  return [shown, knownIssueNote(result), ...[...passWarnings(result), ...leftChangedNotes(result)].map(shortened)]
    .filter(Boolean)
    .join("\n");
}

/** Cases of one verdict that share a reason are named together under it. */
function grouped(run: RunResult, verdict: Verdict, paint: Paint): string[] {
  const namesByReason = new Map<string, string[]>();
  for (const { name: suite, cases } of run.suites) {
    const matching = cases.filter((each) => each.verdict === verdict && reasonOf(each) !== "");
    for (const [reason, alike] of groupBy(matching, reasonOf)) {
      const names = alike.map(({ name }) => name);
      const label =
        names.length > 1 && names.length === cases.length
          ? `${suite} (all ${names.length})`
          : `${suite}: ${nameList(names, SHOWN_NAMES)}`;
      namesByReason.set(reason, [...(namesByReason.get(reason) ?? []), label]);
    }
  }
  return [...namesByReason].flatMap(([reason, names]) => [
    `  ${paint(verdict, verdict.padEnd(5))} ${printable(nameList(names, SHOWN_NAMES, "; "))}`,
    ...printable(reason)
      .split("\n")
      .map((line) => `        ${line}`.trimEnd()),
  ]);
}

const figures = ({ suites }: RunResult): string[] =>
  suites.flatMap(({ name: suite, cases }) =>
    cases.flatMap(({ name, measurements = [] }) =>
      measurements.length === 0
        ? []
        : [`  Measured in ${suite}: ${name}`, ...measurements.map((each) => `        ${measurementText(each)}`)],
    ),
  );

function tally(cases: readonly CaseResult[], paint: Paint): string {
  const counts = count(cases);
  const parts = ORDER.filter((verdict) => counts[verdict] > 0).map((each) => paint(each, `${counts[each]} ${each}`));
  const known = cases.filter((each) => each.known?.status === "known").length;
  const flaky = cases.filter((each) => each.flaky).length;
  const differing = cases.filter((each) => reusedFailureOf(each) !== undefined).length;
  const uncompared = cases.filter(
    ({ verdict, measurements }) => verdict === "PASS" && measurements?.every(({ baseline }) => !baseline),
  ).length;
  const remarks = [
    known > 0 && `${known} of the failures known`,
    flaky > 0 && `${flaky} of the passes flaky`,
    differing > 0 && `${differing} of the passes only on a fresh testpmd`,
    uncompared > 0 && `${uncompared} of the passes with no baseline to compare`,
    cases.some(({ verdict, exitCode }) => verdict === "SKIP" && exitCode !== 0) && "skips fail this run",
  ].filter(Boolean);
  return (parts.join(", ") || "no case") + (remarks.length > 0 ? ` (${remarks.join("; ")})` : "");
}

interface SummaryOptions {
  readonly paint?: Paint;
  /** Gives every reason for a skip, however many there are. */
  readonly isVerbose?: boolean;
}

/** The closing lines of a run: what was measured, what did not pass and why, then the counts. */
export function terminalSummary(
  runs: readonly RunResult[],
  { paint = (_, text) => text, isVerbose }: SummaryOptions = {},
): string {
  const width = Math.max(0, ...runs.map(({ name }) => name.length));
  return [
    ...runs.flatMap((run) => {
      const lines = [
        ...figures(run).map(printable),
        ...skipLines(run, { isVerbose }).map(
          (line, index) => `  ${index === 0 ? paint("SKIP", "SKIP") : "    "}${printable(line)}`,
        ),
        ...(["PASS", "BLOCK", "ERROR", "FAIL"] as const).flatMap((verdict) => grouped(run, verdict, paint)),
      ];
      return lines.length > 0 ? [`Test run ${run.name}`, ...lines, ""] : [];
    }),
    ...runs.map((run) => `${run.name.padEnd(width)}  ${tally(casesOf(run), paint)}`),
  ].join("\n");
}
