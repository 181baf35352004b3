import * as builtIn from "../../framework/packet/layers/index.ts";
import * as onRequest from "../../framework/packet/layers/on-request.ts";
import type { Random } from "../../framework/packet/random.ts";
import { toHex } from "./support.ts";

const layers = { ...builtIn, ...onRequest };

/** A layer's name and stated fields. */
export type Stack = [string, Record<string, unknown>][];

export const STACKS = [
  "ether arp",
  "ether vlan arp padding",
  "ether ipv4 udp raw",
  "ether ipv4 udp raw padding",
  "ether ipv4 tcp raw",
  "ether ipv4 sctp raw",
  "ether ipv4 icmp raw",
  "ether vlan vlan ipv4 udp",
  "ether serviceVlan vlan ipv6 tcp raw",
  "ether ipv6 udp raw padding",
  "ether ipv6 sctp raw",
  "ether ipv6 icmpv6 raw",
  "ether ipv6 ipv6Fragment udp raw",
  "ether ipv4 ipv4 tcp raw",
  "ether ipv4 ipv6 udp raw",
  "ether ipv6 ipv4 udp raw",
  "ether ipv4 gre ipv4 udp raw",
  "ether ipv6 gre ether ipv6 tcp raw",
  "ether ipv4 udp vxlan ether vlan ipv4 tcp raw",
  "ether ipv6 udp vxlan ether ipv4 sctp raw",
  "ether nsh ipv4 udp raw",
  "ether nsh ipv6 tcp raw",
];

/** Stacks that `decode` takes apart only with `allLayers`. */
export const ON_REQUEST_STACKS = [
  "ether mpls ipv4 udp raw",
  "ether mpls mpls mpls ipv6 tcp raw",
  "ether ipv6 ipv6HopByHop udp raw",
  "ether ipv6 ipv6HopByHop ipv6Routing ipv6Destination tcp raw",
  "ether ipv4 ah raw",
  "ether ipv6 esp",
  "ether ipv4 igmp",
  "ether ipv4 udp vxlanGpe ipv6 udp raw",
  "ether ipv6 udp vxlanGpe ether ipv4 tcp raw",
  "ether ipv4 udp geneve ether ipv4 udp raw",
  "ether ipv6 udp geneve ipv6 tcp raw",
  "ether ipv4 udp gtpu ipv4 tcp raw",
  "ether ipv6 udp gtpu ipv6 udp raw",
  "ether ipv4 udp gtpc",
];

/** A stack of the named layers with random fields. Lengths, checksums and next types are left to the encoder. */
export function randomStack(random: Random, names: string): Stack {
  const number = (bits: number) => random.pick([0, 2 ** bits - 1, ...Array(6).fill(random.integer(0, 2 ** bits - 1))]);
  const flag = () => random.pick([true, false]);
  const mac = () => toHex(random.bytes(6)).replaceAll(/..(?!$)/g, "$&:");
  const ip4 = () => random.bytes(4).join(".");
  // Zero groups exercise the short form. The first is never zero, as Scapy prints some such addresses with dots.
  const ip6 = () => ["2001", ...Array.from({ length: 7 }, () => random.pick([0, number(16)]).toString(16))].join(":");
  const ports = () => ({ srcPort: number(16), dstPort: random.integer(7000, 65535) });
  const tag = () => ({ priority: number(3), dropEligible: flag(), id: number(12) });
  const echo = () => ({ code: number(8), id: number(16), sequence: number(16) });
  function options(experimentalKind: number) {
    const length = random.pick([0, 0, 4, 12, 40]);
    return length ? Uint8Array.of(experimentalKind, length, ...random.bytes(length - 2)) : new Uint8Array();
  }
  function ipv6Options() {
    const length = random.pick([6, 14, 254]);
    return { options: Uint8Array.of(0x1e, length - 2, ...random.bytes(length - 2)) };
  }
  const association = () => ({ spi: number(32), sequence: number(32) });
  const fields = {
    mpls: () => ({ label: random.integer(16, 0xfffff), trafficClass: number(3), ttl: number(8) }),
    ipv6HopByHop: ipv6Options,
    ipv6Destination: ipv6Options,
    ipv6Routing: () => ({ type: 253, data: random.bytes(random.pick([4, 20, 36])) }),
    ah: () => ({ ...association(), nextHeader: 253, icv: random.bytes(random.pick([12, 16, 32])) }),
    esp: association,
    igmp: () => ({ type: random.pick([0x16, 0x17]), maxResponseTime: number(8), group: ip4() }),
    vxlanGpe: () => ({ flags: 12, vni: number(24) }),
    geneve() {
      // Scapy 2.5 miscounts 16 words and more.
      const words = random.pick([0, 1, 2, 15]);
      const option = words ? [0xff, 0xff, 1, words - 1, ...random.bytes(words * 4 - 4)] : [];
      return { vni: number(24), oam: flag(), critical: flag(), options: Uint8Array.from(option) };
    },
    gtpu: () => ({
      teid: number(32),
      ...(flag() && { sequence: number(16) }),
      ...(flag() && { pduNumber: number(8) }),
      // The extension header that holds a UDP port.
      ...(flag() && { nextExtension: 0x40, extensions: Uint8Array.of(1, ...random.bytes(2), 0) }),
    }),
    gtpc: () => ({ teid: number(32), sequence: number(16) }),
    ether: () => ({ dst: mac(), src: mac() }),
    vlan: tag,
    serviceVlan: tag,
    arp: () => ({ operation: number(16), senderMac: mac(), senderIp: ip4(), targetMac: mac(), targetIp: ip4() }),
    ipv4: () => ({
      tos: number(8),
      id: number(16),
      ttl: number(8),
      src: ip4(),
      dst: ip4(),
      options: options(30),
      reserved: flag(),
      dontFragment: flag(),
    }),
    ipv6: () => ({ trafficClass: number(8), flowLabel: number(20), hopLimit: number(8), src: ip6(), dst: ip6() }),
    ipv6Fragment: () => ({ id: number(32), moreFragments: flag() }),
    icmp: () => ({ type: random.pick([0, 8]), ...echo() }),
    icmpv6: echo,
    udp: (next) => (/^(vxlan|geneve|gtp)/.test(next) ? { srcPort: number(16) } : ports()),
    tcp: () => ({
      ...ports(),
      sequence: number(32),
      acknowledgment: number(32),
      flags: number(9),
      window: number(16),
      urgentPointer: number(16),
      options: options(253),
    }),
    sctp: () => ({ ...ports(), tag: number(32) }),
    gre: () => ({
      checksumPresent: flag(),
      ...(flag() && { keyPresent: true, key: number(32) }),
      ...(flag() && { sequencePresent: true, sequence: number(32) }),
    }),
    vxlan: () => ({ flags: 8, vni: number(24) }),
    nsh: () => ({
      oam: flag(),
      ttl: number(6),
      pathId: number(24),
      serviceIndex: number(8),
      context: random.bytes(16),
    }),
    raw: () => ({ bytes: random.bytes(random.pick([1, 2, random.integer(3, 200), random.integer(1400, 1500)])) }),
    padding: () => ({ bytes: random.bytes(random.integer(1, 18)) }),
  };
  return names.split(" ").map((name, index, all) => [name, fields[name](all[index + 1])]);
}

export function build(stack: Stack) {
  const [first, ...rest] = stack.map(([name, fields]) => layers[name](fields.bytes ?? fields));
  return first.over(...rest);
}
