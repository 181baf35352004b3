// Runs in the worker before each file is collected.
import { afterAll, beforeAll, beforeEach, inject, type RunnerTask, TestRunner } from "vitest";
import type { NodeRecord, TestbedRecord } from "../results/model.ts";
import { ownerAt } from "../run/client.ts";
import type { RunFacts } from "../run/facts.ts";
import { Rig } from "../run/rig.ts";
import { TestbedError } from "../support/errors.ts";
import type { NodeFacts } from "../testbed/topology.ts";
import { installMatchers } from "./matchers.ts";
import { allowSecondOpinions } from "./second-opinion.ts";
import { GATE, isSelected, suiteOf } from "./selection.ts";
import { followMainProcess } from "./worker-endings.ts";
import { worker } from "./worker-state.ts";

const plan = inject("dtsPlan");
const socket = inject("dtsSocket");
const { file } = TestRunner.getCurrentSuite();
const suite = suiteOf(file.filepath);

installMatchers();
followMainProcess();
if (socket !== undefined) await enter(ownerAt(socket));

beforeEach(({ task, skip }) => {
  // A retry starts with the meta of the attempt before.
  task.meta.measurements = undefined;
  task.meta.testpmd &&= { ...task.meta.testpmd, processes: [] };
  skip(!isSelected(plan, suite, task.name, task.meta.kind), "not selected in the test run's config");
  // `vitest run file:LINE` runs a case in spite of its skipIf.
  const reason = task.meta.skipReason ?? worker.admission?.unmet;
  skip(reason !== undefined, reason);
});

async function enter(owner: ReturnType<typeof ownerAt>): Promise<void> {
  const admission = await owner.admit(plan.name);
  const { facts, blocked, epoch } = admission;
  if (epoch !== worker.admission?.epoch) worker.rig = facts && new Rig(facts, owner.hosts(facts.topology));
  worker.admission = admission;
  file.meta.dts = { testbed: facts && recordOf(facts), blocked };

  if (worker.rig && !plan.isFresh) shareTestpmd(worker.rig);
  if (blocked) {
    beforeAll(() => {
      throw Object.assign(new Error(blocked.message), { name: "Blocked", stack: "" });
    });
  } else if (suite === GATE) {
    afterAll(async () => {
      const failed = failedCases(file);
      if (failed.length > 0)
        await owner.failGate({ message: `The gate, ${GATE}, failed: ${failed.join(", ")}.`, exitCode: 1 });
    });
  }
}

function shareTestpmd({ shelf }: Rig): void {
  beforeAll(() => allowSecondOpinions(file));
  afterAll(async () => {
    // The owner would end it too, but with nobody to see how it quits.
    if (file.filepath === inject("dtsLastFile")) await shelf.clear();
    const faults = shelf.faults.splice(0);
    if (faults.length > 0) throw new TestbedError(faults.join("\n"));
  }, 0);
}

function failedCases(task: RunnerTask): string[] {
  if (task.type === "suite") return task.tasks.flatMap(failedCases);
  return task.result?.state === "fail" ? [task.name] : [];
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
    compilerVersion: installation.compilerVersion,
    ports: [...links.map((link, index) => ({ ...link.sut, ...nics?.[index] })), ...links.map((link) => link.tg)],
    capabilities,
    seed,
  };
}
