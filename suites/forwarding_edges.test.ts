import { describe, type Dpdk, expect, type ForwardMode, lacks, test } from "vitest-dpdk";
import { arp, ether, icmp, ipv4, type Packet } from "vitest-dpdk/packet";
import { inStates, sized, summingTo, withTrailer } from "./shared/checksum-frames.ts";
import { numberedMac } from "./shared/dumps.ts";
import { DESTINATION, expectBytes, FORWARDING, mixed, returnedIn } from "./shared/full-bursts.ts";
import { sendInFullBursts, theOnly, withMacs } from "./shared/full-bursts.ts";
import { whole } from "./shared/samples.ts";
import {
  kindOf,
  levelsOf,
  manyTags,
  packetOf,
  payloadOf,
  restated,
  stack,
  type Stack,
  stacks,
} from "./shared/stacks.ts";

const PEER = "02:00:00:00:aa:01";
const [US, THEM] = ["198.18.0.1", "198.18.0.2"];

async function inMode(dpdk: Dpdk, mode: ForwardMode) {
  const pmd = await dpdk.testpmd(FORWARDING);
  await pmd.setForwardMode(mode);
  return pmd;
}

const assorted = (): Stack[] => [
  ...inStates(
    stacks(["ether", "ether vlan", manyTags(8)], ["ipv4", "ipv4+options", "ipv6"], ["udp", "tcp"]),
    "good",
    "bad",
  ),
  ...stacks(["ether", "ether serviceVlan vlan"], ["arp", "ipv4 icmp", "ipv6 icmpv6", "ipv4 udp vxlan ether ipv4 tcp"]),
  ...[0, 1, 2, 1500].map((length) => sized("ether", length)),
  withTrailer("ether ipv4 udp", 1, 17),
];

/** Swapping changes no checksum, whether it was right or wrong. */
function withFlowReversed(given: Stack): Stack {
  const { l3, l4 } = levelsOf(given).outer;
  function reversed(header: Packet): Packet {
    const [layer] = header.layers;
    const { src, dst, srcPort, dstPort } = (layer && packetOf(given).get(layer)) ?? {};
    if (header === l3[0]) return restated(header, { src: dst, dst: src });
    return header === l4 ? restated(header, { srcPort: dstPort, dstPort: srcPort }) : header;
  }
  return { ...given, headers: given.headers.map(reversed) };
}

const replaced = (given: Stack, kind: string, by: Packet): Stack => ({
  ...given,
  headers: given.headers.map((header) => (kindOf(header) === kind ? by : header)),
});

const pong = (ping: Stack) => replaced(withFlowReversed(ping), "icmp", icmp({ type: 0 }));

/** A ping to all hosts. The reply comes from the other host of the sender's /30, and has this header checksum. */
function multicastPing(checksum: number) {
  const back = (id: number) => ipv4({ src: THEM, dst: US, id });
  const request = { ...stack("ether ipv4 icmp"), name: `multicast, header sum ${checksum}` };
  const unadjusted = packetOf(replaced(request, "ipv4", back(0))).get(ipv4)?.checksum ?? 0;
  const id = (unadjusted - checksum + 0xffff) % 0xffff;
  return {
    request: replaced(request, "ipv4", ipv4({ src: US, dst: "224.0.0.1", id })),
    reply: replaced(pong(request), "ipv4", back(id)),
  };
}

