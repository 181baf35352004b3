import { describe, expect, lacks, test } from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";
import { plainForwarding } from "./shared/forward-mode.ts";
import { enqueue } from "./shared/tcp-segments.ts";

const RING_SIZE = 256;
/** testpmd takes no pool of 1024 or fewer. */
const MBUFS = 1100;

const frames = (count: number) => Array.from({ length: count }, () => ether().over(ipv4(), udp()));

describe.skipIf(lacks("one_link"))("starvation", () => {
  // A port whose pool is empty counts its failures to get an mbuf, and testpmd's summary shows the same number.
  test("empty_pool", { meta: { features: ["Basic stats"] } }, async ({ dpdk, traffic }) => {
    // The noisy mode keeps every frame in its buffer, which is larger than the pool.
    const rings = { rxRingSize: RING_SIZE, txRingSize: RING_SIZE };
    const pmd = await dpdk.testpmd({
      forwardMode: "noisy",
      noisyBufferSize: 2048,
      mbufCount: MBUFS,
      mbufCache: 0,
      ...rings,
    });
    await pmd.start();
    const failures = async () => (await pmd.ingress.stats()).rxNoMbuf;
    expect(await failures(), "RX-nombuf before any traffic").toBe(0n);

    await using recording = await traffic.listen();
    for (let sent = 0; sent < 2 * MBUFS && (await failures()) === 0n; sent += 64) await enqueue(recording, frames(64));

    await expect.poll(failures, { message: "RX-nombuf" }).toBeGreaterThan(0n);
    const { ports, total } = await pmd.stop();
    const { rxNoMbuf, rxPackets } = await pmd.ingress.stats();
    expect(rxPackets, "the packets received into a pool that is never refilled").toBeLessThanOrEqual(MBUFS);
    expect(ports.find(({ port }) => port === pmd.ingress.id)?.rxNoMbuf, "RX-nombufs at stop").toBe(rxNoMbuf);
    expect(total?.rxNoMbuf, "the accumulated RX-nombufs").toBe(
      ports.reduce((sum, port) => sum + (port.rxNoMbuf ?? 0n), 0n),
    );
    expect((await pmd.ingress.extendedStats()).rx_mbuf_allocation_errors, "the xstat").toBe(rxNoMbuf);
    if (lacks("stats_reset")) return;
    await pmd.ingress.clearStats();
    expect(await failures(), "RX-nombuf after a clear").toBe(0n);
  });

  // After its Rx ring has overflowed, a port forwards again. It counts no frame as both received and missed.
  test("full_ring", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd({ ...plainForwarding(), ...(lacks("pci_ports") ? {} : { rxRingSize: RING_SIZE }) });
    // More than the 512 frames that af_packet's ring holds.
    const [flood, later] = [frames(600), frames(40)];

    await traffic.retryOnStrays(async () => {
      await using recording = await traffic.listen();
      await enqueue(recording, flood);
      // testpmd empties the ring before it starts.
      await pmd.start();
      await using _stop = { [Symbol.asyncDispose]: () => pmd.stop().then(() => {}) };
      await recording.send(later);
      const capture = await recording.end();

      expect(capture).toHaveForwarded(later, { inOrder: true });
      const { rxPackets, rxMissed } = capture.counters(0);
      expect(rxPackets + rxMissed, "received and missed frames").toBeLessThanOrEqual(flood.length + later.length);
    });
  });
});
