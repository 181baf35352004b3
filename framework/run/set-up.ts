import { randomInt } from "node:crypto";
import type { TestRun, Timeouts } from "../config/model.ts";
import type { DpdkEnvironment } from "../dpdk/eal.ts";
import { provideDpdk, toolsFor } from "../dpdk/provide.ts";
import { surveyExtras } from "../dpdk/survey.ts";
import { startNamespaceLab } from "../lab/namespace/start.ts";
import { startVmLab } from "../lab/vm/start.ts";
import { withCleanup } from "../support/cleanup.ts";
import { CommandError } from "../support/errors.ts";
import type { Scope } from "../support/scope.ts";
import { checkLcores } from "../testbed/cores.ts";
import { prepareTestbed } from "../testbed/prepare.ts";
import type { Testbed } from "../testbed/topology.ts";
import { netDrivers } from "../testpmd/drivers.ts";
import { describeNics } from "../testpmd/nics.ts";
import { probeCapabilities } from "../testpmd/probe.ts";
import { hasScapy } from "../traffic/scapy.ts";
import { appCapabilities } from "./app-capabilities.ts";
import { type RunFacts, testbedCapabilities } from "./facts.ts";
import { proveLinks } from "./prove-links.ts";
import { Rig } from "./rig.ts";

export interface ReadyRun {
  readonly testbed: Testbed;
  /** The test run as its nodes were reached: in the VM lab, with the guest's address and key. */
  readonly reached: TestRun;
  readonly facts: RunFacts;
}

/** Takes a test run from its config to a probed testbed. The scope's clean-up undoes it, however far it got. */
export async function setUpRun(run: TestRun, timeouts: Timeouts, scope: Scope): Promise<ReadyRun> {
  const reached = run.sut.place.kind === "vm" ? await startVmLab(run, scope) : run;
  const testbed = await buildTestbed(reached, timeouts, scope);
  const { topology, hosts } = testbed;
  checkLcores(topology.sut.cpus, run.dpdk.lcores, topology.sut.name);
  const ports = topology.links.map(({ sut }) => sut);
  const installation = await provideDpdk(
    {
      host: hosts.sut,
      config: run.dpdk,
      node: topology.sut,
      mayFetch: run.sut.place.kind === "namespace",
      drivers: ports.flatMap(({ vdev, dpdkDriver }) => (vdev ? [dpdkDriver] : [])),
      compileTimeoutMs: timeouts.compileMs,
      osDriver: ports[0]?.osDriver,
    },
    scope,
  );

  const { lcores, memoryChannels, vdevs } = run.dpdk;
  const environment = { topology, installation, lcores, memoryChannels, timeouts };
  const { signal } = scope;
  const [extras, tgHasScapy] = await Promise.all([
    surveyExtras(hosts.sut, installation, { isLocal: run.sut.place.kind === "namespace", signal }),
    hosts.tg && hasScapy(hosts.tg, signal),
  ]);
  const probed = await withCleanup((cleanup) => probe(run, environment, testbed, { ...scope, cleanup })).catch(
    (error: unknown) => {
      // With no link there may be no case that needs testpmd. One that does will meet this failure itself.
      if (ports.length > 0 || !(error instanceof CommandError)) throw error;
      scope.log.debug(error.message);
      return undefined;
    },
  );
  const seed = run.randomSeed ?? randomInt(2 ** 32);
  const version = installation.version ?? probed?.version;
  scope.log.info(`Ready: DPDK ${version ?? "of unknown version"}, ${ports.length} links, random seed ${seed}`);
  const capabilities = {
    ...testbedCapabilities(topology, installation),
    ...appCapabilities(environment, { ...extras, tgHasScapy, drivers: probed?.drivers }),
    ...probed?.capabilities,
  };
  return {
    testbed,
    reached,
    facts: {
      ...environment,
      installation: { ...installation, version },
      capabilities,
      extras,
      driver: probed?.driver,
      nics: probed?.nics,
      vdevs,
      seed,
    },
  };
}

async function buildTestbed(run: TestRun, { scale }: Timeouts, scope: Scope): Promise<Testbed> {
  if (run.sut.place.kind === "namespace") return startNamespaceLab(run, scope);
  return prepareTestbed(run, { sutTools: ["stdbuf", ...toolsFor(run.dpdk)], timeoutScale: scale }, scope);
}

/** The smoke checks are here as well as in a suite, because a filter or a shard may leave the suite out. */
async function probe(run: TestRun, environment: DpdkEnvironment, { hosts }: Testbed, scope: Scope) {
  const { links } = environment.topology;
  const workspace = scope.cleanup.own(new Rig(environment, hosts)).workspace(scope);
  const { pmd, version } = await workspace.launch({});
  const drivers = await netDrivers(pmd);
  if (links.length === 0) return { version, drivers };
  const { driverName: driver } = await pmd.ingress.info();
  const nics = await describeNics(hosts.sut, pmd, links);
  if (!run.skipSmokeTests) await proveLinks(pmd, workspace.traffic, links);
  return {
    version,
    drivers,
    driver,
    nics,
    capabilities: await probeCapabilities(pmd, pmd.ports.slice(0, links.length)),
  };
}
