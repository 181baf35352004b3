// What the results of one run say about the commit that it tested.
import { existsSync } from "node:fs";
import { resultsFile } from "../../results/file.ts";
import { loadRuns } from "../../results/load.ts";
import type { CaseResult, RunResult } from "../../results/model.ts";

/**
 * - `failed`: the case showed a fault of DPDK, known or not.
 * - `blocked`: testpmd crashed or failed during the set-up, so the case did not run.
 * - `unbuilt`: DPDK did not build.
 * - `unreached`: the run ended early, or the smoke suite blocked the case.
 * - `fault`: the config, a node or the framework is at fault.
 */
type State = "passed" | "failed" | "blocked" | "skipped" | "unbuilt" | "unreached" | "fault";

export interface Outcome {
  /** `run/suite/case`. */
  readonly name: string;
  readonly run: string;
  readonly state: State;
  readonly reason: string;
  readonly crashed: boolean;
  /** The failed rows of its tables, those of known issues included. */
  readonly failedRows: readonly string[];
  /** Whether it failed, but not because of a row. */
  readonly failedOutsideRows: boolean;
  readonly rowsRun: number;
}

const OTHER = 1;
const NOT_BUILT = 10;
/** A program on the SUT failed, or the device misbehaved. */
const OF_DPDK = [3, 20];

function stateOf({ verdict, exitCode, table, crash, known }: CaseResult, run: RunResult): State {
  if (verdict === "SKIP") return "skipped";
  if (verdict === "PASS") return table?.failures?.length ? "failed" : "passed";
  if (crash || known?.status === "known" || OF_DPDK.includes(exitCode))
    return verdict === "BLOCK" ? "blocked" : "failed";
  if (exitCode === NOT_BUILT) return "unbuilt";
  return verdict === "BLOCK" && exitCode === OTHER && run.faults.length === 0 ? "unreached" : "fault";
}

function outcomeOf(each: CaseResult, suite: string, run: RunResult): Outcome {
  const state = stateOf(each, run);
  const { passed = 0, failed = 0, failures: failedRows = [] } = each.table ?? {};
  // A table whose rows are all known issues takes the verdict of the first, although it counts none as failed.
  const isFromRows = each.verdict === "PASS" || failed > 0 || (passed === 0 && failedRows.length > 0);
  return {
    name: `${run.name}/${suite}/${each.name}`,
    run: run.name,
    state,
    reason: each.reason ?? "",
    crashed: each.crash !== undefined,
    failedRows,
    failedOutsideRows: state === "failed" && !isFromRows,
    rowsRun: passed + failedRows.length,
  };
}

/** Reads the results that a run has just written. Empty if it wrote none. */
export function readOutcomes(outputDir: string): Outcome[] {
  if (!existsSync(resultsFile(outputDir))) return [];
  return loadRuns(outputDir).flatMap((run) =>
    run.suites.flatMap(({ name, cases }) =>
      cases.filter(({ rowsOf }) => rowsOf === undefined).map((each) => outcomeOf(each, name, run)),
    ),
  );
}

/** The outcome that shows a fault of the config, a node or the framework, if there is one. */
export function faultAmong(outcomes: readonly Outcome[]): Outcome | undefined {
  const first = (state: State) => outcomes.find((each) => each.state === state);
  // `--bail` ends a run after a failure.
  return first("fault") ?? (first("failed") ? undefined : first("unreached"));
}

export const describeOutcome = ({ name, reason }: Outcome): string => `${name}: ${reason.split("\n")[0]}`;
