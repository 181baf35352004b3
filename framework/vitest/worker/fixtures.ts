import { test as base } from "vitest";
import { whyUnmet } from "../../capabilities/unmet.ts";
import type { ExploreOptions } from "../../explore/operation.ts";
import { type Packet, type Random, seededRandom } from "../../packet/index.ts";
import type { Host } from "../../remote/host.ts";
import type { Measurement } from "../../results/measurement.ts";
import { createDpdkFixture, type Dpdk } from "../../run/fixtures/dpdk.ts";
import { createKernelFixture, type Kernel } from "../../run/fixtures/kernel.ts";
import { type CaseLink, createLinks } from "../../run/fixtures/links.ts";
import type { Load } from "../../run/fixtures/load.ts";
import { createNodeFixture, type Node } from "../../run/fixtures/nodes.ts";
import type { Rows } from "../../run/fixtures/rows.ts";
import { TestbedError } from "../../support/errors.ts";
import type { NodeFacts } from "../../topology/topology.ts";
import { buildWithScapy } from "../../traffic/scapy.ts";
import type { Traffic as Generator } from "../../traffic/traffic.ts";
import { titlesOf } from "../shared/selection.ts";
import { openCase } from "./case-scope.ts";
import { record } from "./measure.ts";
import { rowsFor } from "./rows.ts";
import { type CaseScope, currentRun, worker } from "./state.ts";

export interface Traffic extends Generator {
  /** Builds a packet from a Scapy expression, such as `Ether()/MPLS()/IP()`. Needs `scapy`. */
  scapy(expression: string): Promise<Packet>;
}

export interface Links {
  readonly all: readonly CaseLink[];
  /** The link that the TG sends on. */
  readonly ingress: CaseLink;
  /** The link that forwarded packets return on: the second, or with one link the first again. */
  readonly egress: CaseLink;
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
  /** Checks each row of a table on its own, within one case. */
  rows: Rows;
  /** Runs random sequences of operations, and fails with the fewest steps that show a fault. */
  explore: <State = undefined>(options?: ExploreOptions<State>) => Promise<void>;
  /** Puts a figure into the results, and returns it for `toMeetBaseline`. */
  measure: (measurement: Measurement) => Measurement;
  /** Writes to the case's log. */
  log: (text: string) => void;
}

const SCAPY_TIMEOUT_MS = 60_000;

// vitest never tears down a fixture that timed out while starting, so each of these returns at once, and whatever it
// opens later goes on the case's one cleanup stack. Rarely used modules are imported on demand, so that a worker starts
// sooner.
export const test = base.extend<Fixtures & { $case: CaseScope }>({
  $case: ({ task, onTestFinished }, use) => use(openCase({ task, onTestFinished })),

  async dpdk({ $case, task: { meta } }, use) {
    const { facts, runContext } = currentRun();
    const launch: CaseScope["launch"] = async (options) => {
      const obtained = await $case.launch(options);
      const { id, reused } = obtained;
      meta.testpmd = { ...meta.testpmd, processes: [...(meta.testpmd?.processes ?? []), { id, reused }] };
      return obtained;
    };
    await use($case.calls.watch(createDpdkFixture(runContext, facts, $case, { ...$case, launch }), "dpdk"));
  },

  async links({ $case, skip }, use) {
    const { facts, runContext } = currentRun();
    const all = createLinks(runContext, $case, (api, name) => $case.calls.watch(api, name));
    const [ingress, egress = ingress] = all;
    if (!ingress || !egress) return skip(whyUnmet(facts.capabilities, ["one_link"]));
    await use({ all, ingress, egress });
  },

  // This depends on `links`, which skips the case if there is no link.
  async traffic({ $case: { traffic, signal, calls }, links }, use) {
    const { facts, runContext } = currentRun();
    const options = { link: links.ingress, timeoutMs: SCAPY_TIMEOUT_MS * facts.timeouts.scale, signal };
    const api: Traffic = {
      ...traffic,
      async scapy(expression) {
        if (!runContext.hosts.tg) throw new TestbedError("This test run has no TG.");
        return buildWithScapy(runContext.hosts.tg, expression, options);
      },
    };
    await use(calls.watch(api, "traffic"));
  },

  async load({ $case, skip }, use) {
    const { facts, runContext } = currentRun();
    if (!facts.generator) return skip(whyUnmet(facts.capabilities, ["load_generator"]));
    const { createLoadFixture } = await import("../../run/fixtures/load.ts");
    await use($case.calls.watch(createLoadFixture(runContext, facts.generator, $case), "load"));
  },

  kernel: ({ $case, links }, use) =>
    use($case.calls.watch(createKernelFixture(currentRun().runContext, links.all, $case), "kernel")),

  async nodes({ $case }, use) {
    const { facts, runContext } = currentRun();
    const { sut, tg } = facts.topology;
    const { caseClient } = worker;
    const node = (host: Host, nodeFacts: NodeFacts): Node =>
      createNodeFixture(host, nodeFacts, $case, async (argv) => {
        await runContext.freePorts();
        return caseClient?.announce({ node: nodeFacts.name, argv });
      });
    await use({
      sut: $case.calls.watch(node(runContext.hosts.sut, sut), "nodes.sut"),
      tg: tg && runContext.hosts.tg && $case.calls.watch(node(runContext.hosts.tg, tg), "nodes.tg"),
    });
  },

  random: ({ task }, use) => use(seededRandom(`${currentRun().facts.seed} ${titlesOf(task).join(" ")}`)),

  rows: ({ $case, task }, use) => use(rowsFor(task, $case)),

  // This depends on `links`, which skips the case if there is no link.
  async explore({ $case, task, links: _links }, use) {
    const { explore } = await import("./explore.ts");
    await use($case.calls.watch((options = {}) => explore(task, $case, options), "explore"));
  },

  measure: ({ $case, task }, use) => use((measurement) => record(measurement, task.meta, $case)),

  log: ({ $case }, use) => use((text) => $case.log.info(text)),
});
