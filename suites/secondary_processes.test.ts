import { type App, describe, type Dpdk, expect, lacks, type Node, type Testpmd, test, type Traffic } from "vitest-dpdk";
import { ADDRESSES, BURST_SIZE, generatedDuring } from "./shared/bursts.ts";
import { tapThatIsUp } from "./shared/interfaces.ts";
import { flows, portStates, PRIMARY, replyTo, typeInto } from "./shared/processes.ts";

const FRAMES = flows(64);
const SMALL = ["--total-num-mbufs=4096", "--no-mlockall", "--disable-link-check", "--port-topology=loop"];
const BURSTS = { forwardMode: "rxonly", burst: BURST_SIZE, txAddresses: ADDRESSES } as const;
const ENDINGS = ["quit", "SIGINT", "SIGTERM", "SIGKILL"] as const;
const WAYS_TO_END = ENDINGS.flatMap((ending) => (["idle", "forwarding"] as const).map((state) => ({ ending, state })));
/** Since this version, a secondary testpmd ends when its primary does. */
const FOLLOWS_PRIMARY_SINCE = 25.11;

/** The commands that show a port's state, which is the same in every process. */
const showCommands = (port: number): string[] => [
  ...["info", "summary", "stats", "xstats", "dcb_tc"].map((what) => `show port ${what} ${port}`),
  ...[
    "macs",
    "mcast_macs",
    "ptypes",
    "rss-hash",
    "rss-hash key",
    "flow_ctrl",
    "fec capabilities",
    "fec_mode",
    "eeprom",
    "module_eeprom",
    "speed_lanes capabilities",
    "rx_offload capabilities",
    "tx_offload capabilities",
    "rx_offload configuration",
    "tx_offload configuration",
  ].map((what) => `show port ${port} ${what}`),
  `show rxq info ${port} 0`,
  `show txq info ${port} 0`,
  `show port tm cap ${port}`,
  `show port meter cap ${port}`,
  `flow list ${port}`,
];

const DESCRIPTOR_QUERIES = ["rxq", "txq"].flatMap((queue) =>
  ["used count", "0 status"].map((what) => `show port 0 ${queue} 0 desc ${what}`),
);

/** Commands that would stop, start or configure a port. testpmd's guide reserves those operations for the primary. */
const PRIMARY_ONLY: Record<string, string[]> = {
  "stop and start": ["port stop all", "port start all"],
  "queue count": [
    "port stop all",
    "port config all rxq 2",
    "port config all txq 2",
    "port start all",
    "port stop all",
    "port config all rxq 1",
    "port config all txq 1",
    "port start all",
  ],
  "ring size": ["port stop all", "port config all rxd 128", "port config all txd 128", "port start all"],
  offloads: [
    "port stop all",
    "port config 0 rx_offload scatter on",
    "port config 1 tx_offload udp_cksum on",
    "port start all",
  ],
  "frame length": ["port stop all", "port config all max-pkt-len 1000", "port start all"],
  reset: ["port stop all", "port reset all", "port start all"],
  close: ["port stop all", "port close all"],
};

/** A tap, and an af_packet port on that tap's interface. */
async function virtualPorts(sut: Node): Promise<string[]> {
  const iface = await tapThatIsUp(sut);
  return [`net_tap8,iface=${iface}`, `net_af_packet8,iface=${iface}`];
}

async function prompted(starting: Promise<App>): Promise<App> {
  const app = await starting;
  await app.waitFor(/testpmd> /);
  return app;
}

/** A testpmd whose end is the case's own business. */
const primaryApp = (dpdk: Dpdk, sut: Node, extraArguments: string[] = []): Promise<App> =>
  prompted(
    dpdk.app("testpmd", {
      eal: { ...PRIMARY, links: [], vdevs: [`net_tap8,iface=${sut.unusedInterfaceName()}`], extraArguments },
      arguments: ["-i", ...SMALL],
    }),
  );

/** Checks that one burst from each of a process's queues reaches the TG. */
async function transmits(traffic: Traffic, pmd: Testpmd, queues: number): Promise<void> {
  await generatedDuring(traffic, queues * BURST_SIZE, async () => {
    await pmd.start({ txFirst: 1 });
    await pmd.stop();
  });
}

const names = async (pmd: Testpmd) => (await pmd.listPorts()).map(({ deviceName }) => deviceName);

