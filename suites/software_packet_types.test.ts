import { describe, type Dpdk, expect, lacks, type LaunchOptions, type Rows, test } from "vitest-dpdk";
import type { Testpmd, Traffic, VerbosePacket } from "vitest-dpdk";
import { ether, icmp, ipv4, ipv6, type Packet, udp } from "vitest-dpdk/packet";
import { allOnes, edgeCases, inStates, PLAIN } from "./shared/checksum-frames.ts";
import { DESTINATION, dumpsFor, KEEPS_QUEUED_FRAMES, mixed } from "./shared/full-bursts.ts";
import { cuts, type Sample, whole } from "./shared/samples.ts";
import { type Parser, parserOf, parserProbes, typeFaults } from "./shared/packet-types.ts";
import { combinations, header, kindOf, lengthOf, levelsOf, MAIN_TUNNELS, manyTags } from "./shared/stacks.ts";
import { packetOf, payloadOf, restated, stack, type Stack, stacks, statedIn, TUNNEL_HEADERS } from "./shared/stacks.ts";

const L2 = ["ether", "ether vlan", "ether serviceVlan vlan"];
const IPV4 = ["ipv4", "ipv4+options", "ipv4+longest", "ipv4+df", "ipv4+first", "ipv4+middle", "ipv4+last"];
const EXTENSIONS = ["hop", "hop+long", "routing", "destination", "hop destination routing destination"];
const FRAGMENTS = ["fragment+first", "fragment+last", "hop routing fragment+first"];
const L3 = [...IPV4, ...combinations(["ipv6"], ["", ...EXTENSIONS, ...FRAGMENTS])];
const L4 = ["", "udp", "tcp", "tcp+options", "tcp+longest", "sctp", "esp"];
const MAIN_L3 = ["ipv4", "ipv4+options", "ipv6", "ipv6 hop routing"];

const HEADROOM = 128;
const RECEIVING = { forwardMode: "rxonly", verbose: "received", rxChecksums: true, ...KEEPS_QUEUED_FRAMES } as const;

const plainStacks = (): Stack[] => [
  ...stacks(L2, L3, L4),
  ...stacks(
    ["ether vlan vlan", "ether vlan serviceVlan", "ether serviceVlan", manyTags(3), manyTags(8)],
    ["ipv4", "ipv6"],
    ["udp", "tcp"],
  ),
  ...stacks([...L2, manyTags(8)], ["", "arp", "lldp", "ptp", "nsh ipv4 udp"]),
  ...stacks(["ether"], ["ipv4 icmp", "ipv4 igmp", "ipv4 ah udp", "ipv6 icmpv6", "ipv6 hop icmpv6", "ipv6 ah udp"]),
  stack("ether ipv6 hop destination routing fragment+first udp"),
];

const tunnelStacks = (): Stack[] => [
  ...stacks(["ether ipv4", "ether ipv6"], TUNNEL_HEADERS, MAIN_L3, ["udp", "tcp+options", "sctp"]),
  ...stacks(["ether vlan ipv4+options", "ether serviceVlan vlan ipv6 hop routing"], TUNNEL_HEADERS, ["ipv4 tcp"]),
  ...stacks(["ether ipv6 destination"], MAIN_TUNNELS, L3, ["", "tcp"]),
  // The parser stops at a fragment, at a second tunnel, and at what is not IP.
  ...stacks(["ether ipv4+first", "ether ipv6 fragment+first"], MAIN_TUNNELS, ["ipv4 udp"]),
  ...stacks(["ether ipv4"], MAIN_TUNNELS, ["ipv4"], MAIN_TUNNELS, ["ipv6 tcp"]),
  ...stacks(["ether ipv4"], ["gre", "udp vxlan", "udp vxlanGpe", "udp geneve"], ["ether arp", "ether vlan arp"]),
  ...stacks(["ether ipv4", "ether ipv6"], ["gre", "udp geneve", "udp vxlanGpe nsh", "udp gtpu", "udp gtpu+echo"]),
  ...stacks(["ether ipv4", "ether ipv6"], ["udp gtpc", "udp+from2123 gtpc"]),
  ...stacks(["ether ipv4"], ["udp gtpu+extension", "udp geneve+longest ether"], ["ipv4 udp"]),
  ...stacks(["ether ipv4 gre ether"], ["vlan vlan", "serviceVlan"], ["ipv4 udp"]),
];

