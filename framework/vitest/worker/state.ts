import type { Recorder, Trace } from "../../reproducer/trace.ts";
import type { CaseContext, RunContext } from "../../run/context/context.ts";
import type { RunFacts } from "../../run/context/facts.ts";
import type { CaseClient } from "../../run/ipc/client/case.ts";
import type { RunStatus } from "../../run/ipc/protocol.ts";
import type { NestedCleanup } from "../../support/cleanup.ts";
import { TestbedError } from "../../support/errors.ts";
import type { Scope } from "../../support/scope.ts";

export type CaseScope = Scope & CaseContext & { readonly cleanup: NestedCleanup; readonly trace: Recorder };

/**
 * The current test run and case. `caseScope` is set only if the case uses a fixture. This state is global because
 * `lacks()` is called while a file loads, when no fixture is available.
 */
export const worker: {
  status?: RunStatus;
  runContext?: RunContext;
  caseClient?: CaseClient;
  caseScope?: CaseScope;
  /** The steps of the running case, or else of the last one. */
  trace?: Trace;
  /** Absent before the worker's first file. */
  isInSandbox?: boolean;
  /** Set while vitest's timeouts are lifted for the current file. */
  hasNoTimeouts?: boolean;
  /** The source of vitest's `-t` pattern. */
  namePattern?: string;
} = {};

export function currentRun(): { facts: RunFacts; runContext: RunContext } {
  const { status, runContext } = worker;
  if (status?.facts && runContext) return { facts: status.facts, runContext };
  throw new TestbedError(
    "There is no testbed. vitest.config.ts needs the dpdk() plugin, and vitest.setup.ts its setup.",
  );
}
