import { describe, type Dpdk, expect, lacks, test, type Testpmd, tolerances, type Traffic } from "vitest-dpdk";
import { ether, ipv4, type Packet, randomPackets, udp, vlan } from "vitest-dpdk/packet";
import { BASIC_XSTATS, basicCounts, basicXstats, queueSums, sum, ZEROS } from "./shared/counters.ts";
import { plainForwarding } from "./shared/forward-mode.ts";
import { orSkip } from "./shared/refusal-text.ts";

const frames = (): Packet[] => [60, 64, 65, 511, 1514].map((length) => ether().over(ipv4(), udp()).sized(length));

/** Forwards the packets and stops, so that only a stray can still move a counter. */
async function forward(pmd: Testpmd, traffic: Traffic, packets = frames()): Promise<void> {
  await pmd.start();
  const capture = await traffic.send(packets);
  await pmd.stop();
  expect(capture).toHaveForwarded(packets);
}

const launch = (dpdk: Dpdk) => dpdk.testpmd(plainForwarding());

/** ethdev makes these xstats for every driver. If a port has no others, a case proves nothing about "Extended stats". */
const isGeneric = (name: string): boolean =>
  Object.values<string>(BASIC_XSTATS).includes(name) || /^[rt]x_q\d+_(?:packets|bytes|errors)$/.test(name);

describe.skipIf(lacks("one_link"))("statistics", () => {
  // The xstats that stand for the basic counters have their values. Traffic changes neither the names nor their order.
  test("xstats_equal_basic_counters", { meta: { features: ["Extended stats"] } }, async ({ dpdk, traffic, task }) => {
    const pmd = await launch(dpdk);
    const names = Object.keys(await pmd.ingress.extendedStats());
    if (names.every(isGeneric)) task.meta.features = [];

    await forward(pmd, traffic);

    for (const port of pmd.ports) {
      // A stray may arrive between the two readings.
      const both = async () =>
        [basicXstats(await port.extendedStats()), await basicCounts(port)].map((each) => JSON.stringify(each));
      await expect
        .poll(both, { message: `the xstats and basic counters of port ${port.id}` })
        .toSatisfy(([a, b]: string[]) => a === b);
    }
    expect((await pmd.ingress.extendedStats()).rx_good_packets).toBeGreaterThanOrEqual(frames().length);
    expect(Object.keys(await pmd.ingress.extendedStats()), "the names").toEqual(names);
  });

  // The counters rise by the frames and bytes on the wire, for each kind of frame and after a restart of the ports.
  test("counts_match_the_wire", { meta: { features: ["Basic stats"] } }, async ({ dpdk, traffic, rows }) => {
    const to = (dst: string) => frames().map((packet) => packet.with(ether, { dst }));
    const tagged = [68, 1514].map((length) =>
      ether()
        .over(vlan({ id: 5 }), ipv4(), udp())
        .sized(length),
    );
    const table = [
      { name: "unicast", packets: frames() },
      // A PF's switch may also return these to the VF that sent them.
      ...(lacks("physical_function") ? [] : [{ name: "broadcast", packets: to("ff:ff:ff:ff:ff:ff") }]),
      ...(lacks("tagged_frames") ? [] : [{ name: "tagged", packets: tagged }]),
      { name: "after a restart", packets: frames(), restarts: true },
    ];

    await rows(table, { name: ({ name }) => name, setUp: () => launch(dpdk) }, async (row, pmd) => {
      const { packets } = row;
      if ("restarts" in row) await pmd.whilePortsStopped(async () => {});
      const bytes = sum(packets.map(({ length }) => length));
      const rightBytes = expect.toBeOneOf([bytes, bytes + packets.length * tolerances.countedFcsBytes]);
      await pmd.start();
      await using _stop = { [Symbol.asyncDispose]: () => pmd.stop().then(() => {}) };

      await traffic.retryOnStrays(async () => {
        const capture = await traffic.send(packets);

        expect(capture).toHaveForwarded(packets);
        const noFaults = { rxErrors: 0, rxMissed: 0, rxNoMbuf: 0, txErrors: 0 };
        expect(capture.counters(0)).toMatchObject({ rxPackets: packets.length, rxBytes: rightBytes, ...noFaults });
        expect(capture.counters(pmd.ports.length - 1)).toMatchObject({
          txPackets: packets.length,
          txBytes: rightBytes,
          ...noFaults,
        });
      });
    });
  });

  // Clearing the xstats sets the basic counters and those of the queues to zero.
  test.skipIf(lacks("stats_reset"))(
    "clearing_xstats",
    { meta: { features: ["Extended stats"] } },
    async ({ dpdk, traffic, skip, task }) => {
      const pmd = await launch(dpdk);
      if (Object.keys(await pmd.ingress.extendedStats()).every(isGeneric)) task.meta.features = [];
      await forward(pmd, traffic);

      await traffic.retryOnStrays(async () => {
        await using recording = await traffic.listen();
        for (const port of pmd.ports) await orSkip(port.clearExtendedStats(), "a driver that resets its xstats", skip);
        const readings = [];
        for (const port of pmd.ports) readings.push(await port.extendedStats());
        await recording.end();

        for (const xstats of readings) {
          expect(basicXstats(xstats), "the xstats after a clear").toEqual(ZEROS);
          expect(ZEROS, "the queues after a clear").toMatchObject(queueSums(xstats));
        }
      });
    },
  );

  // The packets that the queues count add up to the port's.
  test("queues_add_up", { meta: { features: ["Stats per queue"] } }, async ({ dpdk, traffic, random, skip }) => {
    const queues = lacks("pci_ports") ? 1 : 4;
    const pmd = await dpdk.testpmd({ ...plainForwarding(), ...(queues > 1 && { roomForQueues: queues }) });
    if (queues > 1) await pmd.setQueueCount(Math.min(queues, await pmd.maxQueues()));
    const read = async () => ({
      rx: queueSums(await pmd.ingress.extendedStats()).rxPackets,
      tx: queueSums(await pmd.egress.extendedStats()).txPackets,
    });
    const packets = randomPackets(random, { count: 32, payloadSize: 20 });
    await pmd.start();

    await traffic.retryOnStrays(async () => {
      await using recording = await traffic.listen();
      const before = await read();
      await recording.send(packets);
      expect(await recording.end()).toHaveForwarded(packets);
      const after = await read();

      // ethdev lists these xstats for drivers that do not fill them in, too.
      skip(after.rx + after.tx === 0, "needs a driver that counts each queue's packets");
      const rise = { rx: after.rx - before.rx, tx: after.tx - before.tx };
      expect(rise, "the packets of all queues").toEqual({ rx: packets.length, tx: packets.length });
    });
  });
});