describe.skipIf(lacks("secondary_processes"))("secondary_processes", { meta: { subject: "dpdk" } }, () => {
  // Each command that shows a tap or af_packet port gives the same reply in a secondary as in the primary.
  test.skipIf(lacks("net_af_packet"))("shows_ports", async ({ dpdk, nodes, rows }) => {
    async function setUp() {
      const primary = await dpdk.testpmd({
        forwardMode: "rxonly",
        eal: { ...PRIMARY, links: [], vdevs: await virtualPorts(nodes.sut) },
      });
      expect(await names(primary), "the primary's ports").toEqual(["net_tap8", "net_af_packet8"]);
      await primary.start({ txFirst: 1 });
      await primary.stop();
      return { primary, secondary: await primary.secondary() };
    }
    const table = [
      ...["tap", "af_packet"].flatMap((driver, port) =>
        showCommands(port).map((command) => ({ name: `${driver}: ${command}`, commands: [command] })),
      ),
      { name: "descriptor queries", commands: DESCRIPTOR_QUERIES },
    ];
    // A secondary is not told a virtual device's arguments.
    const shown = async (pmd: Testpmd, command: string) => (await replyTo(pmd, command)).replace(/^Devargs:.*/m, "");

    await rows(table, { name: ({ name }) => name, setUp }, async ({ commands }, { primary, secondary }) => {
      for (const command of commands) expect(await shown(secondary, command)).toBe(await shown(primary, command));
    });
  });

  // A secondary cannot stop, close or configure the ports: after each attempt, they forward as before.
  test("cannot_configure", async ({ dpdk, traffic, rows }) => {
    async function setUp() {
      const primary = await dpdk.testpmd({ eal: { ...PRIMARY, telemetry: true } });
      return { primary, secondary: await primary.secondary() };
    }
    const state = (pmd: Testpmd) => Promise.all(pmd.ports.map(({ id }) => pmd.telemetry("/ethdev/info", id)));

    await rows(
      Object.entries(PRIMARY_ONLY),
      { name: ([name]) => name, setUp },
      async ([, commands], { primary, secondary }) => {
        const before = await state(primary);

        for (const command of commands) await replyTo(secondary, command);

        expect(await state(primary), "the primary's ports").toEqual(before);
        if (!commands.includes("port close all")) return;
        await secondary.close();
        await primary.start();
        expect(await traffic.send(FRAMES)).toHaveForwarded(FRAMES);
      },
    );
  });

  // Each of two processes transmits and receives on its share of a tap's queues, and both have the same counters.
  test("shared_queues", async ({ dpdk, traffic, rows }) => {
    const primary = await dpdk.testpmd({ ...BURSTS, rxQueues: 4, txQueues: 4, processes: 2, eal: PRIMARY });
    const secondary = await primary.secondary({ ...BURSTS, processId: 1 });
    const all = [primary, secondary];
    const txCounts = () => Promise.all(all.map(async ({ ingress }) => Number((await ingress.stats()).txPackets)));
    const steps: Record<string, () => Promise<void>> = {
      async transmit() {
        for (const [id, pmd] of all.entries()) {
          await transmits(traffic, pmd, 2);
          const { streams } = await pmd.forwardingConfig();
          expect([...new Set(streams.map(({ txQueue }) => txQueue))], `the queues of process ${id}`).toEqual([
            2 * id,
            2 * id + 1,
          ]);
        }
        expect(await txCounts(), "each process's Tx count").toEqual(all.map(() => 4 * BURST_SIZE));
      },
      async "clear the counters"() {
        await secondary.ingress.clearStats();
        expect(await txCounts(), "each process's Tx count").toEqual([0, 0]);
      },
      async receive() {
        for (const pmd of all) await pmd.setForwardMode("io").then(() => pmd.start());
        const capture = await traffic.send(FRAMES);
        const stats = [await primary.stop(), await secondary.stop()];
        expect(capture).toHaveForwarded(FRAMES);
        for (const [id, { total }] of stats.entries())
          expect(total?.rxPackets, `what process ${id} received`).toBeGreaterThan(0n);
      },
    };

    await rows(Object.entries(steps), { name: ([name]) => name }, ([, step]) => step());
  });

  // A secondary can use a tap's queues, however the primary has started or configured the port.
  test("follows_the_ports", async ({ dpdk, traffic, rows }) => {
    const primary = await dpdk.testpmd({ startPorts: false, rxRingSize: 64, mbufCount: 8192, eal: PRIMARY });
    const early = await primary.secondary({ startPorts: false });
    await primary.startPorts();
    const secondary = await primary.secondary(BURSTS);
    const restart = () => primary.whilePortsStopped(async () => {});
    const steps: Record<string, () => Promise<void>> = {
      "a secondary from before the ports' start": async () =>
        expect(await portStates(early)).toEqual(await portStates(primary)),
      "one queue": () => transmits(traffic, secondary, 1),
      "after a restart": () => restart().then(() => transmits(traffic, secondary, 1)),
      async "after the queues are set up again"() {
        await primary.whilePortsStopped(() => primary.command("port config all txd 256"));
        await transmits(traffic, secondary, 1);
      },
      async "descriptors after a restart"() {
        const before = (await secondary.usage()).descriptors;
        await restart();
        await transmits(traffic, secondary, 1);
        expect((await secondary.usage()).descriptors, "the secondary's file descriptors").toBe(before);
      },
      async "a later secondary, with 8 queues"() {
        await Promise.all([early.close(), secondary.close()]);
        await primary.setQueueCount(8);
        await transmits(traffic, await primary.secondary({ ...BURSTS, rxQueues: 8, txQueues: 8 }), 8);
      },
    };

    await rows(Object.entries(steps), { name: ([name]) => name }, ([, step]) => step());
  });

  // A device that either process attaches or detaches appears and disappears in both, and neither holds more afterwards.
  test.skipIf(lacks("net_af_packet"))("hotplug", async ({ dpdk, nodes, rows }) => {
    const [base, added] = [nodes.sut.unusedInterfaceName(), nodes.sut.unusedInterfaceName()];
    async function setUp() {
      const primary = await dpdk.testpmd({
        checkHeap: true,
        eal: { ...PRIMARY, links: [], vdevs: [`net_tap8,iface=${base}`] },
      });
      return { primary, secondary: await primary.secondary({ checkHeap: true }) };
    }
    const devices = { net_tap9: added, net_af_packet9: base };
    const table = Object.entries(devices).flatMap(([device, iface]) =>
      (["primary", "secondary"] as const).map((side) => ({ device, iface, side })),
    );

    await rows(
      table,
      { name: ({ device, side }) => `${device} from the ${side}`, setUp },
      async ({ device, iface, side }, both) => {
        const { primary, secondary } = both;
        async function plugAndUnplug(): Promise<void> {
          // A probe that fails must leave nothing behind in either process.
          await replyTo(both[side], `port attach ${device},iface=/`);
          await both[side].command(`port attach ${device},iface=${iface}`);
          for (const pmd of [primary, secondary])
            expect(await names(pmd), "after the attach").toEqual(["net_tap8", device]);
          await both[side].command("port detach 1");
          for (const pmd of [primary, secondary]) expect(await names(pmd), "after the detach").toEqual(["net_tap8"]);
        }

        await (side === "primary" ? secondary : primary).checkNoLeak(plugAndUnplug, { rounds: 1 });
      },
    );
  });

  // However a secondary ends, idle or forwarding, the primary's ports stay as they were and go on forwarding.
  test("secondary_ends", async ({ dpdk, nodes, traffic, rows }) => {
    const vdevs = [`net_tap8,iface=${nodes.sut.unusedInterfaceName()}`];
    const primary = await dpdk.testpmd({ rxQueues: 4, txQueues: 4, portList: [0, 1], eal: { ...PRIMARY, vdevs } });
    const before = await portStates(primary);
    const table = WAYS_TO_END.map((way) => ({ ...way, processId: ENDINGS.indexOf(way.ending) }));

    // One row at a time: to get memory, a starting secondary needs an answer from every other, also one that is ending.
    await rows(table, { name: ({ ending, state }) => `${ending}, ${state}` }, async ({ ending, state, processId }) => {
      // Each secondary that forwards polls a queue of its own on the third port.
      const secondary = await primary.secondary({ processes: 4, processId, portList: [2], portTopology: "loop" });
      if (state === "forwarding") await secondary.start();

      if (ending === "quit") await secondary.close();
      else await secondary.signal(ending);

      expect(await portStates(primary), "the primary's ports").toEqual(before);
    });
    await primary.start();
    expect(await traffic.send(FRAMES)).toHaveForwarded(FRAMES);
  });

  // However the primary ends, its secondary ends by itself. Both exit with status 0, unless the primary was killed.
  test("primary_ends", async ({ dpdk, nodes, rows, skip }) => {
    skip(Number.parseFloat(dpdk.version ?? "") < FOLLOWS_PRIMARY_SINCE, `needs DPDK ${FOLLOWS_PRIMARY_SINCE} or later`);

    await rows(
      WAYS_TO_END,
      { name: ({ ending, state }) => `${ending}, ${state}`, concurrency: 4 },
      async ({ ending, state }) => {
        // EAL keeps memory that -m reserved. To free any, it would wait 5 s for a secondary that is just ending.
        const primary = await primaryApp(dpdk, nodes.sut, ["-m", "24"]);
        const secondary = await prompted(dpdk.app("testpmd", { secondaryOf: primary, arguments: ["-i", ...SMALL] }));
        if (state === "forwarding") expect(await typeInto(secondary, "start")).toContain("packet forwarding - ports=1");
        expect(await typeInto(primary, "show port summary all")).toContain("net_tap8");

        if (ending === "quit") primary.send("quit");
        else await primary.kill(ending);
        // testpmd misses a signal that comes just before it waits for input.
        primary.endInput();

        const [first, second] = [await primary.exit(), await secondary.exit({ timeoutMs: 10_000 })];
        if (ending === "SIGKILL") return;
        expect(first.code, `the primary's status, after:\n${first.output.slice(-500)}`).toBe(0);
        expect(second.code, `the secondary's status, after:\n${second.output.slice(-500)}`).toBe(0);
      },
    );
  });

  // With --proc-type=auto, the first process is the primary and the next is its secondary.
  test("automatic_type", async ({ dpdk, nodes }) => {
    const extraArguments = ["--proc-type=auto"];
    const primary = await primaryApp(dpdk, nodes.sut, extraArguments);
    const secondary = await prompted(
      dpdk.app("testpmd", { secondaryOf: primary, eal: { extraArguments }, arguments: ["-i", ...SMALL] }),
    );

    expect(primary.output()).toContain("Auto-detected process type: PRIMARY");
    expect(secondary.output()).toContain("Auto-detected process type: SECONDARY");
    expect(await typeInto(secondary, "show port summary all")).toContain("net_tap8");
  });

  // A secondary that cannot attach ends with an error, and the primary goes on.
  test("cannot_attach", async ({ dpdk, nodes, rows }) => {
    const attempts: Record<string, () => Promise<{ secondary: App; primary?: App }>> = {
      "no primary": async () => {
        const eal = { ...PRIMARY, links: [], extraArguments: ["--proc-type=secondary"] };
        return { secondary: await dpdk.app("testpmd", { eal, arguments: SMALL }) };
      },
      "a primary with --no-huge": async () => {
        const primary = await primaryApp(dpdk, nodes.sut, ["--no-huge", "-m", "128"]);
        return { primary, secondary: await dpdk.app("testpmd", { secondaryOf: primary, arguments: SMALL }) };
      },
      "a second primary": async () => {
        const primary = await primaryApp(dpdk, nodes.sut);
        const eal = { extraArguments: ["--proc-type=primary"] };
        return { primary, secondary: await dpdk.app("testpmd", { secondaryOf: primary, eal, arguments: SMALL }) };
      },
    };

    await rows(Object.entries(attempts), { name: ([name]) => name, concurrency: 3 }, async ([, attempt]) => {
      const { primary, secondary } = await attempt();
      secondary.endInput();

      expect(await secondary.exit()).toMatchObject({ code: 1 });
      if (!primary) return;
      expect(await typeInto(primary, "show port summary all")).toMatch(/net_tap8 +net_tap +up/);
      primary.send("quit");
      expect(await primary.exit(), "the primary's end").toMatchObject({ code: 0 });
    });
  });

  // dpdk-proc-info shows a tap's and an af_packet port's counters and settings, and leaves the ports as they were.
  test.skipIf(lacks("proc_info", "net_af_packet"))("proc_info", async ({ dpdk, nodes }) => {
    const primary = await dpdk.testpmd({
      forwardMode: "rxonly",
      eal: { ...PRIMARY, links: [], vdevs: await virtualPorts(nodes.sut) },
    });
    await primary.start({ txFirst: 1 });
    await primary.stop();
    const before = await portStates(primary);

    const info = await dpdk.app("proc-info", { secondaryOf: primary, arguments: ["--stats", "--show-port"] });
    const { code, output } = await info.exit();

    expect(code, output).toBe(0);
    const shown = [...output.matchAll(/^ {2}TX-packets: (\d+)/gm)].map(([, count = ""]) => BigInt(count));
    expect(shown, "the Tx counts").toEqual(
      await Promise.all(primary.ports.map(async (port) => (await port.stats()).txPackets)),
    );
    for (const { mac } of before) expect(output.toLowerCase()).toContain(mac);
    expect(await portStates(primary), "the primary's ports").toEqual(before);
  });
});
