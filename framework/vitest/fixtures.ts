import { join } from "node:path";
import { inject, test as base } from "vitest";
import type { CryptoDevice } from "../dpdk/crypto/device.ts";
import { type MesonSuiteResult, runMesonSuite } from "../dpdk/meson-tests.ts";
import { type Packet, type Random, seededRandom } from "../packet/index.ts";
import type { Host } from "../remote/host.ts";
import type { Measurement } from "../results/measurement.ts";
import { caseLogPath } from "../results/paths.ts";
import type { Dumpcap, DumpcapOptions } from "../run/dump.ts";
import { whyUnmet } from "../run/facts.ts";
import { type Kernel, kernelOf } from "../run/kernel.ts";
import type { LaunchOptions } from "../run/launch-devices.ts";
import type { Load } from "../run/load.ts";
import { type Node, nodeOf } from "../run/nodes.ts";
import type { Workspace } from "../run/rig.ts";
import { Cleanup } from "../support/cleanup.ts";
import { messageOf, TestbedError } from "../support/errors.ts";
import { fileLog } from "../support/log-file.ts";
import type { Scope } from "../support/scope.ts";
import type { Link, NodeFacts } from "../testbed/topology.ts";
import type { Port } from "../testpmd/port/port.ts";
import type { Session } from "../testpmd/session.ts";
import type { Testpmd } from "../testpmd/testpmd.ts";
import { buildWithScapy } from "../traffic/scapy.ts";
import type { Traffic as Generator } from "../traffic/traffic.ts";
import { record } from "./measure.ts";
import { mayShare } from "./second-opinion.ts";
import { caseName, suiteOf, titlesOf } from "./selection.ts";
import { currentRun, worker } from "./worker-state.ts";

export interface Dpdk {
  /** Starts testpmd on the SUT's linked ports and waits for their links, or hands on one that is as good as new. */
  testpmd(options?: LaunchOptions): Promise<Testpmd>;
  /** Records what a port of a testpmd receives and transmits. Needs `dumpcap` and `secondary_processes`. */
  dumpcap(pmd: Testpmd, port: Pick<Port, "id">, options?: DumpcapOptions): Promise<Dumpcap>;
  /** The SUT's own crypto device, which needs `crypto_device`; or a software one of this driver: `crypto_openssl`. */
  cryptoDevice(driver?: string): Promise<CryptoDevice>;
  /** Runs one of DPDK's own suites. Needs `build_tree`. */
  mesonSuite(suite: "fast-tests" | "driver-tests", options: { timeoutMs: number }): Promise<MesonSuiteResult>;
}

export interface Traffic extends Generator {
  /** Builds a packet from a Scapy expression, such as `Ether()/MPLS()/IP()`. Needs `scapy`. */
  scapy(expression: string): Promise<Packet>;
}

export interface Links {
  readonly all: readonly Link[];
  /** The link that the TG sends on. */
  readonly ingress: Link;
  /** The link that forwarded packets return on: the second, or with one link the first again. */
  readonly egress: Link;
}

export interface Fixtures {
  dpdk: Dpdk;
  traffic: Traffic;
  /** The performance generator. Needs `load_generator`. */
  load: Load;
  links: Links;
  /** The SUT's own network stack. Needs `kernel_ports`. */
  kernel: Kernel;
  nodes: { readonly sut: Node; readonly tg: Node | undefined };
  /** Seeded by the test run's seed and the case's name, so a case draws the same values alone as among others. */
  random: Random;
  /** Puts a figure into the results, and returns it for `toMeetBaseline`. */
  measure: (measurement: Measurement) => Measurement;
  /** Writes to the case's log. */
  log: (text: string) => void;
}

const SCAPY_TIMEOUT_MS = 60_000;