/** The dump's other fields. testpmd reads ports and the VNI only behind untagged IP without options. */
function otherFaults(dump: VerbosePacket, { stack, bytes, isWhole }: Sample, parser: Parser): string[] {
  const { outer, tunnel } = levelsOf(stack);
  const isPlain = isWhole && parser.knowsUdpTunnels && [34, 54].includes(lengthOf([...outer.l2, outer.l3[0]]));
  const l4 = isPlain && outer.l2.length === 1 && outer.l3.length === 1 ? kindOf(outer.l4) : "";
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const port = () => view.getUint16(lengthOf([...outer.l2, ...outer.l3]) + 2);
  const wanted: Partial<VerbosePacket> = {
    dst: DESTINATION,
    etherType: view.getUint16(12),
    length: bytes.length,
    invalidMbuf: undefined,
    ...(dump.direction === "received" && {
      // The tap driver gives each packet the software parser's types.
      hardwareTypes: dump.softwareTypes,
      ...(l4 === "udp" && { udpDstPort: port() }),
      ...(l4 === "tcp" && { tcpDstPort: port() }),
      ...(l4 && tunnel?.kind === "vxlan" && { vni: Number(statedIn(tunnel.header).vni) }),
    }),
  };
  return Object.entries(wanted).flatMap(([field, value]) => {
    const [found, right] = [dump[field as keyof VerbosePacket], value].map(String);
    return found === right ? [] : [`${field} ${found} should be ${right}`];
  });
}

interface Fixtures {
  readonly traffic: Traffic;
  readonly rows: Rows;
}

/** Sends the samples in mixed bursts, and checks the dump of each as a row. */
async function checkDumps(
  pmd: Testpmd,
  { traffic, rows }: Fixtures,
  samples: readonly Sample[],
  faultsOf: (dump: VerbosePacket, sample: Sample, parser: Parser) => string[],
  direction: VerbosePacket["direction"] = "received",
): Promise<void> {
  const probes = parserProbes().map(whole);
  const table = mixed(samples);
  const dumps = await dumpsFor(pmd, traffic, [...table, ...probes], direction);
  const parser = parserOf(dumps.slice(table.length));

  await rows(table.entries(), { name: ([, { name }]) => name }, ([number, sample]) => {
    const dump = dumps[number] ?? expect.fail("testpmd did not dump the frame.");
    const faults = faultsOf(dump, sample, parser);
    if (faults.length > 0) expect.fail(`In the dump, [${faults.join("; ")}]. It has ${dump.softwareTypes.join(" ")}.`);
  });
}

const allFaults = (dump: VerbosePacket, sample: Sample, parser: Parser) => [
  ...typeFaults(dump, sample.stack, sample.bytes.length, parser),
  ...otherFaults(dump, sample, parser),
];

const checkTypes = async (dpdk: Dpdk, fixtures: Fixtures, samples: Sample[], options?: LaunchOptions) =>
  checkDumps(await dpdk.testpmd({ ...RECEIVING, ...options }), fixtures, samples, allFaults);

/** The states that tap may report for the outer IP and L4 checksums. It need not check chained or cut packets. */
function checksumFaults({ flags, segments }: VerbosePacket, { stack, bytes, isWhole }: Sample): string[] {
  const { l2, l3, l4 } = levelsOf(stack).outer;
  const isV4 = kindOf(l3[0]) === "ipv4";
  const verdict = (layer?: Packet) => (statedIn(layer).checksum === undefined ? "GOOD" : "BAD");
  const isOptional = !isWhole || segments !== 1;
  const hasIp = isV4 && bytes.length >= lengthOf([...l2, ...l3]);
  const hasNoChecksum = isV4 && kindOf(l4) === "udp" && statedIn(l4).checksum === 0;
  const l4IsOptional = isOptional || l3.length > 1 || kindOf(l4) === "sctp";
  const l4States = hasNoChecksum ? ["NONE", "GOOD"] : [isWhole ? verdict(l4) : "BAD"];
  const allowed = {
    IP: hasIp ? [verdict(l3[0]), ...(isOptional ? ["UNKNOWN"] : [])] : ["UNKNOWN"],
    L4: l4 ? [...l4States, ...(l4IsOptional ? ["UNKNOWN"] : [])] : ["UNKNOWN"],
  };
  return Object.entries(allowed).flatMap(([layer, states]) => {
    const flag = flags.find((each) => each.startsWith(`RX_${layer}_CKSUM_`));
    return states.some((state) => flag?.endsWith(state)) ? [] : [`${flag} should be ${states.join(" or ")}`];
  });
}

