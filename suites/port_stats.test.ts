import { describe, expect, lacks, test, tolerances } from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";

const LENGTHS = [64, 100, 333, 1024, 1514];

describe.skipIf(lacks("two_links", "stats_reset"))("port_stats", { meta: { features: ["Basic stats"] } }, () => {
  // The counters show exactly the packets and bytes forwarded since they were cleared, and no errors.
  test("stats_updates", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd({ forwardMode: "mac" });
    const packets = LENGTHS.map((length) => ether().over(ipv4(), udp()).sized(length));
    const bytes = LENGTHS.reduce((sum, length) => sum + length);
    const rightBytes = expect.toBeOneOf([bytes, bytes + packets.length * tolerances.countedFcsBytes].map(BigInt));
    await pmd.start();
    // Send more packets before the clear than after it, so that a clear with no effect is detected.
    const earlier = [...packets, ether().over(ipv4(), udp())];
    expect(await traffic.send(earlier)).toHaveForwarded(earlier);

    await traffic.retryOnStrays(async () => {
      await using recording = await traffic.listen();
      for (const port of pmd.ports) await port.clearStats();
      await recording.send(packets);
      await recording.returned();
      // Some drivers count a frame only after it has left.
      await expect.poll(async () => (await pmd.egress.stats()).txPackets).toBeGreaterThanOrEqual(packets.length);
      const [ingress, egress] = [await pmd.ingress.stats(), await pmd.egress.stats()];

      expect(await recording.end()).toHaveForwarded(packets);
      const count = BigInt(packets.length);
      expect(ingress).toMatchObject({
        rxPackets: count,
        rxBytes: rightBytes,
        rxErrors: 0n,
        rxMissed: 0n,
        txPackets: 0n,
      });
      expect(egress).toMatchObject({ txPackets: count, txBytes: rightBytes, txErrors: 0n, rxPackets: 0n });
    });
  });
});
