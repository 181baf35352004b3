import type { Fault } from "../support/errors.ts";

/** From best to worst. A parent shows its worst child. */
export const VERDICTS = ["SKIP", "PASS", "BLOCK", "FAIL", "ERROR"] as const;
export type Verdict = (typeof VERDICTS)[number];

export interface CaseResult {
  readonly name: string;
  readonly verdict: Verdict;
  /** Present unless it passed. */
  readonly reason?: string;
  readonly durationMs: number;
  /** What this verdict adds to the process's exit code. */
  readonly exitCode: number;
  /** Set where known_issues.yaml lists the case for this driver and version. */
  readonly known?: {
    readonly status: "known" | "unexpected_pass" | "other_failure";
    readonly reason: string;
    readonly link: string;
  };
  /** Relative to the output folder. */
  readonly logFile?: string;
}

export interface SuiteResult {
  readonly name: string;
  readonly cases: readonly CaseResult[];
}

export interface PortRecord {
  readonly node: string;
  readonly name: string;
  readonly mac: string;
  readonly pci?: string;
  readonly interface?: string;
}

/** What set-up learnt of a testbed. */
export interface TestbedRecord {
  readonly os: { readonly name: string; readonly version: string; readonly kernel: string };
  /** Of the first SUT port, as testpmd names it. */
  readonly driver?: string;
  readonly dpdkVersion?: string;
  readonly compilerVersion?: string;
  /** The linked ports of the SUT, then those of the TG. */
  readonly ports: readonly PortRecord[];
  /** True, or why not. */
  readonly capabilities: Readonly<Record<string, true | string>>;
  readonly seed: number;
}

export interface RunResult {
  readonly name: string;
  /** Absent if set-up failed. */
  readonly testbed?: TestbedRecord;
  readonly suites: readonly SuiteResult[];
  /** Of set-up and teardown. */
  readonly faults: readonly Fault[];
}

export type Counts = Record<Verdict, number> & { PASS_RATE: number };

export const casesOf = (...runs: RunResult[]): CaseResult[] =>
  runs.flatMap(({ suites }) => suites.flatMap(({ cases }) => cases));

export function count(cases: readonly CaseResult[]): Counts {
  const counts = { PASS: 0, FAIL: 0, ERROR: 0, BLOCK: 0, SKIP: 0 };
  for (const { verdict } of cases) counts[verdict]++;
  const judged = cases.length - counts.SKIP;
  return { ...counts, PASS_RATE: judged === 0 ? 0 : (100 * counts.PASS) / judged };
}

export const worst = (cases: readonly CaseResult[]): Verdict =>
  VERDICTS.findLast((verdict) => cases.some((each) => each.verdict === verdict)) ?? "SKIP";

/** The highest code of anything that went wrong. */
export const exitCodeOf = (runs: readonly RunResult[]): number =>
  [...casesOf(...runs), ...runs.flatMap(({ faults }) => faults)].reduce(
    (code, each) => Math.max(code, each.exitCode),
    0,
  );
