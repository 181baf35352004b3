import type { DpdkSource } from "../support/dpdk-source.ts";
import type { Crash, Fault } from "../support/errors.ts";
import type { LogEvent } from "../support/log.ts";
import type { Measurement } from "./measurement.ts";

/** From best to worst. A parent shows its worst child. */
export const VERDICTS = ["SKIP", "PASS", "BLOCK", "FAIL", "ERROR"] as const;
export type Verdict = (typeof VERDICTS)[number];

export interface CaseResult {
  readonly name: string;
  readonly verdict: Verdict;
  /** Present unless it passed. */
  readonly reason?: string;
  readonly durationMs: number;
  /** The exit code that this verdict causes. The process exits with the highest one. */
  readonly exitCode: number;
  /** Set where known_issues.yaml lists the case for this driver and version. */
  readonly known?: {
    readonly status: "known" | "unexpected_pass" | "other_failure";
    readonly reason: string;
    readonly link: string;
  };
  /** Set on a failure: why each entry of known_issues.yaml that names the case did not apply, a line each. */
  readonly unappliedIssues?: readonly string[];
  /** Set if it passed only on a retry. `reason` is why the earlier tries failed. */
  readonly flaky?: { readonly retries: number; readonly reason: string };
  /** Set if a process crashed or hung, or a sanitizer reported it. `reason` holds it as text too. */
  readonly crash?: Crash | undefined;
  /** The rows of DPDK's feature matrix that it checks. */
  readonly features?: readonly string[];
  readonly testpmd?: TestpmdUse;
  /** Set if the case checks the rows of a table. */
  readonly table?: TableRecord;
  /** Set on the result of rows that a known issue covers: the case that they belong to. */
  readonly rowsOf?: string;
  /** Set on a finding of a search: its shrunk steps. */
  readonly sequence?: readonly string[];
  /** What it left changed on a node, which was then rolled back. */
  readonly leftChanged?: readonly string[];
  readonly measurements?: readonly Measurement[];
  /** The suite's `file:line` at which it failed. */
  readonly location?: string;
  /** The calls that led to the failure, innermost first. Absent if `location` is the only one. */
  readonly stack?: readonly string[];
  readonly declaration?: Declaration;
  /** The shell command that runs this case alone. */
  readonly repeat?: string;
  /** These are relative to the output folder. */
  readonly logFile?: string;
  readonly captureFile?: string;
  /** The Python file that reproduces a FAIL or a crash, relative to the output folder. */
  readonly reproducer?: string | undefined;
  readonly timeline?: readonly TimelineEntry[];
}

/** Where a case is in its suite's `source`. Lines count from 1. */
export interface Declaration {
  readonly firstLine: number;
  readonly lastLine: number;
  /** The comment above it. */
  readonly purpose: string | undefined;
}

/** How the rows of a case's tables ended. */
export interface TableRecord {
  passed: number;
  /** The failed rows that no known issue covers. */
  failed: number;
  /** The name of every row that failed, as a known issue or not. */
  readonly failures?: string[];
  /** By the `location` of the known issue: the rows that it covers, and the outcome of the first. */
  readonly known: {
    readonly location: string | undefined;
    readonly rows: string[];
    outcome: Pick<CaseResult, "verdict" | "reason" | "exitCode" | "crash" | "reproducer">;
  }[];
}

/** The testpmd processes that a case used. */
export interface TestpmdUse {
  /** Those of the last attempt. `id` is the same in every case that used that process. */
  readonly processes: readonly { readonly id: string; readonly reused: boolean }[];
  /** Why the case failed on a reused process, if it did. The retry on a fresh process then gave the verdict. */
  readonly failedOnReused?: string;
}

/** One row of a timeline. */
export interface TimelineEntry {
  /** Since the first row. */
  readonly atMs: number;
  readonly kind: LogEvent["kind"] | "program" | "output" | "note" | "warning" | "gap";
  readonly text: string;
  /** The start of a frame, and its whole length. */
  readonly hex?: string;
  readonly bytes?: number;
}

export interface SuiteResult {
  readonly name: string;
  /** Set if the suite is about DPDK itself, and so ran on the sandbox's ports and not on the test run's. */
  readonly sandbox?: { readonly driver?: string };
  /** The suite's file, for the report. Set at the end of a run. */
  readonly source?: { readonly path: string; readonly text: string };
  readonly cases: readonly CaseResult[];
}

export interface PortRecord {
  readonly node: string;
  readonly name: string;
  readonly mac: string;
  readonly pci?: string;
  readonly interface?: string;
  /** The remaining fields are set only for the SUT's ports, which all have a `dpdkDriver`. */
  readonly dpdkDriver?: string;
  readonly osDriver?: string;
  readonly make?: string;
  readonly model?: string;
  readonly revision?: string;
  readonly firmware?: string;
  readonly speedMbps?: number;
}

