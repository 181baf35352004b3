import {
  describe,
  type Dpdk,
  expect,
  lacks,
  type LaunchOptions,
  test,
  type Testpmd,
  tolerances,
  type Traffic,
} from "vitest-dpdk";
import { ether, ipv4, raw } from "vitest-dpdk/packet";
import { refusalOf } from "./shared/refusal-text.ts";

const [ETHER_END, HEADERS_END, FRAME_END] = [14, 34, 290];
const SHORTEST_FRAME = 60;
const PACKET = ether().over(ipv4(), raw(Uint8Array.from({ length: FRAME_END - HEADERS_END }, (_, byte) => byte)));

/** A segment length of 0 means the rest of the frame. An mbuf size of 0 discards the segment. */
const launchWithSplit = (dpdk: Dpdk, options: LaunchOptions): Promise<Testpmd> =>
  dpdk.testpmd({ rxOffloads: ["buffer_split", "scatter"], ...options });

const KEEP_HEADERS = { rxSegments: [HEADERS_END, 0], mbufSize: [256, 0] };

/** Checks, in the capture and in the counters, that the port keeps exactly these byte ranges of the frame. */
async function expectKept(pmd: Testpmd, traffic: Traffic, ...ranges: [start: number, end: number][]): Promise<void> {
  await pmd.start();
  await traffic.retryOnStrays(async () => {
    await using recording = await traffic.listen();
    const { txPackets } = await pmd.egress.stats();
    await recording.send(PACKET);
    // The capture may not recognize the shortened frame, so wait for the Tx counter instead.
    await expect
      .poll(async () => (await pmd.egress.stats()).txPackets, { message: "frames sent" })
      .toBeGreaterThan(txPackets);
    const capture = await recording.end({ count: 0 });

    const { bytes } = capture.sentFrame(PACKET);
    const kept = Buffer.concat(ranges.map((range) => bytes.subarray(...range)));
    const padded = Buffer.concat([kept], Math.max(kept.length, SHORTEST_FRAME));
    const captured = capture.frames.map((frame) => frame.bytes.toString("hex"));
    expect(
      captured,
      `the captured frames, with bytes ${ranges.map((range) => range.join(" to ")).join(" and ")} kept`,
    ).toEqual([expect.toBeOneOf([kept.toString("hex"), padded.toString("hex")])]);
    expect(capture.counters(0), "the receiving port's counters").toMatchObject({
      rxPackets: 1,
      rxBytes: expect.toBeOneOf([kept.length, kept.length + tolerances.countedFcsBytes]),
    });
  });
  await pmd.stop();
}

/** Checks that the ports refuse to start with this reason, and that they start with the corrected options. */
async function expectRefused(
  dpdk: Dpdk,
  wrong: LaunchOptions,
  reason: string,
  correction: LaunchOptions,
): Promise<void> {
  {
    await using pmd = await launchWithSplit(dpdk, { ...wrong, startPorts: false });
    expect(await refusalOf(pmd.startPorts()), "the answer to starting the ports").toContain(reason);
  }
  const corrected = await launchWithSplit(dpdk, { ...wrong, ...correction, startPorts: false });
  await corrected.startPorts();
}

describe.skipIf(lacks("one_link", "port_rx_offload_buffer_split", "selective_rx", "io_forwarding"))(
  "rx_split",
  { meta: { features: ["Buffer split on Rx", "Selective Rx"] } },
  () => {
    // The port keeps the headers and discards the rest of the frame.
    test("selective_rx_headers", async ({ dpdk, traffic }) => {
      await expectKept(await launchWithSplit(dpdk, KEEP_HEADERS), traffic, [0, HEADERS_END]);
    });

    // The port keeps the headers and discards a segment of a given length after them.
    test("selective_rx_headers_discard_length", async ({ dpdk, traffic }) => {
      const pmd = await launchWithSplit(dpdk, { rxSegments: [HEADERS_END, 256], mbufSize: [256, 0] });

      await expectKept(pmd, traffic, [0, HEADERS_END]);
    });

    // The port discards the headers and keeps the payload.
    test("selective_rx_payload_only", async ({ dpdk, traffic }) => {
      const pmd = await launchWithSplit(dpdk, { rxSegments: [HEADERS_END, 256], mbufSize: [0, 512] });

      await expectKept(pmd, traffic, [HEADERS_END, FRAME_END]);
    });

    // The port keeps the IPv4 header and the middle of the payload. They are forwarded as one frame.
    test.skipIf(lacks("port_tx_offload_multi_segs"))("selective_rx_two_segments", async ({ dpdk, traffic }) => {
      const pmd = await launchWithSplit(dpdk, {
        rxSegments: [14, 20, 100, 100, 0],
        mbufSize: [0, 256, 0, 256, 0],
        txOffloads: ["multi_segs"],
      });

      await expectKept(pmd, traffic, [ETHER_END, HEADERS_END], [HEADERS_END + 100, HEADERS_END + 200]);
    });

    // A port that receives whole frames can be reconfigured to keep only the headers.
    test("selective_rx_runtime_config", async ({ dpdk, traffic }) => {
      const pmd = await launchWithSplit(dpdk, { rxOffloads: ["scatter"], mbufSize: [512, 0] });
      await expectKept(pmd, traffic, [0, FRAME_END]);

      await pmd.whilePortsStopped(async () => {
        for (const port of pmd.ports) await port.rxOffload("buffer_split").enable();
        await pmd.setRxSegments(HEADERS_END, 0);
      });

      await expectKept(pmd, traffic, [0, HEADERS_END]);
    });

    // The port refuses Rx segments without the buffer split offload.
    test("selective_rx_no_offload", { meta: { features: [] } }, async ({ dpdk }) => {
      await expectRefused(dpdk, { ...KEEP_HEADERS, rxOffloads: ["scatter"] }, "No Rx segmentation offload configured", {
        rxOffloads: ["buffer_split", "scatter"],
      });
    });

    // The port refuses a segment that is larger than its mbuf.
    test("selective_rx_segment_exceeds_mbuf", { meta: { features: [] } }, async ({ dpdk }) => {
      await expectRefused(dpdk, { rxSegments: [4096, 0], mbufSize: [128, 0] }, "mbuf_data_room_size", {
        mbufSize: [4096 + 128, 0],
      });
    });

    // A configuration that discards every segment is refused.
    test("selective_rx_all_discard", { meta: { features: [] } }, async ({ dpdk }) => {
      await expectRefused(dpdk, { rxSegments: [0], mbufSize: [0] }, "No mempool allocation", KEEP_HEADERS);
    });
  },
);
