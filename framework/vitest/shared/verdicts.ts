import { stripVTControlCharacters } from "node:util";
import type { RunnerTestCase } from "vitest";
import type { TestCase, TestModule, TestSuite } from "vitest/node";
import type { CaseResult } from "../../results/model.ts";
import { crashOf } from "../../support/errors.ts";
import { failedInBeforeEach, hadBegun, hasEnded, isMatcherError, taskOf } from "./internals.ts";

export type CaseOutcome = Pick<CaseResult, "verdict" | "reason" | "exitCode" | "flaky" | "crash">;

/** An error as a reporter receives it: with its fields, but without its class. */
interface Thrown {
  readonly name?: string;
  readonly message?: string;
  readonly diff?: string;
  readonly exitCode?: unknown;
  readonly error?: Thrown;
  readonly suppressed?: Thrown;
}

const FAILED_CHECK = 20;
const OTHER = 1;

/** A failed `await using` disposal hides the first error inside a SuppressedError. */
const unwrap = (error: Thrown): Thrown[] =>
  error.suppressed && error.error ? [...unwrap(error.suppressed), ...unwrap(error.error)] : [error];

function codeOf(error: Thrown): number {
  if (error.name === "AssertionError" || isMatcherError(error)) return FAILED_CHECK;
  return typeof error.exitCode === "number" ? error.exitCode : OTHER;
}

/** Whether an error's message was written for the user. */
export const isExpectedError = (error: Thrown): boolean =>
  codeOf(error) === FAILED_CHECK || error.exitCode !== undefined || error.name === "UsageError";

const textOf = ({ name, message, diff }: Thrown): string =>
  stripVTControlCharacters([message || name, diff].filter(Boolean).join("\n\n"));

/** FAIL only if every error is a failed check. After any other error, it is unknown whether the device is at fault. */
export function outcomeOf(thrown: readonly Thrown[]): CaseOutcome {
  const errors = thrown.flatMap(unwrap);
  const codes = errors.map(codeOf);
  const messages = new Set(errors.map(textOf));
  return {
    verdict: codes.length > 0 && codes.every((code) => code === FAILED_CHECK) ? "FAIL" : "ERROR",
    reason: [...messages].join("\n\n"),
    exitCode: Math.max(OTHER, ...codes),
    crash: errors.map(crashOf).find(Boolean),
  };
}

export const blockedBy = ({ reason, exitCode, crash }: Omit<CaseOutcome, "verdict">): CaseOutcome => ({
  verdict: "BLOCK",
  reason,
  exitCode,
  crash,
});

/** The outcome of a case that has failed, or whose testbed has. */
export function outcomeOfFailed(task: RunnerTestCase): CaseOutcome {
  const { fault } = task.meta;
  if (fault) return { verdict: fault.verdict, reason: fault.message, exitCode: fault.exitCode, crash: fault.crash };
  const outcome = outcomeOf(task.result?.errors ?? []);
  return failedInBeforeEach(task) ? blockedBy({ ...outcome, reason: `Set-up failed. ${outcome.reason}` }) : outcome;
}

export const NOT_REACHED = blockedBy({ reason: "The run ended before this case.", exitCode: OTHER });

const CUT_SHORT: CaseOutcome = { verdict: "ERROR", reason: "The run ended during this case.", exitCode: OTHER };

/** The groups and the file that hold a case, innermost first. */
function parentsOf({ parent }: TestCase | TestSuite): (TestSuite | TestModule)[] {
  return parent.type === "module" ? [parent] : [parent, ...parentsOf(parent)];
}

/** Whether any case of the group ran. If so, an error of the group came from `afterAll`, not `beforeAll`. */
export const hasRun = (group: TestSuite | TestModule): boolean =>
  [...group.children.allTests()].some((each) => {
    const result = each.result();
    return result.state === "skipped"
      ? result.note !== undefined && each.options.mode === "run"
      : result.state !== "pending";
  });

/** The group whose `beforeAll` has failed, so that the case could not run. */
export const brokenParentOf = (testCase: TestCase): TestSuite | TestModule | undefined =>
  parentsOf(testCase).find((group) => group.errors().length > 0 && !hasRun(group));

export function verdictOf(testCase: TestCase, wasInterrupted: boolean): CaseOutcome {
  const result = testCase.result();
  if (result.state !== "skipped" && hadBegun(testCase) && !hasEnded(testCase)) return CUT_SHORT;
  const { fault, isKnownFailure } = testCase.meta();
  if (fault || isKnownFailure || result.state === "failed") return outcomeOfFailed(taskOf(testCase));
  if (result.state === "passed") {
    const { flaky, retryCount: retries = 0 } = testCase.diagnostic() ?? {};
    const { reason = "" } = outcomeOf(result.errors ?? []);
    return { verdict: "PASS", exitCode: 0, flaky: flaky ? { retries, reason } : undefined };
  }

  const { blocked } = testCase.module.meta().dts ?? {};
  if (blocked) return blockedBy({ reason: blocked.message, exitCode: blocked.exitCode, crash: blocked.crash });
  const reason = testCase.meta().skipReason;
  if (reason !== undefined) return { verdict: "SKIP", reason, exitCode: 0 };

  const broken = brokenParentOf(testCase);
  if (broken) {
    const outcome = outcomeOf(broken.errors());
    return blockedBy({ ...outcome, reason: `The suite's set-up failed. ${outcome.reason}` });
  }
  const wasCutShort = result.state === "pending" || (wasInterrupted && /^$|abort|cancel/i.test(result.note ?? ""));
  if (wasCutShort) return hadBegun(testCase) ? CUT_SHORT : NOT_REACHED;
  return { verdict: "SKIP", reason: result.note ?? "skipped in the suite's source", exitCode: 0 };
}
