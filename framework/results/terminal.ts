import { knownIssueNote } from "./known-issues.ts";
import { type CaseResult, casesOf, count, type RunResult, type Verdict } from "./model.ts";

const ORDER = ["PASS", "FAIL", "ERROR", "BLOCK", "SKIP"] as const;

export type Paint = (verdict: Verdict, text: string) => string;

/** vitest has shown a failure in full. Why a run is blocked, and so what to do about it, may be shown only here. */
function reasonOf(result: CaseResult): string {
  const { verdict, reason = "" } = result;
  return [verdict === "BLOCK" ? reason : reason.split("\n")[0], knownIssueNote(result)].filter(Boolean).join("\n");
}

/** Cases of one verdict that share a reason are named together under it. */
function grouped(run: RunResult, verdict: Verdict, paint: Paint): string[] {
  const namesByReason = new Map<string, string[]>();
  for (const { name: suite, cases } of run.suites) {
    const matching = cases.filter((each) => each.verdict === verdict && reasonOf(each) !== "");
    for (const reason of new Set(matching.map(reasonOf))) {
      const names = matching.filter((each) => reasonOf(each) === reason).map(({ name }) => name);
      const label =
        names.length > 1 && names.length === cases.length
          ? `${suite} (all ${names.length})`
          : `${suite}: ${names.join(", ")}`;
      namesByReason.set(reason, [...(namesByReason.get(reason) ?? []), label]);
    }
  }
  return [...namesByReason].flatMap(([reason, names]) => [
    `  ${paint(verdict, verdict.padEnd(5))} ${names.join("; ")}`,
    ...reason.split("\n").map((line) => `        ${line}`.trimEnd()),
  ]);
}

function tally(cases: readonly CaseResult[], paint: Paint): string {
  const counts = count(cases);
  const parts = ORDER.filter((verdict) => counts[verdict] > 0).map((each) => paint(each, `${counts[each]} ${each}`));
  const known = cases.filter((each) => each.known?.status === "known").length;
  return (parts.join(", ") || "no case") + (known > 0 ? ` (${known} of the failures known)` : "");
}

/** The closing lines of a run: what did not pass and why, then the counts. */
export function terminalSummary(runs: readonly RunResult[], paint: Paint): string {
  const width = Math.max(0, ...runs.map(({ name }) => name.length));
  return [
    ...runs.flatMap((run) => {
      const lines = (["SKIP", "PASS", "BLOCK", "ERROR", "FAIL"] as const).flatMap((verdict) =>
        grouped(run, verdict, paint),
      );
      return lines.length > 0 ? [`Test run ${run.name}`, ...lines, ""] : [];
    }),
    ...runs.map((run) => `${run.name.padEnd(width)}  ${tally(casesOf(run), paint)}`),
  ].join("\n");
}
