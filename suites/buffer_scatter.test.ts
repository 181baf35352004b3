import { describe, type Dpdk, expect, lacks, test, type Traffic } from "vitest-dpdk";
import { ether, ipv4 } from "vitest-dpdk/packet";

const MBUF_BYTES = 2048;
const DATA_BYTES = MBUF_BYTES - 128;

/** With and without the headroom. Five bytes each way also put the FCS, whole or in part, in a segment of its own. */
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
)("buffer_scatter", () => {
  // A driver that turns scattering on by itself receives frames longer than an mbuf in segments, and they leave whole.
  test.skipIf(lacks("scattered_rx_enabled"))("scatter_mbuf_2048", async ({ dpdk, traffic }) => {
    await expectScatteredAndWhole(dpdk, traffic, { scatter: false });
  });

  // With the scatter offload, frames longer than an mbuf are received in segments, and leave whole.
  test("scatter_mbuf_2048_with_offload", async ({ dpdk, traffic }) => {
    await expectScatteredAndWhole(dpdk, traffic, { scatter: true });
  });
});
