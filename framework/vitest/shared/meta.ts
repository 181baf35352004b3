import type { ConfigFault } from "../../config/faults.ts";
import type { SuiteSettings, TestRun } from "../../config/model.ts";
import type { Measurement } from "../../results/measurement.ts";
import type { CaseResult, Results, SuiteResult, TableRecord, TestbedRecord, TestpmdUse } from "../../results/model.ts";
import type { Fault } from "../../support/errors.ts";
import type { Feature } from "../../support/features.ts";
import type { KnownIssue } from "../../support/known-issue.ts";

export type CaseKind = keyof TestRun["kinds"];

/** The settings that the plugin passes to the workers of one project. */
export interface RunPlan extends Pick<TestRun, "name" | "suites" | "kinds"> {
  /** False in a lab. */
  readonly isOnHosts: boolean;
  readonly sandboxSuites: readonly string[];
  readonly knownIssues: readonly KnownIssue[];
  readonly outputDir: string;
  readonly isFresh: boolean;
  /** The steps that `explore` runs in place of random ones. */
  readonly sequence: readonly string[] | undefined;
  readonly settings: Readonly<Record<string, SuiteSettings>>;
}

/** The socket on which a worker can borrow the user's terminal, or why there is none. */
export interface TerminalOffer {
  readonly socket?: string;
  readonly whyNone?: string;
}

/** A fault that `explore` has found. It is a result of its own. */
export interface FindingRecord extends Required<Pick<CaseResult, "name" | "sequence">> {
  outcome: Pick<CaseResult, "verdict" | "reason" | "exitCode" | "crash" | "reproducer">;
}

declare module "vitest" {
  interface ProvidedContext {
    dtsPlan: RunPlan;
    dtsVitestVersion: string;
    /** Set by `dts explore`: how long each suite searches. */
    dtsSearchMs: number | undefined;
    /** Absent when tests are only being listed. */
    dtsSocket: string | undefined;
    dtsTerminal: TerminalOffer | undefined;
  }

  interface TaskMeta {
    /** Which of a test run's switches enables the case. Default: `func`. */
    kind?: CaseKind;
    /**
     * On a suite's one `describe`: its cases test testpmd or DPDK's libraries, and not the test run's driver. The suite
     * then runs once for each DPDK build, in the sandbox: a namespace on the SUT with two tap links.
     */
    subject?: "dpdk";
    /** The case resets, detaches or kills under load. On a host's PCI ports it runs only when it is named. */
    disruptive?: boolean;
    /** The rows of DPDK's feature matrix that the case proves. It may empty the list as it runs. */
    features?: readonly Feature[];
    skipReason?: string;
    /** This and `testpmd` describe the case's last attempt. */
    measurements?: Measurement[];
    testpmd?: TestpmdUse;
    table?: TableRecord;
    /** The case failed as a known issue says. Its task counts as passed, but keeps its errors. */
    isKnownFailure?: true;
    /** From the output folder. */
    reproducer?: string | undefined;
    findings?: FindingRecord[];
    leftChanged?: string[];
    /** Why the last attempt could not test the device. It overrides vitest's result for the case. */
    fault?: Fault & { verdict: "ERROR" | "BLOCK" };
    /** On a file: the testbed's status, as the manager reported it to the worker. */
    dts?: { testbed?: TestbedRecord; blocked?: Fault; sandbox?: SuiteResult["sandbox"] };
    /** On a file: the ids of the cases that the tags filter leaves out. vitest only marks them as skipped. */
    leftOutByTags?: readonly string[];
    /** On a file that has called `suiteSettings`. */
    settingsFaults?: readonly ConfigFault[];
    /** On one file of a blob: the results of its shard, for `--merge-reports`. */
    dtsResults?: Results;
  }
}
