import { type Capture, describe, type Dpdk, expect, lacks, test, type Testpmd, type Traffic } from "vitest-dpdk";
import { ether, ipv4, ipv6, type Packet, type Random, raw, tcp, udp, vlan } from "vitest-dpdk/packet";
import { segmentsOf, TCP_FLAGS, timestampOption } from "./shared/tcp-segments.ts";

const { ACK, FIN, PSH } = TCP_FLAGS;
/** The least MSS that all of Intel's NICs take is 256. */
const MSS = 400;
const PAYLOADS = [MSS - 1, MSS, MSS + 1, 2 * MSS, 2 * MSS + 1, 1400];

const IPV4 = ether().over(ipv4(), tcp({ flags: ACK }));
const HEADERS: Record<string, Packet> = {
  IPv4: IPV4,
  "IPv4 with PSH and FIN": IPV4.with(tcp, { flags: ACK | PSH | FIN }),
  "IPv4 with TCP options": IPV4.with(tcp, { options: timestampOption(1) }),
  "IPv4 with IP options": IPV4.with(ipv4, { options: Uint8Array.of(1, 1, 1, 0) }),
  "IPv4 with sequence numbers that wrap": IPV4.with(tcp, { sequence: 2 ** 32 - MSS - 1 }),
  "IPv4 with a VLAN tag": ether().over(vlan({ id: 5 }), ipv4(), tcp({ flags: ACK })),
  IPv6: ether().over(ipv6(), tcp({ flags: ACK | PSH })),
};

const packetsOf = (headers: Packet, random: Random): Packet[] =>
  PAYLOADS.map((length, index) => headers.with(tcp, { srcPort: 2000 + index }).over(raw(random.bytes(length))));

async function forwardWithTso(dpdk: Dpdk): Promise<Testpmd> {
  const pmd = await dpdk.testpmd({ forwardMode: "csum", startPorts: false });
  await pmd.egress.offloadChecksums("ip", "tcp");
  if (!lacks("port_tx_offload_multi_segs")) await pmd.egress.txOffload("multi_segs").enable();
  await pmd.egress.setTso(MSS);
  await pmd.startPorts();
  await pmd.start();
  return pmd;
}

/** A driver that refuses a packet also refuses the rest of its burst, so the control waits for a burst of its own. */
async function sendWithControl(traffic: Traffic, packets: Packet[]): Promise<Capture> {
  await using recording = await traffic.listen();
  await recording.send(packets);
  await recording.received();
  await recording.send(ether().over(ipv4(), udp()));
  return await recording.end();
}

async function expectSplit(traffic: Traffic, packets: Packet[], mss: number): Promise<void> {
  const capture = await sendWithControl(traffic, packets);
  for (const packet of packets) {
    // ethdev leaves the segments' IPv4 ids to the device.
    const ids = capture.frames
      .filter(({ origin }) => origin?.packet === packet)
      .map((each) => each.packet.get(ipv4)?.id);
    const segments = segmentsOf(packet, mss).map((each, index) =>
      each.has(ipv4) ? each.with(ipv4, { id: ids[index] }) : each,
    );
    expect(capture).toHaveSplit(packet, segments);
  }
}

describe.skipIf(
  lacks("one_link", "port_tx_offload_tcp_tso", "port_tx_offload_tcp_cksum", "port_tx_offload_ipv4_cksum"),
)("tso", { meta: { features: ["TSO"] } }, () => {
  // The device splits a payload into segments of the MSS, with right lengths, sequence numbers and checksums. Only the
  // last has FIN and PSH. A new MSS takes effect, and with TSO off again a packet leaves whole.
  test("splits_segments", async ({ dpdk, traffic, random, rows }) => {
    const withMss = (mss: number) => async (pmd: Testpmd) => {
      await pmd.egress.setTso(mss);
      await expectSplit(traffic, packetsOf(IPV4, random), mss || Math.max(...PAYLOADS));
    };
    const chained = async (pmd: Testpmd) => {
      // The mbufs end before, at and after the end of a segment.
      await pmd.setTxSegments(154, 300, 402, 598);
      await pmd.command("set txsplit on");
      await using _undo = { [Symbol.asyncDispose]: () => pmd.command("set txsplit off").then(() => {}) };
      await expectSplit(traffic, packetsOf(IPV4, random), MSS);
    };
    const table: [string, (pmd: Testpmd) => Promise<void>][] = Object.entries(HEADERS)
      .filter(([, headers]) => !headers.has(vlan) || !lacks("tagged_frames"))
      .map(([name, headers]) => [name, () => expectSplit(traffic, packetsOf(headers, random), MSS)]);
    if (!lacks("port_tx_offload_multi_segs")) table.push(["a chain of mbufs", chained]);
    table.push(["a new MSS", withMss(333)], ["off again", withMss(0)]);

    await rows(table, { name: ([name]) => name, setUp: () => forwardWithTso(dpdk) }, ([, check], pmd) => check(pmd));
  });
});
