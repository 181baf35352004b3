// The sandbox is a namespace lab on a test run's SUT. The suites about DPDK itself run there, away from the run's ports.
import type { NodeConfig, TestRun } from "../../config/model.ts";
import type { Host } from "../../remote/host.ts";
import { attempt } from "../../remote/run.ts";
import { commandOptions } from "../../support/command-options.ts";
import { ConnectionError, messageOf } from "../../support/errors.ts";
import type { Scope } from "../../support/scope.ts";
import type { RunningTestbed } from "../provider.ts";
import { SCRATCH } from "./namespaces.ts";
import { missingOnMachine, startNamespaceLab } from "./start.ts";

const SANDBOX_DRIVER = "net_tap";
const LOADING_DRIVERS = ["-d", "--driver-path"];

/** The test run as the sandbox sees it. Its arguments are meant for its own ports, so only those that load drivers stay. */
export function sandboxRunOf(run: TestRun): TestRun {
  const node = (name: string): NodeConfig => ({ name, backend: { kind: "namespace" }, ports: [], allowNoIommu: false });
  const links = [0, 1].map((index) => ({
    sut: { name: `tap${index}`, dpdkDriver: SANDBOX_DRIVER, allowInUse: false },
    tg: { name: `port${index}`, allowInUse: false },
  }));
  const { memoryChannels, build, ealArguments = [] } = run.dpdk;
  const loading = commandOptions(ealArguments).filter(({ name }) => LOADING_DRIVERS.includes(name));
  return {
    ...run,
    sut: node(run.sut.name),
    tg: node(`${run.sut.name}-tg`),
    links,
    dpdk: { lcores: [], vdevs: [], memoryChannels, build, ealArguments: loading.flatMap(({ words }) => words) },
    kinds: { func: true, perf: false, crypto: false },
    useVirtualFunctions: false,
    perfGenerator: undefined,
  };
}

/** Makes the sandbox on a remote SUT, or else on this machine. Returns what the SUT lacks if it cannot have one. */
export async function startSandbox(
  run: TestRun,
  remote: Host | undefined,
  scope: Scope,
): Promise<RunningTestbed | { unmet: string }> {
  const unmet = remote ? undefined : missingOnMachine(run);
  if (unmet) return { unmet };
  try {
    return await startNamespaceLab(run, scope, scope.timeoutScale, { remote, isSandbox: true });
  } catch (error) {
    if (!remote || scope.signal.aborted || error instanceof ConnectionError) throw error;
    return { unmet: `needs a network namespace with tap ports on ${remote.name}. ${messageOf(error)}` };
  }
}

/** Removes what earlier suites wrote to the working folder, so that no verdict depends on their order. */
export const emptyScratch = (host: Host): Promise<unknown> =>
  attempt(host, ["find", SCRATCH, "-mindepth", "1", "-delete"]);

/** A DPDK may be built for one NIC alone. That is no fault, although the sandbox then has no ports. */
export const whyNoSandboxDriver = (setUpError: string): string | undefined =>
  setUpError.includes(`failed to parse device "${SANDBOX_DRIVER}0`)
    ? `needs a DPDK with the ${SANDBOX_DRIVER} driver`
    : undefined;
