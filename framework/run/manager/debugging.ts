import type { TestRun } from "../../config/model.ts";
import { providerOf } from "../../providers/index.ts";
import type { RunningTestbed } from "../../providers/provider.ts";
import { MAX_TIMER_MS } from "../../support/wait.ts";
import type { RunFacts } from "../context/facts.ts";

/**
 * Adds the test run's wrapper and `--debug` to the facts of a probed testbed. The probe itself runs without them.
 * `reachedBy` is the testbed whose shell command leads to these programs.
 */
export function withDebugging(facts: RunFacts, { sut, dpdk }: TestRun, reachedBy: RunningTestbed): RunFacts {
  const { isLocal } = providerOf(sut);
  const wrapper = dpdk.testpmdWrapper && { words: dpdk.testpmdWrapper, cwd: isLocal ? process.cwd() : undefined };
  if (!dpdk.isDebug) return { ...facts, wrapper };
  const needsSudo = sut.backend.kind === "ssh" ? sut.backend.user !== "root" : !isLocal;
  const asRoot = [reachedBy.shellCommands.sut, isLocal ? [] : "-t", needsSudo ? "sudo" : []].flat().join(" ");
  return { ...facts, wrapper, debug: { asRoot }, timeouts: { ...facts.timeouts, commandMs: MAX_TIMER_MS } };
}