const checksumSamples = (): Sample[] => [
  ...inStates(stacks(L2, [...MAIN_L3, "ipv4+longest", "ipv4+first"], ["", "udp", "tcp+options"]), "good", "bad").map(
    whole,
  ),
  ...inStates([...edgeCases(), ...PLAIN.map(allOnes), stack("ether ipv4 sctp")], "good", "bad").map(whole),
  ...inStates(stacks(["ether"], MAIN_L3, ["udp", "tcp"]), "zero").map(whole),
  ...inStates(
    stacks(["ether ipv4", "ether ipv6"], MAIN_TUNNELS, ["ipv4 tcp"]),
    "good",
    ["bad", "good"],
    ["good", "bad"],
  ).map(whole),
  ...stacks(L2, ["arp"]).map(whole),
  ...[...PLAIN, "ether vlan ipv4+options udp"].flatMap((name) => cuts(stack(name), 1)),
];

describe.skipIf(lacks("one_link"))("software_packet_types", { meta: { subject: "dpdk" } }, () => {
  // Every stack of L2, L3 and L4 headers gets its types and header lengths.
  test("plain_packets", async ({ dpdk, traffic, rows }) => {
    await checkTypes(dpdk, { traffic, rows }, plainStacks().map(whole));
  });

  // So does every tunnel, with its inner headers.
  test("tunnels", async ({ dpdk, traffic, rows }) => {
    await checkTypes(dpdk, { traffic, rows }, tunnelStacks().map(whole));
  });

  // A cut frame keeps the types of its whole headers. It gets none that could only be read past its end.
  test("cut_frames", async ({ dpdk, traffic, rows }) => {
    const outer = stacks(
      ["ether"],
      [...MAIN_L3, "serviceVlan vlan ipv4", "ipv6 fragment+first"],
      ["udp", "tcp+options"],
    );
    const inner = stacks(["ether ipv4"], MAIN_TUNNELS, ["ipv4+options udp", "ipv6 hop udp"]);
    const tunnels = stacks(["ether ipv6"], [...TUNNEL_HEADERS, "udp gtpc"]).filter(
      ({ name }) => !/ether$|vlan$|6$/.test(name),
    );
    const samples = [
      ...[...outer, stack("ether ipv4 sctp")].flatMap((each) => cuts(each, 1)),
      ...cuts(stack("ether ipv4 gre ipv4 tcp+options"), 4),
      ...[...inner, ...tunnels, stack("ether ipv4 gre ether serviceVlan vlan ipv4")].flatMap((each) => cuts(each, 2)),
    ];
    await checkTypes(dpdk, { traffic, rows }, samples);
  });

  // A protocol, EtherType or UDP port that the parser does not know ends the parsing, whatever follows it.
  test("unknown_protocols", async ({ dpdk, traffic, rows }) => {
    const lure = packetOf(stack("ipv4 udp")).encode();
    const luring = (name: string, ...headers: Stack["headers"]) => whole({ name, headers, payload: lure });
    const numbers = (known: number[]) => [...Array(256).keys()].filter((number) => !known.includes(number));
    const parsed = [4, 6, 17, 41, 47, 132];
    const types = [0x0008, 0x0081, 0x0100, 0x0200, 0x0300, 0x0400, 0x0801, 0x1100, 0x2f00, 0x9100, 0xdd86, 0xffff];
    const ports = [0, 2122, 2124, 2151, 2153, 4788, 4791, 6080, 6082, 0xb512, 0xc117, 0x6808];
    const samples = [
      ...numbers(parsed).map((protocol) => luring(`ipv4 protocol ${protocol}`, ether(), ipv4({ protocol }))),
      ...numbers([...parsed, 0, 43, 44, 51, 60]).map((nextHeader) =>
        luring(`ipv6 protocol ${nextHeader}`, ether(), ipv6({ nextHeader })),
      ),
      ...types.map((type) => luring(`EtherType 0x${type.toString(16)}`, ether({ type }))),
      ...ports.map((dstPort) => luring(`to UDP port ${dstPort}`, ether(), ipv4(), udp({ dstPort }))),
      ...[2152, 4789, 4790, 6081].flatMap((port) => [
        luring(`from UDP port ${port}`, ether(), ipv4(), udp({ srcPort: port })),
        luring(`to TCP port ${port}`, ether(), ipv4(), restated(header("tcp"), { dstPort: port })),
      ]),
      whole({ name: "ping", headers: [ether(), ipv4(), icmp({ sequence: 1 })], payload: payloadOf(56) }),
    ];
    await checkTypes(dpdk, { traffic, rows }, samples);
  });

  // The L2 type follows from the first EtherType.
  test("outer_l2_types", async ({ dpdk, traffic, rows }) => {
    const types: Record<string, string> = { vlan: "_VLAN", serviceVlan: "_QINQ", mpls: "_MPLS" };
    const shims = ["", "vlan", "vlan vlan", "serviceVlan", "serviceVlan vlan", "mpls", "mpls mpls"];
    const samples = stacks(["ether"], shims, ["ipv4 udp", "ipv6 udp"]).map(whole);

    await checkDumps(await dpdk.testpmd(RECEIVING), { traffic, rows }, samples, ({ softwareTypes }, { stack }) => {
      const wanted = `L2_ETHER${types[kindOf(stack.headers[1])] ?? ""}`;
      return softwareTypes[0] === wanted ? [] : [`${softwareTypes[0]} should be ${wanted}`];
    });
  });

  // The tap driver never calls a checksum good or bad wrongly, and it checks those of whole, plain packets.
  test("tap_checksum_flags", async ({ dpdk, traffic, rows }) => {
    await checkDumps(await dpdk.testpmd(RECEIVING), { traffic, rows }, checksumSamples(), checksumFaults);
  });

  // The same holds when the tap driver spreads a packet over small mbufs, and the types stay the same.
  test("chained_on_receipt", async ({ dpdk, traffic, rows }) => {
    const pmd = await dpdk.testpmd({ ...RECEIVING, mbufSize: HEADROOM + 51, scatter: true });
    const samples = checksumSamples().filter(({ isWhole }) => isWhole);

    await checkDumps(pmd, { traffic, rows }, samples, (dump, sample, parser) => [
      ...typeFaults(dump, sample.stack, sample.bytes.length, parser),
      ...checksumFaults(dump, sample),
      ...(dump.segments === 1 && dump.length > 51 ? ["the packet should have several segments"] : []),
    ]);
  });

  // The types and lengths stay the same when every header is spread over segments of three bytes.
  test("headers_across_segments", async ({ dpdk, traffic, rows }) => {
    const sending = { forwardMode: "csum", verbose: "sent", mbufCount: 8192, ...KEEPS_QUEUED_FRAMES } as const;
    const pmd = await dpdk.testpmd({ ...sending, txOffloads: ["multi_segs"] });
    await pmd.egress.csumMacSwap.disable();
    await pmd.setTxSegments(...Array<number>(60).fill(3));
    await pmd.command("set txsplit on");
    const samples = [
      ...stacks(L2, [...MAIN_L3, "ipv4+last", "ipv6 fragment+first"], ["udp", "tcp+options"]),
      ...stacks(["ether ipv4"], TUNNEL_HEADERS, ["ipv4+options tcp+options", "ipv6 hop udp"]),
    ].map(whole);

    await checkDumps(
      pmd,
      { traffic, rows },
      samples,
      (dump, sample, parser) => [
        ...allFaults(dump, sample, parser),
        ...(dump.segments === 1 ? ["the packet should have several segments"] : []),
      ],
      "sent",
    );
  });
});
