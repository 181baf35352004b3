// Frames that are named by their headers, such as "ether vlan ipv4+options udp geneve ether ipv6 tcp".
import * as layers from "vitest-dpdk/packet";
import { ether, padding, type Packet, raw } from "vitest-dpdk/packet";

const { geneve, gre, gtpc, gtpu, ipv4, ipv6Destination, ipv6Fragment, ipv6HopByHop, ipv6Routing, tcp } = layers;

const NO_OPERATION = 1;
const noOperations = (length: number) => new Uint8Array(length).fill(NO_OPERATION);

/** One experimental IPv6 option, which a receiver skips. */
const ipv6Option = (length: number) => Uint8Array.of(0x1e, length - 2, ...noOperations(length - 2));

/** Experimental GENEVE options of 4 bytes each. */
const geneveOptions = (length: number) => Uint8Array.from({ length }, (_, at) => [0xff, 0xff, 1, 0][at % 4] ?? 0);

/** The words for headers that differ from a layer's defaults. Any other word is the name of a layer. */
const VARIANTS: Readonly<Record<string, Packet>> = {
  "ipv4+options": ipv4({ options: noOperations(8) }),
  "ipv4+longest": ipv4({ options: noOperations(40) }),
  "ipv4+df": ipv4({ dontFragment: true, reserved: true }),
  "ipv4+first": ipv4({ moreFragments: true }),
  "ipv4+middle": ipv4({ moreFragments: true, fragmentOffset: 1 }),
  "ipv4+last": ipv4({ fragmentOffset: 0x1000 }),
  hop: ipv6HopByHop(),
  "hop+long": ipv6HopByHop({ options: ipv6Option(254) }),
  routing: ipv6Routing({ data: new Uint8Array(20) }),
  destination: ipv6Destination({ options: ipv6Option(14) }),
  // A receiver ignores the reserved byte, which is where other extension headers have their length.
  "fragment+first": ipv6Fragment({ moreFragments: true, reserved: 1 }),
  "fragment+last": ipv6Fragment({ fragmentOffset: 100 }),
  "tcp+options": tcp({ options: noOperations(12) }),
  "tcp+longest": tcp({ options: noOperations(40) }),
  "udp+from2123": layers.udp({ srcPort: 2123 }),
  "gre+c": gre({ checksumPresent: true }),
  "gre+k": gre({ key: 7 }),
  "gre+s": gre({ sequence: 9 }),
  "gre+ck": gre({ checksumPresent: true, key: 7 }),
  "gre+cs": gre({ checksumPresent: true, sequence: 9 }),
  "gre+ks": gre({ key: 7, sequence: 9 }),
  "gre+cks": gre({ checksumPresent: true, key: 7, sequence: 9 }),
  vxlan: layers.vxlan({ vni: 0x123456 }),
  "geneve+options": geneve({ options: geneveOptions(12) }),
  "geneve+long": geneve({ options: geneveOptions(128) }),
  "geneve+longest": geneve({ options: geneveOptions(252) }),
  "gtpu+e": gtpu({ nextExtension: 0 }),
  "gtpu+s": gtpu({ sequence: 0x6000 }),
  "gtpu+pn": gtpu({ pduNumber: 0x45 }),
  "gtpu+extension": gtpu({ nextExtension: 0x85, extensions: Uint8Array.of(1, 0, 9, 0) }),
  "gtpu+echo": gtpu({ type: 1, sequence: 1 }),
  gtpc: gtpc({ sequence: 1 }),
};

const PLAIN: Readonly<Record<string, () => Packet>> = Object.fromEntries(
  layers.allLayers.map((layer) => [layer.definition.name, layer as unknown as () => Packet]),
);

export function header(word: string): Packet {
  const found = VARIANTS[word] ?? PLAIN[word]?.();
  if (!found) throw new RangeError(`There is no header named ${word}.`);
  // A copy, so that two like headers of a stack can be told apart.
  return found.over();
}

export interface Stack {
  readonly name: string;
  /** One layer each, outermost first. */
  readonly headers: readonly Packet[];
  readonly payload: Uint8Array;
  /** Bytes after the end that the headers' lengths give. */
  readonly trailer?: Uint8Array;
}

let payloadCount = 0;

/** Bytes that differ from those of other payloads, so that a capture can trace the frame. None looks like a header. */
export function payloadOf(length: number): Uint8Array {
  const number = payloadCount++;
  return Uint8Array.from({ length }, (_, at) => 0xa0 + ((at < 4 ? number >> (4 * at) : at * 7) & 15));
}

export const stack = (name: string, payloadLength = 48): Stack => ({
  name,
  headers: name.split(" ").map(header),
  payload: payloadOf(payloadLength),
});

