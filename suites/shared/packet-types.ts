// What rte_mbuf_ptype.h and rte_net.h say that rte_net_get_ptype reports for a stack of headers.
import type { VerbosePacket } from "vitest-dpdk";
import type { Packet } from "vitest-dpdk/packet";
import { kindOf, lengthOf, type Level, levelsOf, type Levels, type Stack, stacks, statedIn } from "./stacks.ts";

/** The prefix of each group of types, and the dump's field for its length. */
const GROUPS = {
  L2_: "l2Length",
  L3_: "l3Length",
  L4_: "l4Length",
  TUNNEL_: "tunnelLength",
  INNER_L2_: "innerL2Length",
  INNER_L3_: "innerL3Length",
  INNER_L4_: "innerL4Length",
} as const;

/** The headers that one type stands for. */
interface Part {
  readonly group: keyof typeof GROUPS;
  /** Any of these is right. */
  readonly names: readonly string[];
  readonly length: number;
  /** A frame that is shorter than this lacks what tells the type or the length, so it must not have the type. */
  readonly possibleFrom: number;
  /** A frame of this length has the whole part, so it must have the type. */
  readonly certainFrom: number;
}

export interface Parser {
  /** DPDK 25.03 added the UDP tunnels. Since then, the inner L2 length includes the outer L4 and the tunnel header. */
  readonly knowsUdpTunnels: boolean;
}

/** One frame of each UDP tunnel. Their dumps show which parser this DPDK has. */
export const parserProbes = (): Stack[] => stacks(["ether ipv4 udp"], ["vxlan ether", "geneve", "gtpu"], ["ipv4 udp"]);

export const parserOf = (dumpsOfProbes: readonly (VerbosePacket | undefined)[]): Parser => ({
  knowsUdpTunnels: dumpsOfProbes.some((dump) => dump?.softwareTypes.some((name) => /^TUNNEL_(?!UNKNOWN)/.test(name))),
});

const ETHER = 14;
const FIXED_LENGTHS: Readonly<Record<string, number>> = { ipv4: 20, ipv6: 40, tcp: 20, gre: 4, geneve: 8 };
const fixedLength = (header?: Packet) => FIXED_LENGTHS[kindOf(header)] ?? header?.length ?? 0;

/** ESP hides what follows it, so it adds nothing to the length. */
const ESP = 50;
const IPV6_EXTENSIONS = [0, 43, 44, ESP, 51, 60, 135];

function l2Names([, tag]: readonly Packet[], isOuter: boolean): string[] {
  if (kindOf(tag) === "serviceVlan") return ["ETHER_QINQ"];
  // The case `outer_l2_types` tells these two apart. A fault there would otherwise fail every tagged row.
  if (tag) return isOuter ? ["ETHER_VLAN", "ETHER_QINQ"] : ["ETHER_VLAN"];
  return ["ETHER"];
}

function l3Name(l3: readonly Packet[], next: Packet | undefined): string {
  if (kindOf(l3[0]) === "ipv4") return lengthOf(l3) > fixedLength(l3[0]) ? "IPV4_EXT" : "IPV4";
  const isExtended = kindOf(next) === "esp" || IPV6_EXTENSIONS.includes(Number(statedIn(l3[0]).nextHeader));
  return l3.length > 1 || isExtended ? "IPV6_EXT" : "IPV6";
}

function partsOfLevel(level: Level, start: number, prefix: "" | "INNER_", next: Packet | undefined): Part[] {
  const { l2, l3, l4, isFragment } = level;
  const l3Start = start + lengthOf(l2);
  const l4Start = l3Start + lengthOf(l3);
  const ipIsRead = l3Start + fixedLength(l3[0]);
  const parts: Part[] = [];
  const add = (group: "L2_" | "L3_" | "L4_", names: string[], from: number, end: number, possibleFrom: number) =>
    parts.push({ group: `${prefix}${group}`, names, length: end - from, possibleFrom, certainFrom: end });

  if (l2.length > 0) add("L2_", l2Names(l2, prefix === ""), start, l3Start, start + ETHER);
  if (l3.length > 0) add("L3_", [l3Name(l3, l4 ?? next)], l3Start, l4Start, ipIsRead);
  if (isFragment) add("L4_", ["FRAG"], l4Start, l4Start, ipIsRead);
  // IP names the L4 protocol, and only TCP has a length of its own to be read.
  const l4IsKnown = kindOf(l4) === "tcp" ? l4Start + fixedLength(l4) : ipIsRead;
  if (l4) add("L4_", [kindOf(l4).toUpperCase()], l4Start, l4Start + l4.length, l4IsKnown);
  return parts;
}

function tunnelPart({ outer, tunnel, inner }: Required<Levels>, start: number): Part {
  const { kind, header } = tunnel;
  const name = kind === "gre" && inner.l2.length > 0 ? "NVGRE" : kind === "vxlanGpe" ? "VXLAN_GPE" : kind.toUpperCase();
  const length = header?.length ?? 0;
  // IP names IP in IP, and UDP names VXLAN. Neither has a field that the parser needs.
  const ipIsRead = lengthOf(outer.l2) + fixedLength(outer.l3[0]);
  const possibleFrom = kind === "ip" ? ipIsRead : kind === "vxlan" ? start : start + fixedLength(header);
  // GTP's user data has no type field, so the payload's first byte serves as one.
  const certainFrom = start + length + Number(kind === "gtpu");
  return { group: "TUNNEL_", names: [name], length, possibleFrom, certainFrom };
}

function partsOf(stack: Stack, { knowsUdpTunnels }: Parser): Part[] {
  const { outer, tunnel, inner } = levelsOf(stack);
  const last = stack.headers.at(-1);
  const parts = partsOfLevel(outer, 0, "", tunnel ? undefined : last);
  if (!tunnel || !inner || (outer.l4 && !knowsUdpTunnels)) return parts;

  const start = lengthOf([...outer.l2, ...outer.l3, outer.l4]);
  const before = knowsUdpTunnels ? lengthOf([outer.l4, tunnel.header]) : 0;
  const innerParts = partsOfLevel(inner, start + lengthOf([tunnel.header]), "INNER_", last).map((part) =>
    part.group === "INNER_L2_" ? { ...part, length: before + part.length } : part,
  );
  return [...parts, tunnelPart({ outer, tunnel, inner }, start), ...innerParts];
}

/** How a dump's software types and lengths differ from those of the stack's first `length` bytes. */
export function typeFaults(dump: VerbosePacket, stack: Stack, length: number, parser: Parser): string[] {
  const parts = partsOf(stack, parser);
  return Object.entries(GROUPS).flatMap(([group, lengthField]) => {
    const part = parts.find((each) => each.group === group);
    const found = dump.softwareTypes.find((name) => name.startsWith(group) && !name.endsWith("_UNKNOWN"));
    if (!part || length < part.possibleFrom) return found ? [`${found} is extra`] : [];
    const wanted = `${group}${part.names[0]}`;
    if (!found) return length < part.certainFrom ? [] : [`${wanted} is missing`];
    if (!part.names.includes(found.slice(group.length))) return [`${found} should be ${wanted}`];
    const isRight = length < part.certainFrom || dump[lengthField] === part.length;
    return isRight ? [] : [`${lengthField} ${dump[lengthField]} should be ${part.length}`];
  });
}
