import { knownIssueNote } from "./known-issues.ts";
import type { CaseResult } from "./model.ts";
import { headline } from "./terminal-text.ts";

export const firstLine = (text: string): string => text.split("\n", 1)[0] ?? "";

/** Why a case that passed on a fresh testpmd had failed on a reused one. */
export const reusedFailureOf = ({ verdict, testpmd }: CaseResult): string | undefined =>
  verdict === "PASS" ? testpmd?.failedOnReused : undefined;

/** A line for each reason to distrust a pass. */
export function passWarnings(result: CaseResult): string[] {
  const { flaky } = result;
  const reusedFailure = reusedFailureOf(result);
  return [
    ...(flaky ? [`Flaky: passed on try ${flaky.retries + 1}, after: ${headline(flaky.reason)}`] : []),
    ...(reusedFailure === undefined
      ? []
      : [`Passed on a fresh testpmd, after it failed on a reused one: ${headline(reusedFailure)}`]),
  ];
}

export const leftChangedNotes = ({ leftChanged = [] }: CaseResult): string[] =>
  leftChanged.map((change) => `Left a node changed (rolled back): ${change}`);

/** All notes on a verdict, one line each. */
export const notesOn = (result: CaseResult): string[] =>
  [knownIssueNote(result) ?? [], passWarnings(result), leftChangedNotes(result)].flat();
