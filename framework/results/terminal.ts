import { type CaseResult, casesOf, count, type RunResult, type Verdict } from "./model.ts";

const ORDER = ["PASS", "FAIL", "ERROR", "BLOCK", "SKIP"] as const;

export type Paint = (verdict: Verdict, text: string) => string;

/** Cases of one verdict that share a reason are named together under it. */
function grouped(run: RunResult, verdict: Verdict, paint: Paint): string[] {
  const namesByReason = new Map<string, string[]>();
  const reasonOf = ({ reason = "" }: CaseResult): string =>
    verdict === "BLOCK" ? reason : (reason.split("\n")[0] ?? "");
  for (const { name: suite, cases } of run.suites) {
    const matching = cases.filter((each) => each.verdict === verdict);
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
  return parts.join(", ") || "no case";
}

/** The closing lines of a run: what did not pass and why, then the counts. */
export function terminalSummary(runs: readonly RunResult[], paint: Paint): string {
  const width = Math.max(0, ...runs.map(({ name }) => name.length));
  return [
    ...runs.flatMap((run) => {
      const lines = (["SKIP", "BLOCK", "ERROR", "FAIL"] as const).flatMap((verdict) => grouped(run, verdict, paint));
      return lines.length > 0 ? [`Test run ${run.name}`, ...lines, ""] : [];
    }),
    ...runs.map((run) => `${run.name.padEnd(width)}  ${tally(casesOf(run), paint)}`),
  ].join("\n");
}
