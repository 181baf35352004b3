import type { TestRun, Timeouts } from "../../config/model.ts";
import { providerOf } from "../../providers/index.ts";
import { sandboxRunOf, startSandbox, whyNoSandboxDriver } from "../../providers/namespace/sandbox.ts";
import type { RunningTestbed } from "../../providers/provider.ts";
import { faultOf } from "../../support/errors.ts";
import type { Scope } from "../../support/scope.ts";
import type { RunFacts } from "../context/facts.ts";
import type { RunStatus } from "../ipc/protocol.ts";
import { withDebugging } from "./debugging.ts";
import type { HealthMonitor } from "./health.ts";
import { probeRun } from "./set-up.ts";

export interface Sandbox {
  readonly scope: Scope;
  readonly status: RunStatus;
  readonly testbed?: RunningTestbed;
  readonly health?: HealthMonitor;
}

interface Parent {
  readonly run: TestRun;
  readonly testbed: RunningTestbed;
  readonly facts: RunFacts;
}

/** Sets up and probes the sandbox of a test run, with that run's DPDK. A failure is returned in the status. */
export async function setUpSandbox(
  { run, testbed: parent, facts: { installation, seed } }: Parent,
  { timeouts, generation }: { timeouts: Timeouts; generation: number },
  scope: Scope,
): Promise<Sandbox> {
  const own = { ...sandboxRunOf(run), randomSeed: seed };
  try {
    scope.log.info("Setting up the sandbox for the suites about DPDK itself");
    const { isLocal } = providerOf(run.sut);
    const testbed = await startSandbox(own, isLocal ? undefined : parent.hosts.sut, scope);
    if ("unmet" in testbed) return { scope, status: { generation, unmet: testbed.unmet } };
    const provide = async () => ({ ...installation, plugins: undefined });
    const { facts: probed, health } = await probeRun(own, testbed, { timeouts, provide }, scope);
    const facts = withDebugging(probed, run, isLocal ? testbed : parent);
    return { scope, testbed, health, status: { generation, facts } };
  } catch (error) {
    const { message, exitCode } = faultOf(error);
    scope.log.debug(message);
    const unmet = whyNoSandboxDriver(message);
    const blocked = { message: `The sandbox's set-up failed. ${message}`, exitCode };
    return { scope, status: unmet ? { generation, unmet } : { generation, blocked } };
  }
}
