import type { KnownIssue } from "../support/known-issue.ts";
import { type CaseResult, mapCases, type RunResult, type TestbedRecord } from "./model.ts";

function appliesTo({ driver, dpdkVersion }: KnownIssue, testbed: TestbedRecord | undefined): boolean {
  const version = testbed?.dpdkVersion ?? "";
  const isVersion =
    dpdkVersion === undefined || (version.startsWith(dpdkVersion) && !/^\d/.test(version.slice(dpdkVersion.length)));
  return isVersion && (driver === undefined || driver === testbed?.driver);
}

function marked(result: CaseResult, issues: readonly KnownIssue[]): CaseResult {
  const match = result.verdict === "FAIL" ? issues.find(({ message }) => result.reason?.includes(message)) : undefined;
  const issue = match ?? issues[0];
  if (!issue || result.verdict === "SKIP" || result.verdict === "BLOCK") return result;
  const { reason, link } = issue;
  if (match) return { ...result, exitCode: 0, known: { status: "known", reason, link } };
  return {
    ...result,
    known: { status: result.verdict === "PASS" ? "unexpected_pass" : "other_failure", reason, link },
  };
}

/** A listed failure stays FAIL, but no longer fails the run. Any other outcome of a listed case is pointed out. */
export function withKnownIssues(run: RunResult, all: readonly KnownIssue[]): RunResult {
  const issues = all.filter((issue) => appliesTo(issue, run.testbed));
  return mapCases(run, (each, suite) =>
    marked(
      each,
      issues.filter((issue) => issue.suite === suite && issue.case === each.name),
    ),
  );
}

const NOTES = {
  known: "Known issue",
  unexpected_pass: "Passed, though it is listed as a known issue",
  other_failure: "This is not the failure that is listed as a known issue",
};

/** One line on how a case stands to the list. */
export const knownIssueNote = ({ known }: CaseResult): string | undefined =>
  known && `${NOTES[known.status]}: ${known.reason} ${known.link}`;
