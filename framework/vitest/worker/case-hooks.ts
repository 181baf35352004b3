import { afterEach, beforeEach, type RunnerTestCase } from "vitest";
import { kernelLogTail } from "../../dpdk/crash/kernel-log.ts";
import type { CaseClient } from "../../run/ipc/client/case.ts";
import { errorOf, type Fault, faultOf } from "../../support/errors.ts";
import { isCrash } from "../../testpmd/shell.ts";
import { withSourceOf } from "../shared/internals.ts";
import { outcomeOf } from "../shared/verdicts.ts";
import { removeReproducer, writeReproducers } from "./reproducers.ts";
import { currentRun, worker } from "./state.ts";

/** Makes a testbed fault decide the verdict of the running case. `beginCase` returns a fault if the testbed is gone. */
export function installCaseHooks(beginCase: (task: RunnerTestCase) => Promise<CaseClient | Fault>): void {
  // No timeout, because the testbed may have to be set up again.
  beforeEach(async ({ task, onTestFinished }) => {
    task.meta.fault = undefined;
    const caseClient = await beginCase(task);
    if ("message" in caseClient) throw overrideVerdict(task, "BLOCK", caseClient);
    worker.caseClient = caseClient;
    removeReproducer(task);
    const earlierErrors = task.result?.errors?.length ?? 0;
    // This hook is added first, so it runs last, after the case's own cleanup.
    onTestFinished(
      () => endCase(task, caseClient, earlierErrors).finally(() => writeReproducers(task, earlierErrors)),
      0,
    );
  }, 0);

  afterEach(async ({ task }) => {
    if (task.result?.state === "fail") await worker.caseClient?.faultSignal.checkTestbed();
  }, 0);
}

/** Ends a case as soon as a fault is raised. Its code keeps running, but every fixture call then throws. */
export function withFaultAbort(body: (...args: unknown[]) => unknown): typeof body {
  return withSourceOf(body, (...args: unknown[]) =>
    worker.caseClient ? Promise.race([body(...args), worker.caseClient.faultSignal.raised]) : body(...args),
  );
}

async function endCase(task: RunnerTestCase, caseClient: CaseClient, earlierErrors: number): Promise<void> {
  const { runContext, facts } = currentRun();
  const { faultSignal } = caseClient;
  worker.caseClient = undefined;
  if (faultSignal.hasRunPrograms) await runContext.freePorts();
  const changes = await caseClient.endCase(task.result?.state === "fail" || faultSignal.fault !== undefined);
  faultSignal.end();
  if (changes.length > 0) {
    // The sandbox is ours, so its cases may count on the rollback.
    if (!worker.isInSandbox) task.meta.leftChanged = [...new Set([...(task.meta.leftChanged ?? []), ...changes])];
    // The idle testpmd and the traffic agent may have lost their ports.
    await runContext[Symbol.asyncDispose]();
  }
  if (faultSignal.fault === undefined) return checkExpectedFailure(task, earlierErrors);

  // A lost node goes first: it may be detected last, but it explains the other faults. So does a crash, which takes
  // the links of virtual ports down.
  const raised = faultSignal.faults.toSorted((a, b) => Number(isCrash(b)) - Number(isCrash(a))).map(faultOf);
  const faults = [...(caseClient.loss ? [caseClient.loss] : []), ...raised];
  const texts = faults.map(({ message }) => message);
  if (!caseClient.loss) {
    if (faultSignal.faults.some(isCrash))
      texts.push(await kernelLogTail(runContext.hosts.sut, facts.timeouts.commandMs));
    texts.push(
      ...teardownFaults(task, earlierErrors).filter((text) => !texts.some((earlier) => text.includes(earlier))),
    );
  }
  throw overrideVerdict(task, "ERROR", {
    message: [...new Set(texts)].join("\n\n"),
    exitCode: faults[0]?.exitCode ?? 1,
    crash: faults[0]?.crash,
  });
}

/** `test.fails` expects a failed check. vitest would pass the case for any error: a typo, or a timeout. */
function checkExpectedFailure(task: RunnerTestCase, earlierErrors: number): void {
  if (!task.fails || task.result?.state !== "fail") return;
  const { verdict, reason = "", exitCode, crash } = outcomeOf(task.result.errors?.slice(earlierErrors) ?? []);
  if (verdict === "ERROR") throw overrideVerdict(task, "ERROR", { message: reason, exitCode, crash });
}

const teardownFaults = ({ result }: RunnerTestCase, from: number): string[] =>
  (result?.errors ?? []).slice(from).flatMap(({ name, message }) => (name === "TestbedError" ? message : []));

/** Throwing an error is not enough: `test.fails` turns it into a pass, and `skip()` drops it. */
function overrideVerdict(task: RunnerTestCase, verdict: "ERROR" | "BLOCK", fault: Fault): Error {
  task.meta.fault = { ...fault, verdict };
  return Object.assign(errorOf(fault), { stack: "" });
}
