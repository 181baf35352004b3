import { describe, expect, lacks, test, tolerances } from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";

const FRAMES = [60, 61, 128, 777, 1514].map((length) => ether().over(ipv4(), udp()).sized(length));

type Counts = Record<"ipackets" | "ibytes" | "opackets" | "obytes", bigint>;

describe.skipIf(lacks("one_link"))("port_telemetry", () => {
  // The counters of /ethdev/stats rise by the frames and bytes that crossed the wire.
  test("counts_the_wire", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd({ forwardMode: "mac", eal: { telemetry: true } });
    const read = () =>
      Promise.all([pmd.ingress, pmd.egress].map(({ id }) => pmd.telemetry<Counts>("/ethdev/stats", id)));
    const bytes = FRAMES.reduce((sum, frame) => sum + frame.length, 0);
    const rightBytes = [bytes, bytes + FRAMES.length * tolerances.countedFcsBytes];
    await pmd.start();

    await traffic.retryOnStrays(async () => {
      const before = await read();
      expect(await traffic.send(FRAMES)).toHaveForwarded(FRAMES);
      const after = await read();

      const rise = (port: number, name: keyof Counts) =>
        Number((after[port]?.[name] ?? 0n) - (before[port]?.[name] ?? 0n));
      expect([rise(0, "ipackets"), rise(1, "opackets")], "ipackets and opackets").toEqual([
        FRAMES.length,
        FRAMES.length,
      ]);
      expect(rightBytes, "ibytes").toContain(rise(0, "ibytes"));
      expect(rightBytes, "obytes").toContain(rise(1, "obytes"));
    });
  });
});
