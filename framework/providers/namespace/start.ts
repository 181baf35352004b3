import type { LinkConfig, TestRun } from "../../config/model.ts";
import { ensureIp } from "../../debian/iproute.ts";
import { DEFAULT_LAB_DRIVER, type DriverWith, labLinkOf } from "../../drivers/virtual.ts";
import { PYTHON } from "../../remote/python.ts";
import { shell } from "../../remote/quote.ts";
import { run as runOn } from "../../remote/run.ts";
import { TestbedError } from "../../support/errors.ts";
import type { Scope } from "../../support/scope.ts";
import { allFinished } from "../../support/wait.ts";
import { whyCrashesAreHidden } from "../../testbed/crash-status.ts";
import { readNodeFacts } from "../../testbed/facts.ts";
import { lockAndRecover } from "../../testbed/journal.ts";
import { startNodeAgent } from "../../testbed/node-agent.ts";
import type { Link } from "../../topology/topology.ts";
import type { RunningTestbed } from "../provider.ts";
import { namespaceControl } from "./control.ts";
import { enterNamespaces, type Placement } from "./namespaces.ts";
import { startRelay } from "./relay.ts";

// With IPv6 off the kernel sends nothing of its own on the links. A kernel without IPv6 has no such file.
const MAKE_LINKS = `
command -v ${PYTHON} >/dev/null || { echo "The traffic agent needs python3: install it." >&2; exit 1; }
echo 1 2>/dev/null >/proc/sys/net/ipv6/conf/default/disable_ipv6
exec ip -batch -`;

/** The config has checked the name. */
export const driverOf = ({ sut }: LinkConfig) => (sut.dpdkDriver ?? DEFAULT_LAB_DRIVER) as DriverWith<"link">;

/** What this machine lacks for the run's links, and set-up cannot supply. */
export function missingOnMachine(run: TestRun): string | undefined {
  // On another system the run must not be skipped: `startNamespaceLab` refuses it.
  if (process.platform !== "linux") return undefined;
  return run.links.map((link) => labLinkOf(driverOf(link)).missing?.()).find(Boolean);
}

/** A reason to skip the run, if the installed testpmd's output says that it lacks the driver of one of the ports. */
export function missingDriver(run: TestRun, output: string): string | undefined {
  // A build that the test run names is under test, so a driver missing from it is a fault.
  if (run.dpdk.build) return undefined;
  const driver = run.links.map(driverOf).find((name, index) =>
    // A bond is made by a command, which testpmd has only with the driver.
    new RegExp(
      name === "net_bonding" ? 'does not understand "create bond' : `failed to parse device "${name}${index}\\b`,
    ).test(output),
  );
  return (
    driver &&
    `the installed dpdk-testpmd has no ${driver} driver (install a DPDK that has it, or name a tree or tarball in dpdk.build)`
  );
}

/** Builds a testbed of virtual ports, by default on this machine. The SUT and the TG share one network namespace. */
export async function startNamespaceLab(
  run: TestRun,
  scope: Scope,
  timeoutScale = 1,
  placement: Placement = {},
): Promise<RunningTestbed> {
  if (!placement.remote && process.platform !== "linux") {
    throw new TestbedError("The namespace lab needs Linux. From here, name Linux hosts in nodes.yaml instead.");
  }
  const path = placement.remote ? [] : await ensureIp(scope);
  const host = await enterNamespaces(run.sut.name, path, { ...scope, timeoutScale }, placement);
  const plans = run.links.map((link, index) => planLink(run, link, index));
  const links = plans.map(({ link }) => link);
  const input = ["link set lo up", ...plans.flatMap(({ commands }) => commands), ""].join("\n");
  const linking = runOn(host, shell(MAKE_LINKS), { input, label: "Making the lab's links", signal: scope.signal });
  const [reading, starting] = [readNodeFacts(host, scope), startNodeAgent(host, timeoutScale, scope)];
  const checking = whyCrashesAreHidden(host, { usesStdbuf: true });
  await allFinished<unknown>([linking, reading, starting, checking]);
  const [sut, nodeAgent, hidden] = [await reading, await starting, await checking];
  if (hidden) throw new TestbedError(hidden);
  // The journal is in the lab's own /run. It records only what a case's programs start.
  await lockAndRecover(nodeAgent, `test run ${run.name}`, 0, scope);
  const relays = plans.flatMap(({ relay }) => relay ?? []);
  const { ended } = await startRelay(host, relays, scope);
  const sutPorts = links.map((link) => link.sut);
  return {
    hosts: { sut: host, tg: host },
    control: namespaceControl(host, sutPorts),
    linksLost: ended,
    managedHosts: [
      { nodeAgent, nodes: [run.sut.name, run.tg?.name ?? ""], workDirs: [sut.workDir], isWholeHost: false },
    ],
    topology: { sut, tg: run.tg && { ...sut, name: run.tg.name }, links, hasHugepages: false },
    shellCommands: { sut: host.shellCommand, tg: run.tg && host.shellCommand },
  };
}

function planLink(run: TestRun, config: LinkConfig, index: number) {
  const tg = {
    node: run.tg?.name ?? "",
    name: config.tg.name,
    mac: `02:d7:50:00:02:0${index}`,
    interface: `tg${index}`,
    ...(config.tg.devargs && { devargs: config.tg.devargs }),
  };
  const port = {
    node: run.sut.name,
    name: config.sut.name,
    mac: `02:d7:50:00:01:0${index}`,
    isVirtualFunction: config.sut.virtualFunction ?? false,
    ...(config.sut.devargs && { devargs: config.sut.devargs }),
  };
  const dpdkDriver = driverOf(config);
  const { commands, relay, names, vdevArguments, ...facts } = labLinkOf(dpdkDriver).plan({
    index,
    sutMac: port.mac,
    tg,
  });
  const { vdev = dpdkDriver + index, device = vdev } = names ?? {};
  const link: Link = { tg, sut: { ...port, ...facts, dpdkDriver, device, vdev: `${vdev},${vdevArguments}` } };
  return { link, commands, relay };
}
