import { describe, expect, lacks, orRefusal, RefusedError, test, type Testpmd, type Traffic } from "vitest-dpdk";
import { plainForwarding } from "./shared/forward-mode.ts";
import { changeMtu, skipUnlessMtuFits, STANDARD_MTU } from "./shared/frame-sizes.ts";
import { flows, ofLengths } from "./shared/udp-flows.ts";

/** The most queues and descriptors to try. More would need an mbuf pool that a small node cannot hold. */
const MOST = { queues: 16, descriptors: 4096 };
/** A ring holds at least one burst. */
const BURST = 32;

/** Offloads that need no other setting, and leave an untagged UDP packet as it is. */
const NEUTRAL_OFFLOADS = {
  rx: ["vlan_strip", "vlan_filter", "ipv4_cksum", "udp_cksum", "tcp_cksum", "scatter"],
  tx: ["ipv4_cksum", "udp_cksum", "tcp_cksum", "tcp_tso", "multi_segs"],
} as const;

async function expectForwarding(pmd: Testpmd, traffic: Traffic, packets = flows(64)): Promise<void> {
  await pmd.start();
  const capture = await traffic.send(packets);
  await pmd.stop();
  expect(capture).toHaveForwarded(packets);
}

/** Stops the ports, sets these values of `port config all`, and starts the ports. Returns the refusal, if any. */
async function configure(pmd: Testpmd, values: Record<string, number>): Promise<RefusedError | undefined> {
  await pmd.stopPorts();
  const apply = async (): Promise<undefined> => {
    for (const [name, value] of Object.entries(values)) await pmd.command(`port config all ${name} ${value}`);
    await pmd.startPorts();
  };
  return orRefusal(apply());
}

