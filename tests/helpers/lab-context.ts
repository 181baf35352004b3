import { afterAll, beforeAll, onTestFinished } from "vitest";
import type { TestRun } from "../../framework/config/model.ts";
import { RunContext } from "../../framework/run/context/context.ts";
import { createDpdkFixture } from "../../framework/run/fixtures/dpdk.ts";
import { type ReadyRun, setUpRun } from "../../framework/run/manager/set-up.ts";
import { Cleanup } from "../../framework/support/cleanup.ts";
import { silentLog } from "../../framework/support/log.ts";
import { labRun } from "./lab-run.ts";
import { needsLab } from "./labs.ts";

export const TIMEOUTS = { commandMs: 30_000, compileMs: 60_000, linkMs: 10_000, scale: 1 };

export const scopeOf = (cleanup: Cleanup) => ({ cleanup, log: silentLog, signal: new AbortController().signal });

export const namespaceRun = (lab: "tap" | "af_packet" | "pcap", linkCount = 2): TestRun =>
  labRun(lab, { kind: "namespace" }, linkCount, `net_${lab}`);

/** Call inside a `describe` to start a real namespace lab. The returned function gives a test a case's fixtures. */
export function labContext(lab: "tap" | "af_packet" | "pcap", linkCount = 2, changesToRun: Partial<TestRun> = {}) {
  const isAvailable = needsLab(lab);
  const run = { ...namespaceRun(lab, linkCount), ...changesToRun };
  const labCleanup = new Cleanup();
  let ready: ReadyRun;
  beforeAll(async () => {
    if (isAvailable) ready = await setUpRun(run, TIMEOUTS, scopeOf(labCleanup));
  });
  afterAll(() => labCleanup[Symbol.asyncDispose]());

  return (changes: object = {}) => {
    const cleanup = new Cleanup();
    onTestFinished(() => cleanup[Symbol.asyncDispose]());
    const { hosts } = ready.testbed;
    const runContext = cleanup.own(new RunContext({ ...ready.facts, ...changes }, hosts));
    const caseContext = runContext.caseContext(scopeOf(cleanup));
    return {
      facts: ready.facts,
      hosts,
      host: hosts.sut,
      dpdk: createDpdkFixture(runContext, ready.facts, scopeOf(cleanup), caseContext),
      traffic: caseContext.traffic,
      whyTgRefuses: caseContext.whyTgRefuses,
      cleanup,
      launch: async (options = {}) => (await caseContext.launch(options)).pmd,
    };
  };
}
