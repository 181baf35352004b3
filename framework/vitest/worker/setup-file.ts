// Runs in the worker before each file is collected.
import { afterAll, beforeAll, beforeEach, expect, inject, type RunnerTask, TestRunner } from "vitest";
import type { NodeRecord, TestbedRecord } from "../../results/model.ts";
import { RunContext } from "../../run/context/context.ts";
import type { RunFacts } from "../../run/context/facts.ts";
import type { CaseClient } from "../../run/ipc/client/case.ts";
import { connectToManager } from "../../run/ipc/client/client.ts";
import type { RunStatus } from "../../run/ipc/protocol.ts";
import { type Fault, faultOf, crashOf, TestbedError } from "../../support/errors.ts";
import { faultOfFolder } from "../../support/log-file.ts";
import type { NodeFacts } from "../../topology/topology.ts";
import { checkWorkerInternals } from "../shared/internals.ts";
import { caseName, casesIn, isSelected, SMOKE_SUITE, suiteOf, titlesOf } from "../shared/selection.ts";
import { installCaseHooks } from "./case-hooks.ts";
import { enableFreshRetry } from "./fresh-retry.ts";
import { liftTimeoutsIfWaiting } from "./lifted-timeouts.ts";
import { installMatchers } from "./matchers.ts";
import { checkPlacement } from "./placement.ts";
import { followMainProcess } from "./signals.ts";
import { worker } from "./state.ts";

const plan = inject("dtsPlan");
const socket = inject("dtsSocket");
const { file } = TestRunner.getCurrentSuite();
const suite = suiteOf(file.filepath);

checkWorkerInternals(inject("dtsVitestVersion"), expect);
installMatchers();
followMainProcess();
const inSandbox = plan.sandboxSuites.includes(suite);
const manager = socket === undefined ? undefined : connectToManager(socket, plan.name, { inSandbox });
if (socket && manager) await beginFile(manager, connectToManager(socket, plan.name));
liftTimeoutsIfWaiting(file.filepath);

beforeEach(({ task, skip }) => {
  // A retry inherits the meta of the previous attempt.
  task.meta.measurements = undefined;
  task.meta.table = task.meta.findings = undefined;
  task.meta.testpmd &&= { ...task.meta.testpmd, processes: [] };
  skip(!isSelected(plan, suite, task.name, task.meta.kind), "not selected in the test run's config");
  // `vitest run file:LINE` runs a case in spite of its skipIf.
  const reason = task.meta.skipReason ?? worker.status?.unmet;
  skip(reason !== undefined, reason);
  checkPlacement(task, { plan, suite, skip });
});
if (manager) installCaseHooks((task) => beginCase(manager, task));

type ManagerClient = ReturnType<typeof connectToManager>;

function applyStatus(manager: ManagerClient, status: RunStatus): void {
  const { facts, generation } = status;
  if (generation !== worker.status?.generation)
    worker.runContext = facts && new RunContext(facts, manager.hosts(facts.topology, facts.timeouts.scale));
  worker.status = status;
}

/** If the testbed was lost since the last case, this waits while the manager tries to set it up again. */
async function beginCase(manager: ManagerClient, task: RunnerTask): Promise<CaseClient | Fault> {
  const noRoom = faultOfFolder(plan.outputDir);
  if (noRoom) return faultOf(noRoom);
  const { status, caseClient } = await manager.acquireForCase(`${suite}/${caseName(titlesOf(task))}`);
  applyStatus(manager, status);
  return caseClient ?? status.blocked ?? { message: `The testbed is gone. ${status.unmet}`, exitCode: 1 };
}

/** `manager` serves the testbed that this file runs on. `ofRun` serves the test run's own, which the results describe. */
async function beginFile(manager: ManagerClient, ofRun: ManagerClient): Promise<void> {
  if (worker.isInSandbox === undefined) await ofRun.attend();
  else if (inSandbox !== worker.isInSandbox) await leaveTestbed(ofRun);
  worker.isInSandbox = inSandbox;
  const status = await manager.beginFile(suite);
  const { facts } = inSandbox ? await ofRun.acquire() : status;
  const { blocked } = status;
  applyStatus(manager, status);
  const sandbox = inSandbox ? { driver: status.facts?.driver } : undefined;
  file.meta.dts = { testbed: facts && recordOf(facts), blocked, sandbox };

  if (worker.runContext && !plan.isFresh) shareTestpmd();
  if (blocked) {
    beforeAll(() => {
      throw Object.assign(new Error(blocked.message), { name: "Blocked", stack: "" });
    });
  } else if (suite === SMOKE_SUITE) {
    afterAll(async () => {
      const failed = casesIn(file).flatMap(({ name, result }) => (result?.state === "fail" ? name : []));
      if (failed.length > 0)
        await manager.reportSmokeFailure({
          message: `The smoke suite, ${SMOKE_SUITE}, failed: ${failed.join(", ")}.`,
          exitCode: 1,
        });
    });
  }
}

/** Ends the idle testpmd and the traffic agent, when the next file runs on the other of the two testbeds. */
async function leaveTestbed(manager: ManagerClient): Promise<void> {
  const { runContext } = worker;
  worker.status = worker.runContext = undefined;
  await runContext?.[Symbol.asyncDispose]();
  for (const fault of runContext?.pool.faults ?? []) await manager.reportTeardownFailure(fault);
}

function shareTestpmd(): void {
  beforeAll(() => casesIn(file).forEach(enableFreshRetry));
  afterAll(() => {
    const faults = worker.runContext?.pool.faults.splice(0) ?? [];
    if (faults.length > 0)
      throw new TestbedError(faults.map(({ message }) => message).join("\n"), { cause: faults.find(crashOf) });
  });
}

function recordOf({ topology, installation, capabilities, seed, driver, nics }: RunFacts): TestbedRecord {
  const { sut, tg, links, hasHugepages } = topology;
  const node = (role: NodeRecord["role"], { name, os, arch, cpus }: NodeFacts): NodeRecord => ({
    role,
    name,
    os,
    arch,
    cpuCount: cpus.length,
  });
  return {
    os: sut.os,
    nodes: [node("SUT", sut), ...(tg ? [node("TG", tg)] : [])],
    hasHugepages,
    driver,
    dpdkVersion: installation.version,
    dpdkSource: installation.source,
    compilerVersion: installation.compilerVersion,
    ports: [...links.map((link, index) => ({ ...link.sut, ...nics?.[index] })), ...links.map((link) => link.tg)],
    capabilities,
    seed,
  };
}
