import { describe, expect, test } from "vitest-dpdk";
import { ether, icmp, ipv4, ipv6, type Packet, type Random, raw, tcp, udp, vlan } from "vitest-dpdk/packet";
import { chunks, payloadOf, segmentsOf, TCP_FLAGS, timestampOption } from "./shared/tcp-segments.ts";

const { ACK, FIN, PSH } = TCP_FLAGS;
/** From the least that testpmd takes. */
const SIZES = [55, 127, 590, 1513];
const LONGEST_FRAME = 1514;
const UDP_HEADER_BYTES = 8;
const UDP_PROTOCOL = 17;
const IP_OPTIONS = Uint8Array.of(1, 1, 1, 0);

const HEADERS: Record<string, Packet> = {
  TCP: ether().over(ipv4(), tcp({ flags: ACK })),
  "TCP with PSH and FIN": ether().over(ipv4({ dontFragment: true }), tcp({ flags: ACK | PSH | FIN })),
  "TCP with options": ether().over(ipv4({ options: IP_OPTIONS }), tcp({ flags: ACK, options: timestampOption(1) })),
  "TCP with a tag": ether().over(vlan({ id: 5 }), ipv4(), tcp({ flags: ACK })),
  "TCP with numbers that wrap": ether().over(ipv4({ id: 0xffff }), tcp({ flags: ACK, sequence: 2 ** 32 - 2 })),
  UDP: ether().over(ipv4(), udp()),
  "UDP with IP options": ether().over(ipv4({ options: IP_OPTIONS }), udp()),
  "UDP with a tag": ether().over(vlan({ id: 5 }), ipv4(), udp()),
};

/** A datagram's IPv4 fragments, by RFC 791. */
function fragmentsOf(packet: Packet, frameBytes: number): Packet[] {
  const headers = packet.without(raw).without(udp);
  const step = (frameBytes - headers.length) & ~7;
  return chunks([...packet.encode().subarray(headers.length)], step).map((bytes, index, all) =>
    headers
      .with(ipv4, { protocol: UDP_PROTOCOL, fragmentOffset: (index * step) / 8, moreFragments: index < all.length - 1 })
      .over(raw(Uint8Array.from(bytes))),
  );
}

function piecesOf(packet: Packet, frameBytes: number): Packet[] {
  if (packet.length <= frameBytes) return [packet];
  if (packet.has(udp)) return fragmentsOf(packet, frameBytes);
  return segmentsOf(packet, frameBytes - (packet.length - payloadOf(packet).length));
}

/** Packets that just fit the size, that just do not, and that end at and after the second segment. */
function packetsFor(size: number, random: Random): { name: string; packet: Packet }[] {
  let srcPort = 2000;
  return Object.entries(HEADERS).flatMap(([kind, headers]) => {
    const room = size - headers.length;
    if (room < (headers.has(udp) ? UDP_HEADER_BYTES : 1)) return [];
    const lengths = [room, room + 1, 2 * room, 2 * room + 1, 5 * room];
    return [...new Set(lengths.map((length) => Math.min(length, LONGEST_FRAME - headers.length)))].map((length) => {
      srcPort++;
      const own = headers.has(udp) ? headers.with(ipv4, { id: srcPort }) : headers.with(tcp, { srcPort });
      return { name: `${kind}, ${length} bytes, size ${size}`, packet: own.over(raw(random.bytes(length))) };
    });
  });
}

describe("gso", { meta: { subject: "dpdk" } }, () => {
  // GSO splits TCP/IPv4 into segments and UDP/IPv4 into fragments, of at most the set size. A frame that fits is not
  // changed. No mbuf leaks, and nothing is split once GSO is off.
  test("segment_sizes", async ({ dpdk, traffic, random, rows }) => {
    const pmd = await dpdk.testpmd({ forwardMode: "csum", txOffloads: ["multi_segs", "ipv4_cksum", "tcp_cksum"] });
    await pmd.egress.gso.enable();
    const before = (await pmd.usage()).mbufs;
    const checks: { name: string; check: () => void }[] = [];
    const unsplit = async (name: string, packets: Packet[]) => {
      const capture = await traffic.send(packets);
      checks.push({ name, check: () => expect(capture).toHaveForwarded(packets) });
    };

    await pmd.start();
    for (const size of SIZES) {
      await pmd.setGsoSize(size);
      const table = packetsFor(size, random);
      const capture = await traffic.send(table.map(({ packet }) => packet));
      for (const { name, packet } of table)
        checks.push({ name, check: () => expect(capture).toHaveSplit(packet, piecesOf(packet, size)) });
    }
    await pmd.setGsoSize(200);
    const others = [ether().over(ipv6(), tcp()), ether().over(ipv6(), udp()), ether().over(ipv4(), icmp())];
    await unsplit(
      "other protocols that fit",
      others.map((packet) => packet.sized(200)),
    );
    await pmd.egress.gso.disable();
    await pmd.ingress.gso.enable();
    await unsplit(
      "on for the other port only",
      Object.values(HEADERS).map((packet) => packet.sized(1000)),
    );
    await pmd.stop();
    const after = (await pmd.usage()).mbufs;
    checks.push({ name: "mbufs", check: () => expect(after, "the mbufs in use").toBe(before) });

    await rows(checks, { name: ({ name }) => name }, ({ check }) => check());
  });
});