export interface NodeRecord {
  readonly role: "SUT" | "TG";
  readonly name: string;
  readonly os: TestbedRecord["os"];
  readonly arch: string;
  readonly cpuCount: number;
}

/** What set-up found out about a testbed. */
export interface TestbedRecord {
  readonly os: { readonly name: string; readonly version: string; readonly kernel: string };
  readonly nodes?: readonly NodeRecord[];
  readonly hasHugepages?: boolean;
  /** The driver of the first SUT port, as testpmd names it. */
  readonly driver?: string;
  /** As testpmd reports it. */
  readonly dpdkVersion?: string;
  readonly dpdkSource?: DpdkSource;
  readonly compilerVersion?: string;
  /** The linked ports of the SUT, then those of the TG. */
  readonly ports: readonly PortRecord[];
  /** By name: true, or the reason why the capability is missing. */
  readonly capabilities: Readonly<Record<string, true | string>>;
  readonly seed: number;
}

export interface RunResult {
  readonly name: string;
  /** Absent if set-up failed. */
  readonly testbed?: TestbedRecord;
  readonly suites: readonly SuiteResult[];
  /** The errors of set-up and teardown. */
  readonly faults: readonly Fault[];
  readonly timeline?: readonly TimelineEntry[];
  /** After a merge: each shard had a testbed of its own, and `testbed` is the first of them. */
  readonly shards?: readonly ShardRecord[];
}

interface ShardRecord extends Pick<RunResult, "testbed" | "timeline"> {
  /** As given to `--shard`. */
  readonly name: string;
  readonly suites: readonly string[];
}

/** The results of one vitest process, or of a merge of several. */
export interface Results {
  readonly runs: readonly RunResult[];
  /** Both since the epoch. */
  readonly startMs: number;
  readonly endMs: number;
  readonly shard?: { readonly index: number; readonly count: number };
}

export type Counts = Record<Verdict, number> & { PASS_RATE: number };

export const casesOf = (...runs: RunResult[]): CaseResult[] =>
  runs.flatMap(({ suites }) => suites.flatMap(({ cases }) => cases));

/** A case with its test run and its suite. */
export interface PlacedCase {
  readonly run: RunResult;
  readonly suite: SuiteResult;
  readonly result: CaseResult;
}

export const placedCases = (runs: readonly RunResult[]): PlacedCase[] =>
  runs.flatMap((run) => run.suites.flatMap((suite) => suite.cases.map((result) => ({ run, suite, result }))));

/** Whether a case failed as a known issue says. */
export const isKnown = ({ known }: CaseResult): boolean => known?.status === "known";

export function count(cases: readonly CaseResult[]): Counts {
  const counts = { PASS: 0, FAIL: 0, ERROR: 0, BLOCK: 0, SKIP: 0 };
  for (const { verdict } of cases) counts[verdict]++;
  const checked = cases.length - counts.SKIP;
  return { ...counts, PASS_RATE: checked === 0 ? 0 : (100 * counts.PASS) / checked };
}

export const worst = (cases: readonly CaseResult[]): Verdict =>
  VERDICTS.findLast((verdict) => cases.some((each) => each.verdict === verdict)) ?? "SKIP";

/** The highest code of anything that went wrong. */
export const exitCodeOf = (runs: readonly RunResult[]): number =>
  [...casesOf(...runs), ...runs.flatMap(({ faults }) => faults)].reduce(
    (code, each) => Math.max(code, each.exitCode),
    0,
  );

/** These come from outside a process, such as SIGKILL from a kernel that is out of memory. */
const OUTSIDE_SIGNALS = ["SIGKILL", "SIGTERM", "SIGINT", "SIGHUP"];

/** Whether DPDK or the device is at fault, and not the testbed or the suite: a failed check, a crash or a hang. */
export const isDeviceFault = ({ verdict, crash }: CaseResult): boolean =>
  verdict === "FAIL" || (crash !== undefined && !OUTSIDE_SIGNALS.includes(crash.signal ?? ""));

export const mapCases = (
  run: RunResult,
  change: (each: CaseResult, suite: SuiteResult) => CaseResult | CaseResult[],
): RunResult => ({
  ...run,
  suites: run.suites.map((suite) => ({ ...suite, cases: suite.cases.flatMap((each) => change(each, suite)) })),
});

/** A skip stays SKIP, but fails the run. */
export const failingOnSkips = (run: RunResult): RunResult =>
  mapCases(run, (each) => (each.verdict === "SKIP" ? { ...each, exitCode: 1 } : each));
