import { randomInt } from "node:crypto";
import { appCapabilities } from "../../capabilities/probes/apps.ts";
import { probeCrypto } from "../../capabilities/probes/crypto.ts";
import { surveyLoad } from "../../capabilities/probes/load.ts";
import { testbedCapabilities } from "../../capabilities/probes/testbed.ts";
import type { TestRun, Timeouts } from "../../config/model.ts";
import type { Installation } from "../../dpdk/installation.ts";
import { provideDpdk } from "../../dpdk/provision/provide.ts";
import { BuildMemo } from "../../dpdk/provision/request.ts";
import { withReportedVersion } from "../../dpdk/provision/revision.ts";
import { canEmulateHugepages } from "../../dpdk/emulated-hugepages.ts";
import { surveyExtras } from "../../dpdk/provision/survey.ts";
import { providerOf } from "../../providers/index.ts";
import type { RunningTestbed } from "../../providers/provider.ts";
import { withCleanup } from "../../support/cleanup.ts";
import { sourceText } from "../../support/dpdk-source.ts";
import { CommandError } from "../../support/errors.ts";
import type { Scope } from "../../support/scope.ts";
import { checkLcores } from "../../topology/cores.ts";
import { hasScapy } from "../../traffic/scapy.ts";
import type { RunFacts } from "../context/facts.ts";
import { withDebugging } from "./debugging.ts";
import { HealthMonitor } from "./health.ts";
import { probeTestpmd } from "./probe.ts";

export interface ReadyRun {
  readonly testbed: RunningTestbed;
  readonly facts: RunFacts;
  readonly health: HealthMonitor;
}

/** Lets watch mode replace the DPDK of a testbed that stays up. */
export interface ReplaceableDpdk {
  /** Ends all that has used this DPDK, and unlocks its build. Returns the failures. */
  release(): Promise<unknown[]>;
  /** Builds DPDK again and probes the testbed with it. `scope` has the testbed's clean-up. */
  provideAgain(scope: Scope): Promise<RunFacts>;
}

/** Gives a copy of a lab the DPDK of the first, so that a later edit of the tree cannot make them differ. */
export type SharedDpdk = () => Installation | undefined;

/** Takes a test run from its config to a probed testbed. The scope's clean-up undoes it, however far it got. */
export async function setUpRun(
  run: TestRun,
  timeouts: Timeouts,
  scope: Scope,
  sharedDpdk?: SharedDpdk,
): Promise<ReadyRun & { dpdk: ReplaceableDpdk }> {
  const provider = providerOf(run.sut);
  const testbed = await provider.start(run, timeouts, scope);
  const release = scope.cleanup.mark();
  const { topology, hosts } = testbed;
  const ports = topology.links.map(({ sut }) => sut);
  const request = {
    host: hosts.sut,
    config: run.dpdk,
    node: topology.sut,
    mayFetch: provider.isLocal,
    drivers: ports.flatMap(({ vdev, dpdkDriver }) => (vdev ? [dpdkDriver] : [])),
    hasCrypto: run.kinds.crypto,
    compileTimeoutMs: timeouts.compileMs,
    osDriver: ports[0]?.osDriver,
    memo: new BuildMemo(),
  };
  const provideIn = (own: Scope) => async () => sharedDpdk?.() ?? provideDpdk(request, own);
  const ready = await probeRun(run, testbed, { timeouts, provide: provideIn(scope) }, scope);
  async function provideAgain(later: Scope): Promise<RunFacts> {
    const settings = { timeouts, provide: provideIn(later), monitor: ready.health };
    const { facts } = await probeRun({ ...run, randomSeed: ready.facts.seed }, testbed, settings, later);
    return withDebugging(facts, run, testbed);
  }
  return { ...ready, facts: withDebugging(ready.facts, run, testbed), dpdk: { release, provideAgain } };
}

/** Gets the DPDK from `provide`, and probes the testbed with it. `monitor` is given if the testbed has one already. */
export async function probeRun(
  run: TestRun,
  testbed: RunningTestbed,
  { timeouts, provide, monitor }: { timeouts: Timeouts; provide: () => Promise<Installation>; monitor?: HealthMonitor },
  scope: Scope,
): Promise<ReadyRun> {
  const { topology, hosts } = testbed;
  checkLcores(topology.sut.cpus, run.dpdk.lcores, topology.sut.name);
  const ports = topology.links.map(({ sut }) => sut);
  const watching = Promise.resolve(monitor ?? HealthMonitor.start(testbed));
  // The monitor reads the ports' state while DPDK is provided. It must finish before any testpmd starts.
  watching.catch(() => {});
  const installation = await provide();
  const health = await watching;
  const { lcores, memoryChannels, vdevs, ealArguments, testpmdArguments } = run.dpdk;
  const environment = { topology, installation, lcores, memoryChannels, ealArguments, testpmdArguments, timeouts };
  const { signal } = scope;
  const { isLocal } = providerOf(run.sut);
  const surveys = Promise.all([
    surveyExtras(hosts.sut, installation, { isLocal, signal }),
    hosts.tg && hasScapy(hosts.tg, signal),
    canEmulateHugepages(hosts.sut, topology, signal),
  ]);
  // The surveys run in parallel with the probe, and must end before the testbed is torn down.
  const surveysEnded = surveys.catch(() => {});
  scope.cleanup.defer(() => surveysEnded);
  const probed = await withCleanup((cleanup) => probeTestpmd(run, environment, testbed, { ...scope, cleanup })).catch(
    (error: unknown) => {
      // With no link there may be no case that needs testpmd. A case that does will report this failure itself.
      if (ports.length > 0 || !(error instanceof CommandError)) throw error;
      scope.log.warn(error.message);
      return undefined;
    },
  );
  const [extras, tgHasScapy, emulatesHugepages] = await surveys;
  const crypto = await probeCrypto({ ...environment, host: hosts.sut }, run, scope);
  const lean = { ...environment, installation: { ...installation, plugins: probed?.plugins } };
  const generatorHost = hosts.tg && topology.tg && { environment: lean, host: hosts.tg, node: topology.tg };
  const load = await surveyLoad(run, generatorHost, probed?.drivers ?? [], scope);
  const seed = run.randomSeed ?? randomInt(2 ** 32);
  const tested = withReportedVersion(installation, probed?.version, scope.log);
  const summary = [
    `DPDK ${tested.version ?? "of unknown version"}`,
    sourceText(tested.source),
    `${ports.length} links`,
  ];
  scope.log.info(`Ready: ${summary.filter(Boolean).join(", ")}, random seed ${seed}`);
  const capabilities = {
    ...testbedCapabilities(topology, installation),
    ...appCapabilities({ ...environment, emulatesHugepages }, { ...extras, tgHasScapy, drivers: probed?.drivers }),
    ...crypto.capabilities,
    ...load.capabilities,
    ...probed?.capabilities,
  };
  return {
    testbed,
    health,
    facts: {
      ...environment,
      installation: { ...tested, plugins: probed?.plugins },
      emulatesHugepages,
      capabilities,
      extras,
      driver: probed?.driver,
      nics: probed?.nics,
      cryptoDevice: crypto.device,
      generator: load.generator,
      vdevs,
      seed,
    },
  };
}