describe.skipIf(lacks("two_links"))("forwarding_edges", { meta: { subject: "dpdk" } }, () => {
  // In a burst of any size, `io`, `mac` and `macswap` change no byte but those of the MACs.
  test("burst_sizes", async ({ dpdk, traffic, rows, links }) => {
    const pmd = await inMode(dpdk, "io");
    await pmd.egress.setPeer(PEER);
    const samples = mixed(assorted()).map(whole);
    const macs = {
      io: (source: string) => [DESTINATION, source] as const,
      mac: () => [PEER, links.egress.sut.mac] as const,
      macswap: (source: string) => [source, DESTINATION] as const,
    };
    // macswap handles four packets at a time, and then the rest.
    const bursts = { io: [32], mac: [1, 32], macswap: [1, 2, 3, 4, 5, 7, 8, 11, 32] };
    const table = (["io", "mac", "macswap"] as const).flatMap((mode) => bursts[mode].map((burst) => ({ mode, burst })));

    await rows(table, { name: ({ mode, burst }) => `${mode}, bursts of ${burst}` }, async ({ mode, burst }) => {
      await pmd.setForwardMode(mode);
      await pmd.setBurst(burst);
      const { frames } = await sendInFullBursts(pmd, traffic, samples);

      expect(frames.length, "the number of frames that came back").toBe(samples.length);
      for (const [number, { bytes }] of frames.entries()) {
        const [dst, src] = macs[mode](numberedMac(number));
        expectBytes(bytes, withMacs(samples[number]?.bytes ?? bytes, dst, src));
      }
    });
  });

  // `5tswap` swaps the outermost addresses and ports, behind any tags and IPv4 options, and nothing else.
  test("five_tuple_swap", async ({ dpdk, traffic, rows }) => {
    const samples = mixed([...assorted(), stack("ether ipv4+last icmp"), stack("ether ipv4+last udp")]).map(whole);

    const returned = returnedIn(await sendInFullBursts(await inMode(dpdk, "5tswap"), traffic, samples));

    await rows(samples.entries(), { name: ([, { name }]) => name }, ([number, { stack }]) => {
      const expected = packetOf(withFlowReversed(stack)).encode();
      expectBytes(theOnly(returned[number]), withMacs(expected, numberedMac(number), DESTINATION));
    });
  });

  // `icmpecho` answers each ARP and echo request with valid checksums, and answers nothing else.
  test("icmpecho", async ({ dpdk, traffic, rows, links }) => {
    const pings = [
      ...["ether ipv4 icmp", "ether vlan ipv4 icmp"].flatMap((name) =>
        [1, 8, 57, 1472].map((length) => sized(name, length)),
      ),
      // The reply's checksum is 0x0800 more.
      ...[0, 0xf7fe, 0xf7ff, 0xf800, 0xfffe].map((checksum) => summingTo("ether ipv4 icmp", checksum)),
      withTrailer("ether ipv4 icmp", 1, 17),
      stack("ether ipv4+options icmp"),
    ];
    const asks = { senderMac: PEER, senderIp: US, targetIp: THEM };
    const answer = arp({
      operation: 2,
      senderMac: links.ingress.sut.mac,
      senderIp: THEM,
      targetMac: PEER,
      targetIp: US,
    });
    const ignored = (name: string, ...headers: Packet[]): Stack => ({
      name,
      headers: [ether(), ...headers],
      payload: payloadOf(18),
    });
    const table: { request: Stack; reply?: Stack; from?: string }[] = mixed([
      ...pings.map((request) => ({ request, reply: pong(request) })),
      ...[1, 0x1234, 0xfcff, 0xfdff, 0xfeff, 0xfffe].map(multicastPing),
      ...stacks(["ether", "ether vlan"], ["arp"]).map((each) => ({
        request: replaced(each, "arp", arp(asks)),
        reply: replaced(each, "arp", answer),
        from: links.ingress.sut.mac,
      })),
      ...[
        ignored("ARP reply", arp({ ...asks, operation: 2 })),
        ignored("ARP for IPv6", arp({ ...asks, protocolType: 0x86dd })),
        ignored("echo reply", ipv4(), icmp({ type: 0 })),
        ignored("echo request with code 1", ipv4(), icmp({ code: 1 })),
        ignored("echo request as protocol 253", ipv4({ protocol: 253 }), icmp()),
        ...stacks(["ether", "ether vlan"], ["ipv4 udp", "ipv6 icmpv6", "lldp"]),
      ].map((request) => ({ request })),
    ]);

    const requests = table.map(({ request }) => whole(request));
    const returned = returnedIn(
      await sendInFullBursts(await inMode(dpdk, "icmpecho"), traffic, requests, { watch: 0 }),
    );

    await rows(
      table.map((row, number) => ({ ...row, number, sent: requests[number] })),
      { name: ({ request }) => request.name },
      ({ number, reply, from = DESTINATION }) => {
        if (reply)
          expectBytes(theOnly(returned[number]), withMacs(packetOf(reply).encode(), numberedMac(number), from));
        else expect(returned[number], "the replies").toBeUndefined();
      },
    );
  });
});
