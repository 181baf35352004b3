import { inject, type RunnerTestCase } from "vitest";
import { createRowsFixture, type RowFailure, type Rows } from "../../run/fixtures/rows.ts";
import { messageOf } from "../../support/errors.ts";
import { driverMismatch, failureMismatch, type KnownIssue, versionMismatch } from "../../support/known-issue.ts";
import { isCrash } from "../../testpmd/shell.ts";
import { caseName, suiteOf, titlesOf } from "../shared/selection.ts";
import { type CaseOutcome, outcomeOf } from "../shared/verdicts.ts";
import { diffOf } from "./matchers.ts";
import { type CaseScope, currentRun } from "./state.ts";

/** The failed rows beyond these are only named. */
const ROWS_SHOWN = 10;
const ROWS_NAMED = 300;
/** So a fault that hangs testpmd in every row does not take hours. */
const MAX_HANGS = 3;

/** The known issues of a case that apply to this driver and version. */
export function knownIssuesOf(task: RunnerTestCase): KnownIssue[] {
  const { driver, installation } = currentRun().facts;
  const [suite, title] = [suiteOf(task.file.filepath), caseName(titlesOf(task))];
  return inject("dtsPlan")
    .knownIssues.filter((issue) => issue.suite === suite && issue.case === title)
    .filter((issue) => !driverMismatch(issue, driver) && !versionMismatch(issue, installation.version));
}

export const outcomeOfThrown = (error: unknown): CaseOutcome =>
  outcomeOf([error instanceof Error ? Object.assign(error, { diff: diffOf(error) }) : { message: String(error) }]);

/** The `rows` fixture. A row that is a known issue goes into the case's meta, and does not fail the case. */
export function rowsFor(task: RunnerTestCase, { cleanup, signal, faultSignal, log, trace }: CaseScope): Rows {
  const { timeouts } = currentRun().facts;
  const issues = knownIssuesOf(task);
  const failures: string[] = [];
  /** For each of the table's known issues, the position of the row that names it. */
  const firstIndexes: number[] = [];
  const table: NonNullable<typeof task.meta.table> = (task.meta.table = { passed: 0, failed: 0, failures, known: [] });

  function onFailure(failure: RowFailure): boolean {
    const { row, error } = failure;
    const outcome = outcomeOfThrown(error);
    const issue = issues.find((each) => !failureMismatch(each, { ...outcome, row, isCrash: isCrash(error) }));
    log.debug(`Row ${JSON.stringify(row)} failed${issue ? ", as a known issue" : ""}: ${outcome.reason}`);
    failures.push(row);
    if (!issue) return (trace.noteFailure(failure), table.failed++, false);
    const found = table.known.findIndex(({ location }) => location === issue.location);
    const [at, earlier] = [found < 0 ? table.known.length : found, table.known[found]];
    const { index = Infinity } = failure;
    // The result is named after the issue's first row in the table, whichever lane came first.
    if (earlier && index >= firstIndexes[at]!) earlier.rows.push(row);
    else {
      firstIndexes[at] = index;
      table.known[at] = { location: issue.location, rows: [row, ...(earlier?.rows ?? [])], outcome };
      trace.noteKnownRow(failure, at);
    }
    return true;
  }

  const maxCrashTimeMs = MAX_HANGS * timeouts.commandMs;
  const onPass = () => table.passed++;
  return createRowsFixture({ cleanup, signal, faultSignal, maxCrashTimeMs, onPass, onFailure, errorFor });
}

/** vitest reports each error of an AggregateError on its own, with its diff and its line in the suite. */
function errorFor(failures: readonly RowFailure[], notRun: number): Error {
  // The verdict follows from the errors that are shown, so those that are not failed checks go first.
  const isCheck = ({ error }: RowFailure) => Number(error instanceof Error && outcomeOf([error]).verdict === "FAIL");
  const sorted = failures.toSorted((a, b) => isCheck(a) - isCheck(b));
  const errors = sorted.slice(0, ROWS_SHOWN).map(({ row, error }) => {
    const named = error instanceof Error ? error : new Error(String(error));
    return Object.assign(named, { message: `Row ${JSON.stringify(row)}: ${messageOf(error)}` });
  });
  const others = sorted.slice(ROWS_SHOWN).map(({ row }) => JSON.stringify(row));
  const last = errors.at(-1)!;
  if (others.length > 0) {
    const names = [...others.slice(0, ROWS_NAMED), ...(others.length > ROWS_NAMED ? ["…"] : [])].join(", ");
    last.message += `\n\n${others.length} more rows failed. The case's log has their messages: ${names}`;
  }
  if (notRun > 0) last.message += `\n\nThe last ${notRun} rows did not run.`;
  return errors.length === 1 ? last : new AggregateError(errors, errors.map(messageOf).join("\n\n"));
}
