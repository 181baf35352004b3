import { inject, type RunnerTestCase } from "vitest";
import { withKnownIssues } from "../../results/known-issues.ts";
import { casesOf, isKnown } from "../../results/model.ts";
import { caseName, suiteOf, titlesOf } from "../shared/selection.ts";
import { outcomeOfFailed } from "../shared/verdicts.ts";

/**
 * Makes vitest count a known failure as passed, as `test.fails` does. The task keeps its errors, so the results still
 * have the failure. Call it after the case's last attempt.
 */
export function passIfKnownFailure(task: RunnerTestCase): void {
  const { result, meta, file } = task;
  if (result?.state !== "fail") return;
  const failed = { name: caseName(titlesOf(task)), ...outcomeOfFailed(task), table: meta.table, durationMs: 0 };
  const { testbed, sandbox } = file.meta.dts ?? {};
  const { name, knownIssues } = inject("dtsPlan");
  const suites = [{ name: suiteOf(file.filepath), sandbox, cases: [failed] }];
  if (!casesOf(withKnownIssues({ name, testbed, suites, faults: [] }, knownIssues)).every(isKnown)) return;
  meta.isKnownFailure = true;
  // vitest takes a pass after a retry for a flaky case.
  Object.assign(result, { state: "pass", retryCount: 0 });
}
