import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { readOutcomes } from "../../../framework/cli/bisect/outcomes.ts";
import { resultsJson } from "../../../framework/results/json.ts";
import type { CaseResult } from "../../../framework/results/model.ts";
import { tempFolder } from "../../dpdk/support.ts";

export type Case = Partial<CaseResult> & { readonly isSetUpFault?: true };

export const PASS = { verdict: "PASS", exitCode: 0 } as const;
export const FAIL = { verdict: "FAIL", exitCode: 20, reason: "wrong" } as const;
export const SKIP = { verdict: "SKIP", exitCode: 0, reason: "needs a link" } as const;
export const CRASH = { process: "testpmd", signal: "SIGSEGV", backtrace: "" };
export const setUpFault = (exitCode: number): Case => ({
  verdict: "BLOCK",
  exitCode,
  reason: "Set-up failed.",
  isSetUpFault: true,
});

/** The outcomes of a results.json with these cases, which are named `run/suite/0` and so on. */
export function outcomesOf(...cases: Case[]) {
  const folder = tempFolder();
  const named = cases.map((each, index) => ({ name: String(index), durationMs: 0, ...PASS, ...each }));
  const faults = named.flatMap(({ isSetUpFault, reason = "", exitCode }) =>
    isSetUpFault ? { message: reason, exitCode } : [],
  );
  writeFileSync(
    join(folder, "results.json"),
    resultsJson([{ name: "run", suites: [{ name: "suite", cases: named }], faults }]),
  );
  return readOutcomes(folder);
}
