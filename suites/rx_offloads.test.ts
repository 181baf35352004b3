import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, lacks, test } from "vitest-dpdk";
import { ether, ipv4, tcp, udp, vlan } from "vitest-dpdk/packet";
import { numberedMac, sendAndDump } from "./shared/dumps.ts";

const MBUF_BYTES = 2048;
const DATA_BYTES = MBUF_BYTES - 128;
const DUMPING = { forwardMode: "rxonly", verbose: "received" } as const;

const sized = (lengths: number[]) => lengths.map((length) => ether().over(ipv4(), udp()).sized(length));

describe.skipIf(lacks("one_link"))("rx_offloads", () => {
  // With the FCS kept in the buffer, frames still leave as they came.
  test.skipIf(lacks("port_rx_offload_keep_crc"))(
    "keep_crc",
    { meta: { features: ["CRC offload"] } },
    async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd({ forwardMode: "mac", rxOffloads: ["keep_crc"] });
      await pmd.start();
      const packets = sized([60, 61, 64, 127, 128, 1000, 1513, 1514]);

      expect(await traffic.send(packets)).toHaveForwarded(packets);
    },
  );

  // That also holds where the kept FCS lies in a second mbuf, or in both.
  test.skipIf(
    lacks("port_rx_offload_keep_crc", "port_rx_offload_scatter", "port_tx_offload_multi_segs", "jumbo_frames"),
  )("keep_crc_across_mbufs", { meta: { features: ["CRC offload"] } }, async ({ dpdk, traffic, rows }) => {
    const pmd = await dpdk.testpmd({
      forwardMode: "mac",
      mbufSize: MBUF_BYTES,
      maxPacketLength: 4000,
      rxOffloads: ["keep_crc", "scatter"],
      txOffloads: ["multi_segs"],
    });
    await pmd.start();
    // Some devices round their buffers down to a multiple of 1024 bytes.
    const packets = sized(
      [1024, DATA_BYTES, 2048].flatMap((edge) => [-5, -4, -3, -2, -1, 0, 1].map((step) => edge + step)),
    );

    const capture = await traffic.send(packets);

    await rows(packets, { name: ({ length }) => `${length} bytes` }, (packet) =>
      expect(capture).toHaveForwarded(packet),
    );
  });

  // Each frame has a timestamp, and the gaps between timestamps are in the ratio of the gaps between the frames.
  test.skipIf(lacks("port_rx_offload_timestamp"))(
    "timestamps",
    { meta: { features: ["Timestamp offload"] } },
    async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd({ ...DUMPING, rxOffloads: ["timestamp"] });
      await pmd.start();
      const arrivals: { ticks: bigint; earliestMs: number; latestMs: number }[] = [];
      for (const [number, gapMs] of [0, 20, 150].entries()) {
        // The pause is the gap that the timestamps must show.
        await sleep(gapMs);
        const earliestMs = performance.now();
        const [dump] = await sendAndDump(pmd, traffic, [ether({ src: numberedMac(number) }).over(ipv4(), udp())]);
        expect.assert(dump?.timestamp !== undefined, `frame ${number} has no timestamp`);
        arrivals.push({ ticks: dump.timestamp, earliestMs, latestMs: performance.now() });
      }

      // The unit is the device's own, so each gap gives a range for the ticks in a millisecond. The ranges must overlap.
      const rates = arrivals.slice(1).map((later, index) => {
        const earlier = arrivals[index] ?? later;
        const ticks = Number(later.ticks - earlier.ticks);
        expect(ticks, `the ticks from frame ${index} to the next`).toBeGreaterThan(0);
        return {
          least: ticks / (later.latestMs - earlier.earliestMs),
          most: ticks / (later.earliestMs - earlier.latestMs),
        };
      });
      expect(
        Math.max(...rates.map(({ least }) => least)),
        "the ticks in a millisecond, by one gap and by the other",
      ).toBeLessThanOrEqual(Math.min(...rates.map(({ most }) => most)));
    },
  );

  // Without any Rx offload, no frame is marked as merged, stripped or timestamped, and each keeps its length.
  test.skipIf(lacks("physical_function"))("no_flag_without_offload", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd(DUMPING);
    await pmd.start();
    const packets = [
      ether({ src: numberedMac(0) })
        .over(vlan({ id: 0 }), ipv4(), udp())
        .sized(200),
      ...[0, 1].map((number) =>
        ether({ src: numberedMac(1 + number) })
          .over(ipv4({ id: number }), tcp({ sequence: 146 * number, flags: 0x10 }))
          .sized(200),
      ),
    ];

    for (const { packet, flags, length, timestamp } of await sendAndDump(pmd, traffic, packets)) {
      const marks = flags.filter((flag) => /LRO|STRIPPED/.test(flag));
      expect({ marks, length, timestamp }, packet.toString()).toEqual({
        marks: [],
        length: packet.length,
        timestamp: undefined,
      });
    }
  });
});
