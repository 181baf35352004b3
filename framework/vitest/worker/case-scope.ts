import { join } from "node:path";
import { inject, type TestContext } from "vitest";
import { Trace } from "../../reproducer/trace.ts";
import { caseLogPath } from "../../results/paths.ts";
import { NestedCleanup } from "../../support/cleanup.ts";
import { crashOf, messageOf, TestbedError, UsageError } from "../../support/errors.ts";
import { fileLog } from "../../support/log-file.ts";
import type { Step } from "../../support/step.ts";
import { caseName, suiteOf, titlesOf } from "../shared/selection.ts";
import { userOf } from "./debugging.ts";
import { mayShare } from "./fresh-retry.ts";
import { type CaseScope, currentRun, worker } from "./state.ts";
import { beginTry } from "./tries.ts";

/** Opens the log, the cleanup stack and the case context for one attempt at a case. They close when it ends. */
export function openCase({ task, onTestFinished }: Pick<TestContext, "task" | "onTestFinished">): CaseScope {
  const { outputDir, name, isFresh } = inject("dtsPlan");
  const { runContext, facts } = currentRun();
  const [suite, title] = [suiteOf(task.file.filepath), caseName(titlesOf(task))];
  const path = join(outputDir, caseLogPath(name, suite, title));
  const ending = new AbortController();
  const faultSignal = worker.caseClient?.faultSignal;
  const cleanup = new NestedCleanup();
  const trace = (worker.trace ??= new Trace()).recorder();
  const log = {
    ...fileLog(path, { append: true, onFault: (fault) => faultSignal?.raise(fault) }),
    step: (step: Step) => trace.add(step, cleanup.current),
  };
  const endTry = beginTry(task, log);
  const scope = { cleanup, log, signal: ending.signal, faultSignal, trace };
  // Unlike a fixture's teardown, this runs even if another one throws.
  onTestFinished(async () => {
    worker.caseScope = undefined;
    endTry();
    // A case that timed out keeps running. From now on, its fixture calls throw.
    ending.abort(new TestbedError("The case has ended."));
    const errors = await scope.cleanup.run();
    if (errors.length === 0) return;
    await runContext.freePorts();
    const fault = errors.every((error) => error instanceof UsageError)
      ? errors[0]
      : new TestbedError(`The case's teardown failed. ${errors.map(messageOf).join("\n")}`, {
          cause: errors.find(crashOf),
        });
    // vitest would count the error as the expected failure, or drop it.
    if (task.fails || task.result?.state === "skip") faultSignal?.raise(fault);
    throw fault;
  }, 0);
  const sharing = {
    name: `${suite}/${title}`,
    hasFailed: () => task.result?.state === "fail" || faultSignal?.fault !== undefined,
  };
  const user = userOf(task, sharing.name, scope);
  const caseContext = runContext.caseContext(scope, !isFresh && mayShare(task) ? sharing : undefined, user);
  // This checks the calls made by hooks. Those of the case's body are checked when the body ends.
  scope.cleanup.defer(() => caseContext.calls.checkAllAwaited(facts.timeouts.commandMs));
  return (worker.caseScope = { ...scope, ...caseContext });
}