/** Every name that takes one choice from each list. A choice may be empty. */
export const combinations = (...lists: readonly (readonly string[])[]): string[] =>
  lists.reduce<string[]>((names, list) => names.flatMap((name) => list.map((each) => `${name} ${each}`.trim())), [""]);

export const stacks = (...lists: readonly (readonly string[])[]): Stack[] =>
  combinations(...lists).map((name) => stack(name));

export function packetOf({ headers: [first = ether(), ...others], payload, trailer }: Stack): Packet {
  return first.over(...others, raw(payload), ...(trailer ? [padding(trailer)] : []));
}

export const kindOf = (header?: Packet): string => header?.layers[0]?.name ?? "";
export const statedIn = (header?: Packet) => header?.layers[0]?.stated ?? {};
export const lengthOf = (headers: readonly (Packet | undefined)[]): number =>
  headers.reduce((sum, each) => sum + (each?.length ?? 0), 0);

export function restated(header: Packet, fields: Record<string, unknown>): Packet {
  const [layer] = header.layers;
  return layer ? header.with(layer, fields) : header;
}

/** The headers outside a tunnel, or those inside it. */
export interface Level {
  /** Ethernet and its tags. */
  readonly l2: readonly Packet[];
  /** IP and its extension headers. */
  readonly l3: readonly Packet[];
  readonly isFragment: boolean;
  /** TCP, UDP or SCTP, unless the packet is a fragment. */
  readonly l4: Packet | undefined;
}

export interface Levels {
  readonly outer: Level;
  /** IP in IP has no header. */
  readonly tunnel?: { readonly kind: string; readonly header?: Packet };
  readonly inner?: Level;
}

const L2 = ["ether", "vlan", "serviceVlan"];
const IP = ["ipv4", "ipv6"];
const EXTENSIONS = ["ipv6HopByHop", "ipv6Routing", "ipv6Destination", "ipv6Fragment", "ah"];
const L4 = ["tcp", "udp", "sctp"];
const TUNNELS = ["gre", "vxlan", "vxlanGpe", "geneve", "gtpu", "gtpc"];

/** Divides a stack as DPDK does, which knows one tunnel. Deeper headers are payload. */
export function levelsOf({ headers }: Stack): Levels {
  const rest = [...headers];
  const takeOne = (kinds: string[]) => (kinds.includes(kindOf(rest[0])) ? rest.shift() : undefined);
  function takeAll(kinds: string[]): Packet[] {
    const first = takeOne(kinds);
    return first ? [first, ...takeAll(kinds)] : [];
  }
  function takeLevel(): Level {
    const [l2, ip] = [takeAll(L2), takeOne(IP)];
    const l3 = ip ? [ip, ...(kindOf(ip) === "ipv6" ? takeAll(EXTENSIONS) : [])] : [];
    const isFragment = l3.map(statedIn).some(({ moreFragments, fragmentOffset }) => moreFragments || fragmentOffset);
    return { l2, l3, isFragment, l4: ip && !isFragment ? takeOne(L4) : undefined };
  }

  const outer = takeLevel();
  if (outer.l3.length === 0 || outer.isFragment) return { outer };
  if (!outer.l4 && IP.includes(kindOf(rest[0]))) return { outer, tunnel: { kind: "ip" }, inner: takeLevel() };
  const header = takeOne(TUNNELS);
  return header ? { outer, tunnel: { kind: kindOf(header), header }, inner: takeLevel() } : { outer };
}

const GRE = ["gre", "gre+c", "gre+k", "gre+s", "gre+ck", "gre+cs", "gre+ks", "gre+cks"];

/** What can lie between an outer and an inner IP header. The first is IP in IP. */
export const TUNNEL_HEADERS = [
  "",
  ...GRE,
  "gre ether",
  "gre+k ether",
  "gre+cks ether vlan",
  "udp vxlan ether",
  "udp vxlan ether vlan",
  "udp vxlan ether serviceVlan vlan",
  "udp vxlanGpe",
  "udp vxlanGpe ether",
  "udp geneve",
  "udp geneve ether",
  "udp geneve+options",
  "udp geneve+options ether vlan",
  "udp geneve+long ether",
  "udp gtpu",
  "udp gtpu+e",
  "udp gtpu+s",
  "udp gtpu+pn",
];

/** One of each kind of `TUNNEL_HEADERS`. */
export const MAIN_TUNNELS = [
  "",
  "gre+ks",
  "gre+k ether",
  "udp vxlan ether",
  "udp vxlanGpe",
  "udp geneve+options ether vlan",
  "udp gtpu+s",
];

export const manyTags = (count: number): string => ["ether serviceVlan", ...Array(count - 1).fill("vlan")].join(" ");