// vitest never tears down a fixture that timed out while starting, so each of these returns at once, and whatever it
// opens later goes on the case's one cleanup stack. What few cases use is imported late, so that a worker starts
// sooner.
export const test = base.extend<Fixtures & { $case: Scope & Workspace }>({
  async $case({ task, onTestFinished }, use) {
    const { outputDir, name, isFresh } = inject("dtsPlan");
    const { rig } = currentRun();
    const [suite, title] = [suiteOf(task.file.filepath), caseName(titlesOf(task))];
    const path = join(outputDir, caseLogPath(name, suite, title));
    const ending = new AbortController();
    const alarm = worker.presence?.alarm;
    const log = fileLog(path, { append: true, onFault: (fault) => alarm?.raise(fault) });
    const scope = { cleanup: new Cleanup(), log, signal: ending.signal, alarm };
    // Unlike a fixture's teardown, this runs even if another one throws.
    onTestFinished(async () => {
      // A case that timed out runs on. From here all that it calls throws.
      ending.abort(new TestbedError("The case has ended."));
      const errors = await scope.cleanup.run();
      if (errors.length === 0) return;
      await rig.freePorts();
      throw new TestbedError(`The case's teardown failed. ${errors.map(messageOf).join("\n")}`);
    }, 0);
    const sharing = {
      name: `${suite}/${title}`,
      hasFailed: () => task.result?.state === "fail" || alarm?.fault !== undefined,
    };
    await use({ ...scope, ...rig.workspace(scope, !isFresh && mayShare(task) ? sharing : undefined) });
  },

  async dpdk({ $case, task: { meta } }, use) {
    const { facts, rig } = currentRun();
    const { log, signal } = $case;
    const sessions = new Map<Testpmd, Session>();
    await use({
      async testpmd(options = {}) {
        const { pmd, session, id, reused } = await $case.launch(options);
        meta.testpmd = { ...meta.testpmd, processes: [...(meta.testpmd?.processes ?? []), { id, reused }] };
        sessions.set(pmd, session);
        return pmd;
      },
      async dumpcap(pmd, { id }, options = {}) {
        const session = sessions.get(pmd);
        if (!session) throw new TypeError("dumpcap attaches to a testpmd that this case has started.");
        const { attachDumpcap } = await import("../run/dump.ts");
        return attachDumpcap(session, id, options);
      },
      async cryptoDevice(driver) {
        const target = driver === undefined ? facts.cryptoDevice : { driver };
        if (!target) throw new TestbedError(`${facts.topology.sut.name} has no crypto_device_type.`);
        await rig.freePorts();
        const { cryptoDevice } = await import("../dpdk/crypto/device.ts");
        return cryptoDevice({ ...facts, host: rig.hosts.sut }, target, $case);
      },
      async mesonSuite(suite, { timeoutMs }) {
        await rig.freePorts();
        const { links, cryptodev } = facts.topology;
        return runMesonSuite(rig.hosts.sut, facts.installation, {
          suite,
          vdevs: suite === "driver-tests" ? facts.vdevs : [],
          pciDevices: [...links.map(({ sut }) => sut), cryptodev].flatMap((device) => device?.pci ?? []),
          timeoutMs: timeoutMs * facts.timeouts.scale,
          hasHugepages: facts.topology.hasHugepages,
          signal,
          log,
        });
      },
    });
  },

  async links({ skip }, use) {
    const { topology, capabilities } = currentRun().facts;
    const [ingress, egress = ingress] = topology.links;
    if (!ingress || !egress) return skip(whyUnmet(capabilities, ["one_link"]));
    await use({ all: topology.links, ingress, egress });
  },

  // Through `links`, a case that sends is skipped where there is no link.
  async traffic({ $case: { traffic, signal }, links }, use) {
    const { facts, rig } = currentRun();
    const options = { link: links.ingress, timeoutMs: SCAPY_TIMEOUT_MS * facts.timeouts.scale, signal };
    await use({
      ...traffic,
      async scapy(expression) {
        if (!rig.hosts.tg) throw new TestbedError("This test run has no TG.");
        return buildWithScapy(rig.hosts.tg, expression, options);
      },
    });
  },

  async load({ $case, skip }, use) {
    const { facts, rig } = currentRun();
    if (!facts.generator) return skip(whyUnmet(facts.capabilities, ["load_generator"]));
    const { loadOf } = await import("../run/load.ts");
    await use(loadOf(rig, facts.generator, $case));
  },

  kernel: ({ $case, links }, use) => use(kernelOf(currentRun().rig, links.all, $case)),

  async nodes({ $case }, use) {
    const { facts, rig } = currentRun();
    const { sut, tg } = facts.topology;
    const { presence } = worker;
    const node = (host: Host, nodeFacts: NodeFacts): Node =>
      nodeOf(host, nodeFacts, $case, async (argv) => {
        await rig.freePorts();
        return presence?.announce({ node: nodeFacts.name, argv });
      });
    await use({ sut: node(rig.hosts.sut, sut), tg: tg && rig.hosts.tg && node(rig.hosts.tg, tg) });
  },

  random: ({ task }, use) => use(seededRandom(`${currentRun().facts.seed} ${titlesOf(task).join(" ")}`)),

  measure: ({ $case, task }, use) => use((measurement) => record(measurement, task.meta, $case)),

  log: ({ $case }, use) => use((text) => $case.log.info(text)),
});
