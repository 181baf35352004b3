import { describe, type Dpdk, expect, lacks, test, type Traffic } from "vitest-dpdk";
import { ether, ipv4 } from "vitest-dpdk/packet";

const MBUF_BYTES = 2048;
const DATA_BYTES = MBUF_BYTES - 128;

/**
 * Lengths within five bytes of the mbuf size, with and without its headroom. Some of them put the FCS, or a part of it,
 * in a segment of its own.
 */
const LENGTHS = [DATA_BYTES, MBUF_BYTES].flatMap((edge) => Array.from({ length: 11 }, (_, step) => edge - 5 + step));

async function expectScatteredAndWhole(dpdk: Dpdk, traffic: Traffic, options: { scatter: boolean }): Promise<void> {
  const pmd = await dpdk.testpmd({
    forwardMode: "mac",
    mbufSize: MBUF_BYTES,
    mbufCache: 200,
    maxPacketLength: 9000,
    txOffloads: ["multi_segs"],
    verbose: "received",
    ...options,
  });
  await pmd.start();
  const packets = LENGTHS.map((length) => ether().over(ipv4()).sized(length));

  const capture = await traffic.send(packets);

  expect(capture).toHaveForwarded(packets);
  for (const packet of packets.filter(({ length }) => length > DATA_BYTES)) {
    const { segments } = await pmd.verbose.received(capture.sentFrame(packet));
    expect(segments, `the segments of a frame of ${packet.length} bytes`).toBeGreaterThan(1);
  }
}

describe.skipIf(
  lacks(
    "one_link",
    "physical_function",
    "jumbo_frames",
    "long_frames_reach_sut",
    "port_rx_offload_scatter",
    "port_tx_offload_multi_segs",
  ),
)("buffer_scatter", { meta: { features: ["Scattered Rx"] } }, () => {
  // A driver that enables scattered Rx by itself receives a frame longer than an mbuf in segments. The frame is
  // forwarded intact.
  test.skipIf(lacks("scattered_rx_enabled"))("scatter_mbuf_2048", async ({ dpdk, traffic }) => {
    await expectScatteredAndWhole(dpdk, traffic, { scatter: false });
  });

  // With the scatter offload, a frame longer than an mbuf is received in segments and forwarded intact.
  test("scatter_mbuf_2048_with_offload", async ({ dpdk, traffic }) => {
    await expectScatteredAndWhole(dpdk, traffic, { scatter: true });
  });
});