describe.skipIf(lacks("one_link"))("reconfigure", () => {
  // The ports forward every flow as their queues go from one to the most and back. One queue too many is refused.
  // A driver may refuse more Tx than Rx queues.
  test("queue_counts", async ({ dpdk, traffic, rows }) => {
    const pmd = await dpdk.testpmd({ ...plainForwarding(), roomForQueues: MOST.queues });
    const most = Math.min(MOST.queues, await pmd.maxQueues());
    const { maxRxQueues = 1, maxTxQueues = 1 } = await pmd.ingress.info();
    const table = [
      ...[...new Set([2, 3, most])]
        .filter((count) => count <= most)
        .map((count) => ({ name: `${count} queues`, rxq: count, txq: count, outcome: "accepted" })),
      { name: "too many Rx queues", rxq: maxRxQueues + 1, txq: 1, outcome: "refused" },
      { name: "too many Tx queues", rxq: 1, txq: maxTxQueues + 1, outcome: "refused" },
      { name: "back to one queue", rxq: 1, txq: 1, outcome: "accepted" },
      ...(most > 1 ? [{ name: "more Tx than Rx queues", rxq: 1, txq: 2, outcome: "either" }] : []),
    ];

    await rows(table, { name: ({ name }) => name }, async ({ rxq, txq, outcome }) => {
      const refusal = await configure(pmd, { rxq, txq });

      if (outcome === "refused") expect(refusal, "the refusal").toBeDefined();
      if (refusal && outcome === "accepted") throw refusal;
      if (refusal) return;
      for (const port of await pmd.listPorts()) {
        expect([port.rxQueueCount, port.txQueueCount], `the queues of port ${port.port}`).toEqual([rxq, txq]);
      }
      await expectForwarding(pmd, traffic);
    });
  });

  // Rings outside the advertised limits are refused. With any ring that it accepts, a port forwards past the ring's end.
  test("ring_sizes", async ({ dpdk, traffic, rows }) => {
    const pmd = await dpdk.testpmd({ ...plainForwarding(), mbufCount: 4 * MOST.descriptors + 2048 });
    const info = await pmd.ingress.info();
    const limitsOf = (min = 0, max = MOST.descriptors, step = 1) => ({
      smallest: Math.ceil(Math.max(min, BURST) / step) * step,
      largest: Math.floor(Math.min(max, MOST.descriptors) / step) * step,
      usual: Math.min(max, 512),
      invalid: Object.entries({
        "below the smallest": min > step && min - step,
        "above the largest": max + step <= 0xffff && max + step,
        misaligned: step > 1 && max - 1,
      }).flatMap(([name, size]) => (size ? [{ name, size }] : [])),
    });
    const rx = limitsOf(info.minRxRingSize, info.maxRxRingSize, info.rxRingAlignment);
    const tx = limitsOf(info.minTxRingSize, info.maxTxRingSize, info.txRingAlignment);
    const table = [
      // A driver's default thresholds may not suit its smallest ring, and its largest may not fit the device.
      { name: "the smallest rings", rxd: rx.smallest, txd: tx.smallest, outcome: "either" },
      { name: "the largest rings", rxd: rx.largest, txd: tx.largest, outcome: "either" },
      ...rx.invalid.map(({ name, size }) => ({
        name: `Rx ring ${name}`,
        rxd: size,
        txd: tx.usual,
        outcome: "refused",
      })),
      ...tx.invalid.map(({ name, size }) => ({
        name: `Tx ring ${name}`,
        rxd: rx.usual,
        txd: size,
        outcome: "refused",
      })),
      { name: "usual rings", rxd: rx.usual, txd: tx.usual, outcome: "accepted" },
    ];

    await rows(table, { name: ({ name }) => name }, async ({ rxd, txd, outcome }) => {
      const refusal = await configure(pmd, { rxd, txd });

      if (outcome === "refused") expect(refusal, "the refusal").toBeDefined();
      if (refusal && outcome === "accepted") throw refusal;
      if (refusal) return;
      await pmd.start();
      // A ring of one burst cannot hold a whole burst, so few packets are in flight.
      const [packets, batch] = [flows(rxd > 4 * BURST ? BURST : rxd + BURST / 2), rxd > 4 * BURST ? BURST : BURST / 2];
      await using recording = await traffic.listen();
      for (let start = 0; start < packets.length; start += batch) {
        await recording.send(packets.slice(start, start + batch));
        await recording.returned();
      }
      expect(await recording.end()).toHaveForwarded(packets);
    });
  });

  // The ports forward as one advertised offload after another is turned on, and after all are turned off again.
  test("offloads", async ({ dpdk, traffic, rows, skip }) => {
    const pmd = await dpdk.testpmd(plainForwarding());
    const turnOn = [
      ...NEUTRAL_OFFLOADS.rx
        .filter((name) => !lacks(`port_rx_offload_${name}`))
        .map((name) => ({ name: `Rx ${name}`, change: () => pmd.ingress.rxOffload(name).enable() })),
      ...NEUTRAL_OFFLOADS.tx
        .filter((name) => !lacks(`port_tx_offload_${name}`))
        .map((name) => ({ name: `Tx ${name}`, change: () => pmd.egress.txOffload(name).enable() })),
    ];
    skip(turnOn.length === 0, "needs a checksum, VLAN or segment offload");
    const table = [...turnOn, { name: "all off", change: () => pmd.whilePortsStopped(() => pmd.undoChanges()) }];

    await rows(table, { name: ({ name }) => name }, async ({ change }) => {
      await change();

      await expectForwarding(pmd, traffic, ofLengths(60, 1514));
    });
  });

  // Ports that have run at the standard MTU forward frames of two mbufs once it is raised, and work after it is lowered.
  test.skipIf(lacks("port_rx_offload_scatter", "port_tx_offload_multi_segs", "jumbo_frames"))(
    "mtu_across_mbuf_size",
    async ({ dpdk, traffic, rows, skip }) => {
      const pmd = await dpdk.testpmd({ ...plainForwarding(), scatter: true, txOffloads: ["multi_segs"] });
      await skipUnlessMtuFits(pmd, 3000, skip);
      await changeMtu(pmd, STANDARD_MTU, skip);

      await rows([3000, 1500], { name: (mtu) => `MTU ${mtu}` }, async (mtu) => {
        await pmd.whilePortsStopped(async () => {
          for (const port of pmd.ports) await port.setMtu(mtu);
        });

        await expectForwarding(pmd, traffic, ofLengths(mtu + 13, mtu + 14, 60));
      });
    },
  );
});
