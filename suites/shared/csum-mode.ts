// What testpmd's guide says that the csum mode does to a stack of headers.
import type { Testpmd } from "vitest-dpdk";
import { gre, type Packet } from "vitest-dpdk/packet";
import { numberedMac } from "./dumps.ts";
import { DESTINATION, expectBytes, theOnly, withMacs } from "./full-bursts.ts";
import { kindOf, lengthOf, type Level, levelsOf, packetOf, restated, type Stack, statedIn } from "./stacks.ts";

export const ALL_OFFLOADED = ["ip", "udp", "tcp"] as const;
export type Offloaded = (typeof ALL_OFFLOADED)[number];

export interface CsumSettings {
  readonly parsesTunnels: boolean;
  readonly offloaded?: readonly Offloaded[];
}

/** The headers whose checksum is computed. A UDP checksum of 0 means that there is none. */
const checksummed = ({ l3: [ip], l4 }: Level): Packet[] => [
  ...(ip && kindOf(ip) === "ipv4" ? [ip] : []),
  ...(l4 && !(kindOf(l4) === "udp" && statedIn(l4).checksum === 0) ? [l4] : []),
];

const isOffloaded = (header: Packet, { offloaded = [] }: CsumSettings): boolean =>
  offloaded.some((name) => kindOf(header).startsWith(name));

/** The frames that may come back for a stack. The first is the one that testpmd is known to send. */
function* correctedForms(stack: Stack, settings: CsumSettings): Generator<Uint8Array> {
  const { outer, inner } = levelsOf(stack);
  const computed = [outer, ...(inner && settings.parsesTunnels ? [inner] : [])].flatMap(checksummed);
  const corrected = (header: Packet) =>
    computed.includes(header) ? restated(header, { checksum: undefined }) : header;
  // testpmd computes neither GRE's checksum nor SCTP's, which it sets to 0. The case `sctp` demands the latter.
  function asKnown(header: Packet): Packet {
    if (kindOf(header) === "sctp" && computed.includes(header)) return restated(header, { checksum: 0 });
    const isKept = header === stack.headers.find((each) => statedIn(each).checksumPresent);
    return isKept ? restated(header, { checksum: packetOf(stack).get(gre)?.checksum }) : corrected(header);
  }
  for (const form of [asKnown, corrected]) yield packetOf({ ...stack, headers: stack.headers.map(form) }).encode();
}

/** testpmd computes an outer UDP checksum before the port fills in the inner ones. Returns its offset in that case. */
function undefinedChecksumAt(stack: Stack, settings: CsumSettings): number | undefined {
  const { outer, inner } = levelsOf(stack);
  if (!settings.parsesTunnels || !inner || !outer.l4 || statedIn(outer.l4).checksum === 0) return undefined;
  const isUndefined = checksummed(inner).some((header) => isOffloaded(header, settings));
  return isUndefined ? lengthOf([...outer.l2, ...outer.l3]) + 6 : undefined;
}

export async function offload({ egress }: Testpmd, offloaded: readonly Offloaded[]): Promise<void> {
  const names = { ip: "ipv4_cksum", udp: "udp_cksum", tcp: "tcp_cksum" } as const;
  for (const layer of ALL_OFFLOADED) if (!offloaded.includes(layer)) await egress.txOffload(names[layer]).disable();
  await egress.offloadChecksums(...offloaded);
}

export function expectCorrected(
  returned: Buffer[] | undefined,
  number: number,
  stack: Stack,
  settings: CsumSettings,
  dst = DESTINATION,
): void {
  const actual = theOnly(returned);
  const at = undefinedChecksumAt(stack, settings);
  let first: Buffer | undefined;
  for (const form of correctedForms(stack, settings)) {
    const expected = withMacs(form, dst, numberedMac(number));
    if (at !== undefined) actual.copy(expected, at, at, at + 2);
    if (actual.equals(expected)) return;
    first ??= expected;
  }
  expectBytes(actual, first ?? Buffer.of());
}

const TUNNEL_FLAGS: Readonly<Record<string, string>> = { ip: "IPIP", vxlanGpe: "VXLAN_GPE", gtpu: "GTP", gtpc: "GTP" };
const IP_FLAGS: Readonly<Record<string, string>> = { ipv4: "IPV4", ipv6: "IPV6" };

/** The fields of the mode's verbose output, with `tx_` before those of the mbuf. */
export function verboseFields(stack: Stack, settings: CsumSettings): Record<string, number | string> {
  const { outer, tunnel, inner } = levelsOf(stack);
  const level = (settings.parsesTunnels && inner) || outer;
  const isTunnel = level !== outer;
  const outerLength = isTunnel ? lengthOf([...outer.l2, ...outer.l3]) : 0;
  const l2Length = lengthOf([...(isTunnel ? [outer.l4, tunnel?.header] : []), ...level.l2]);
  const after = (headers: readonly Packet[]) => {
    const last = headers.at(-1);
    return last && stack.headers[stack.headers.indexOf(last) + 1]?.layers[0]?.definition.carriedAs;
  };
  const etherType = ({ l2, l3 }: Level) =>
    (l3[0]?.layers[0]?.definition.carriedAs?.etherType ?? after(l2)?.etherType ?? 0).toString(16);
  const flags = [
    IP_FLAGS[kindOf(level.l3[0])],
    ...checksummed(level).map((header) => isOffloaded(header, settings) && `${kindOf(header).replace("v4", "")}_CKSUM`),
    isTunnel && `OUTER_${IP_FLAGS[kindOf(outer.l3[0])]}`,
    isTunnel && tunnel && `TUNNEL_${TUNNEL_FLAGS[tunnel.kind] ?? tunnel.kind}`,
  ];
  return {
    l2_len: l2Length,
    ethertype: etherType(level),
    l3_len: lengthOf(level.l3),
    l4_proto: after(level.l3)?.ipProtocol ?? 0,
    // No offload needs SCTP's length.
    ...(kindOf(level.l4) !== "sctp" && { l4_len: lengthOf([level.l4]), tx_l4_len: lengthOf([level.l4]) }),
    ...(isTunnel && {
      outer_l2_len: lengthOf(outer.l2),
      outer_ethertype: etherType(outer),
      outer_l3_len: lengthOf(outer.l3),
    }),
    // Without an outer offload, the port takes all before the inner IP header for L2.
    tx_l2_len: outerLength + l2Length,
    tx_l3_len: lengthOf(level.l3),
    flags: flags
      .flatMap((flag) => (flag ? flag.toUpperCase() : []))
      .sort()
      .join(" "),
  };
}

/** Reads the mode's verbose output into the same fields, one record for each packet of a port. `text` is its source. */
export function parseVerbose(output: string, port: number): Record<string, string>[] {
  const records = output.split(/port=(?=\d+, mbuf=)/).filter((text) => text.startsWith(`${port}, mbuf=`));
  return records.map((text) => {
    const fields = [...text.matchAll(/(m->)?(\w+)=(\w+)/g)].map(([, tx, name, value]) => [
      tx ? `tx_${name}` : name,
      value,
    ]);
    const flags = [...text.matchAll(/RTE_MBUF_F_TX_(\w+)/g)].flatMap(([, name = ""]) =>
      /NO_CKSUM|NONE/.test(name) ? [] : name,
    );
    return {
      ...Object.fromEntries(fields),
      flags: flags.sort().join(" "),
      text: /pkt_len[^]*(?:flags=|_F_TX_)[\w ]*/.exec(text)?.[0] ?? "",
    };
  });
}
