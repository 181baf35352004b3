import { driverMismatch, failureMismatch, type KnownIssue, versionMismatch } from "../support/known-issue.ts";
import { suggest } from "../support/suggest.ts";
import { type CaseResult, mapCases, type RunResult, type TestbedRecord } from "./model.ts";
import { nameList } from "./terminal-text.ts";

const MAX_NOTES = 3;
const MAX_ROWS = 20;

/** Why an entry does not cover this testbed. Empty if it does. */
const mismatches = (issue: KnownIssue, testbed: TestbedRecord | undefined): string[] =>
  [driverMismatch(issue, testbed?.driver), versionMismatch(issue, testbed?.dpdkVersion)].flatMap((why) => why ?? []);

/** A table's rows were matched as they ran. If one still failed, no entry may cover the whole case. */
const whyNotCovered = (issue: KnownIssue, result: CaseResult): string | undefined =>
  result.table?.failed
    ? "it does not cover every row that failed"
    : failureMismatch(issue, { ...result, isCrash: result.crash !== undefined });

const knownAs = ({ reason, link }: KnownIssue) => ({ exitCode: 0, known: { status: "known" as const, reason, link } });

function marked(result: CaseResult, issues: readonly KnownIssue[]): CaseResult {
  const issue = issues.find(({ isConditional }) => result.verdict !== "PASS" || !isConditional);
  if (!issue || result.verdict === "SKIP" || result.verdict === "BLOCK") return result;
  const match = result.verdict === "PASS" ? undefined : issues.find((each) => !whyNotCovered(each, result));
  if (match) return { ...result, ...knownAs(match) };
  const { reason, link } = issue;
  return {
    ...result,
    known: { status: result.verdict === "PASS" ? "unexpected_pass" : "other_failure", reason, link },
  };
}

/** One result for the rows of a table that each known issue covers. The case's own verdict is that of its other rows. */
function knownRows(result: CaseResult, issues: readonly KnownIssue[]): CaseResult[] {
  const { name, table, features, declaration, logFile, repeat } = result;
  return (table?.known ?? []).flatMap(({ location, rows: [first, ...others], outcome }) => {
    const issue = issues.find((each) => each.location === location);
    if (!issue) return [];
    const more =
      others.length > 0 ? `\n\nThe same known issue covers these rows: ${nameList(others, MAX_ROWS, "; ")}` : "";
    const own = { name: `${name} > ${first}`, rowsOf: name, reason: `${outcome.reason}${more}`, durationMs: 0 };
    return { ...outcome, ...own, features, declaration, logFile, repeat, ...knownAs(issue) };
  });
}

/** For a failed case, explains why each entry that may be meant for it did not apply, the closest match first. */
function explainMisses(
  result: CaseResult,
  issues: readonly KnownIssue[],
  titles: string[],
  testbed: TestbedRecord | undefined,
): string[] {
  const misses = issues.flatMap((issue) => {
    const causes = mismatches(issue, testbed);
    const hasMessage = result.reason?.includes(issue.message);
    if (issue.case !== result.name) {
      // The config cannot check a name against titles that the suite computes.
      const isNear = !titles.includes(issue.case) && suggest(issue.case, [result.name]).endsWith("?");
      if (!isNear || !hasMessage) return [];
      causes.unshift(`it names the case ${JSON.stringify(issue.case)}`);
    }
    return [{ issue, causes: [...causes, whyNotCovered(issue, result) ?? []].flat() }];
  });
  return misses
    .sort((a, b) => a.causes.length - b.causes.length)
    .slice(0, MAX_NOTES)
    .map(({ issue: { location }, causes }) => {
      const entry = location ? `The known issue at ${location}` : "A known issue";
      return `${entry} does not apply: ${causes.join("; ")}.`;
    });
}

/** A listed failure stays FAIL, but no longer fails the run. Any other outcome of a listed case gets a note. */
export function withKnownIssues(run: RunResult, all: readonly KnownIssue[]): RunResult {
  const bySuite = new Map(run.suites.map(({ name }) => [name, all.filter(({ suite }) => suite === name)]));
  return mapCases(run, (each, { name: suite, sandbox, cases }) => {
    const testbed = run.testbed && { ...run.testbed, ...sandbox };
    const issues = bySuite.get(suite) ?? [];
    const applying = issues.filter((issue) => issue.case === each.name && mismatches(issue, testbed).length === 0);
    const rows = knownRows(each, applying);
    // A search has matched its findings itself.
    if (each.sequence) return [each, ...rows];
    const used = issues.filter(({ location }) => each.table?.known.some((known) => known.location === location));
    // A user's file may repeat one of the package's entries.
    const isUnused = (issue: KnownIssue) =>
      !used.some(({ message, rows }) => message === issue.message && String(rows) === String(issue.rows));
    const result = marked(each, applying.filter(isUnused));
    // A table none of whose rows passed has shown nothing that works.
    if (result.verdict === "PASS" && result.table?.passed === 0 && rows[0])
      return rows.with(0, { ...each, ...rows[0], name: each.name, rowsOf: undefined });
    if (!["FAIL", "ERROR"].includes(result.verdict) || result.known?.status === "known") return [result, ...rows];
    const titles = cases.map((other) => other.name);
    const unappliedIssues = explainMisses(result, issues.filter(isUnused), titles, testbed);
    return [unappliedIssues.length > 0 ? { ...result, unappliedIssues } : result, ...rows];
  });
}

const NOTES = {
  known: "Known issue",
  unexpected_pass: "Passed, though it is listed as a known issue",
  other_failure: "This is not the failure that is listed as a known issue",
};

/** A line about the case's known issue, and a line for each entry that did not apply. */
export const knownIssueNote = ({ known, unappliedIssues = [] }: CaseResult): string | undefined =>
  [...(known ? [`${NOTES[known.status]}: ${known.reason} ${known.link}`] : []), ...unappliedIssues].join("\n") ||
  undefined;
