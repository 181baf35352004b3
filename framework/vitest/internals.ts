// All that we take from vitest beyond its public API.
import type { RunnerTestCase } from "vitest";
import type { Reporter, TestCase, Vitest } from "vitest/node";

const taskOf = (testCase: TestCase): RunnerTestCase => (testCase as TestCase & { task: RunnerTestCase }).task;

/** A hook that threw stays in the state "run". */
export const failedInBeforeEach = (testCase: TestCase): boolean => taskOf(testCase).result?.hooks?.beforeEach === "run";

/** A cancelled case reads as skipped, and only its times show that it had begun. */
export function hadBegun(testCase: TestCase): boolean {
  const { startTime, duration } = taskOf(testCase).result ?? {};
  return (startTime ?? duration) !== undefined;
}

/** Gives vitest's own reporters the reason: `verbose` shows the note, and `junit` the annotation. */
export function showSkipReason(testCase: TestCase, reason: string): void {
  const task = taskOf(testCase);
  if (task.mode !== "skip") return;
  task.result = Object.assign({ state: "skip" as const }, { note: reason });
  task.annotations.push({ type: "skip", message: reason });
}

/**
 * vitest ends all reporters at once, so the blob would be written before a testbed's teardown could fail. This takes the
 * blob reporter out of that turn, and returns what writes its blob.
 */
export function holdBackBlob(vitest: Vitest): Reporter["onTestRunEnd"] {
  const { reporters } = vitest as Vitest & { reporters: Reporter[] };
  const blob = reporters.find(({ constructor }) => constructor.name === "BlobReporter");
  const write = blob?.onTestRunEnd?.bind(blob);
  if (blob) blob.onTestRunEnd = undefined;
  return write;
}
