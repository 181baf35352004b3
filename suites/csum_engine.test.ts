import { describe, type Dpdk, expect, lacks, type LaunchOptions, orRefusal, type Rows, test } from "vitest-dpdk";
import type { Capture, Testpmd, Traffic } from "vitest-dpdk";
import { arp, ether, gtpc, ipv4, udp, vlan } from "vitest-dpdk/packet";
import { allOnes, edgeCases, inStates, paddedInside, PLAIN, sized, withChecksums } from "./shared/checksum-frames.ts";
import { ALL_OFFLOADED, type CsumSettings, expectCorrected, offload, type Offloaded } from "./shared/csum-mode.ts";
import { parseVerbose, verboseFields } from "./shared/csum-mode.ts";
import { numberedMac } from "./shared/dumps.ts";
import { DESTINATION, expectBytes, FORWARDING, mixed, returnedIn } from "./shared/full-bursts.ts";
import { sendInFullBursts, theOnly, withMacs } from "./shared/full-bursts.ts";
import { failWith } from "./shared/mismatch.ts";
import { cuts, type Sample, whole } from "./shared/samples.ts";
import { kindOf, levelsOf, MAIN_TUNNELS, manyTags, packetOf, payloadOf, restated } from "./shared/stacks.ts";
import { stack, type Stack, stacks, statedIn, TUNNEL_HEADERS } from "./shared/stacks.ts";

const L2 = ["ether", "ether vlan", "ether serviceVlan vlan", manyTags(8)];
const L3 = ["ipv4", "ipv4+longest", "ipv6"];
const OUTER = ["ether ipv4", "ether ipv6"];
const HEADROOM = 128;
const SEGMENT_SIZE = 800;

const notIp = (): Stack[] => stacks([...L2, "ether vlan vlan", manyTags(9), manyTags(30)], ["", "arp", "lldp"]);

/** Frames with an IP checksum, if any, and no L4 checksum that the mode knows. */
const notTcpOrUdp = (): Stack[] => [
  ...stacks(["ether ipv4", "ether vlan ipv4+options"], ["", "icmp", "igmp", "esp", "ah tcp", "sctp", "gre"]),
  ...stacks(["ether ipv6"], ["", "icmpv6", "hop icmpv6", "esp", "sctp", "fragment+last icmpv6"]),
  ...stacks(["ether"], ["ipv4+first icmp", "ipv4+last", "mpls ipv4 udp", "nsh ipv4 tcp"]),
];

/** Tunnels that carry no TCP or UDP. */
const otherTunnels = (): Stack[] => [
  ...stacks(OUTER, MAIN_TUNNELS, ["ipv4 icmp", "ipv6 icmpv6", "ipv4 sctp", "ipv4+last"]),
  ...stacks(OUTER, ["gre", "udp vxlan", "udp vxlanGpe", "udp geneve"], ["ether arp", "ether vlan arp"]),
  ...stacks(OUTER, ["udp gtpc", "udp+from2123 gtpc", "udp gtpu+echo", "udp geneve", "udp vxlanGpe nsh ipv4 udp"]),
  ...stacks(["ether ipv4"], ["udp vxlan ether", "gre"], ["ipv4"], ["udp vxlan ether", "gre", ""], ["ipv4 tcp"]),
];

/** A little of everything, for each of the many settings. */
const assorted = (): Stack[] => [
  ...inStates(stacks(["ether", "ether vlan"], L3, ["udp", "tcp+options"]), "good", "bad", "zero"),
  ...inStates(stacks(OUTER, MAIN_TUNNELS, ["ipv4 tcp", "ipv6 udp"]), "bad", ["zero", "bad"]),
  ...inStates(stacks(["ether"], ["ipv4 icmp", "ipv6 icmpv6", "vlan arp", "ipv4 udp vxlan ether ipv4 udp"]), "bad"),
];

/** Frames that DPDK 26.07 is known to damage. Each has one checksum that can go wrong. */
const troublesome = (): Stack[] => [
  ...inStates(stacks(["ether ipv6"], ["hop", "routing destination"], ["udp", "tcp"]), "good"),
  ...stacks(["ether"], ["ipv4+first", "ipv4+last", "ipv6 fragment+last"], ["udp", "tcp"]).map((each) =>
    withChecksums(each, "bad"),
  ),
  { name: "ARP in VLAN 2048", headers: [ether(), vlan(), vlan({ id: 0x800 }), arp()], payload: payloadOf(18) },
  {
    name: "GTP-C with 0x0800 in its payload",
    headers: [ether(), ipv4(), udp({ checksum: 0 }), gtpc()],
    payload: payloadOf(48).fill(8, 12, 13).fill(0, 13, 14),
  },
];

interface Row {
  readonly name: string;
  /** The reproducer sends only this frame of this capture. */
  readonly about: { readonly capture: Capture; readonly bytes: Uint8Array };
  check(): void;
}

const checkAll = (rows: Rows, table: readonly Row[]) => rows(table, { name: ({ name }) => name }, (row) => row.check());

async function csumMode(dpdk: Dpdk, options?: LaunchOptions): Promise<Testpmd> {
  const pmd = await dpdk.testpmd({ ...FORWARDING, ...options });
  await pmd.egress.csumMacSwap.disable();
  return pmd;
}

const encoded = (all: readonly Stack[]): Sample[] => mixed(all).map(whole);

/** Forwards the samples, and returns a row for each whole one. Every byte of it is compared. */
async function forward(
  pmd: Testpmd,
  traffic: Traffic,
  label: string,
  settings: CsumSettings,
  samples: readonly Sample[],
) {
  const { csumParseTunnel } = pmd.egress;
  await (settings.parsesTunnels ? csumParseTunnel.enable() : csumParseTunnel.disable());
  const capture = await sendInFullBursts(pmd, traffic, samples);
  const returned = returnedIn(capture);
  const prefix = `${label}, parse-tunnel ${settings.parsesTunnels ? "on" : "off"}`;
  return samples.flatMap(({ name, stack, bytes, isWhole }, number): Row[] =>
    isWhole
      ? [
          {
            name: `${prefix}: ${name}`,
            about: { capture, bytes },
            check: () => expectCorrected(returned[number], number, stack, settings),
          },
        ]
      : [],
  );
}

/** The same, with and without tunnel parsing. */
const forwardTwice = async (
  pmd: Testpmd,
  traffic: Traffic,
  label: string,
  samples: readonly Sample[],
  offloaded?: readonly Offloaded[],
) => [
  ...(await forward(pmd, traffic, label, { parsesTunnels: false, offloaded }, samples)),
  ...(await forward(pmd, traffic, label, { parsesTunnels: true, offloaded }, samples)),
];

/** Frames with one length or version that contradicts the rest. No result is defined for them. */
function inconsistent(): Sample[] {
  const lies: Record<string, Record<string, number[]>> = {
    ipv4: { length: [0, 19, 21, 1400, 0xffff], headerLength: [0, 4, 15], version: [0, 6] },
    ipv6: { length: [0, 1, 0xffff], version: [4] },
    udp: { length: [0, 7, 0xffff] },
    tcp: { headerLength: [0, 15] },
    gre: { version: [1] },
    geneve: { optionsLength: [1, 40], protocol: [0] },
    vxlanGpe: { nextProtocol: [0, 3] },
    gtpu: { length: [0], flags: [7] },
  };
  const all = [...PLAIN.map((name) => stack(name)), ...stacks(["ether ipv4"], MAIN_TUNNELS, ["ipv4 tcp"])];
  return all.flatMap((each) =>
    each.headers.flatMap((header, index) =>
      Object.entries(lies[kindOf(header)] ?? {}).flatMap(([field, values]) =>
        values.map((value) => {
          const headers = each.headers.with(index, restated(header, { [field]: value }));
          return { ...whole({ ...each, headers }), isWhole: false };
        }),
      ),
    ),
  );
}

describe.skipIf(lacks("two_links"))("csum_engine", { meta: { subject: "dpdk" } }, () => {
  // The mode corrects the IPv4, UDP and TCP checksums of any plain packet, and changes no other byte of any frame.
  test("plain_packets", async ({ dpdk, traffic, rows }) => {
    const samples = encoded([
      ...inStates(stacks(L2, L3, ["udp", "tcp", "tcp+longest"]), "good", "bad", "zero"),
      ...inStates([...edgeCases(), ...PLAIN.map(allOnes), ...notTcpOrUdp()], "bad"),
      ...notIp(),
      ...troublesome(),
    ]);

    await checkAll(rows, await forwardTwice(await csumMode(dpdk), traffic, "software", samples));
  });

  // With parse-tunnel on, it corrects a tunnel's inner and outer checksums. With it off, the inner headers are payload.
  test("tunnels", async ({ dpdk, traffic, rows }) => {
    const pmd = await csumMode(dpdk);
    const inner = ["ipv4 udp", "ipv4+options tcp+options", "ipv6 udp", "ipv6 tcp"];
    const others = [...otherTunnels(), ...paddedInside(), ...stacks(["ether ipv4"], TUNNEL_HEADERS, ["ipv4 tcp"])];
    const parsed = [
      ...inStates(
        [...stacks([...OUTER, "ether vlan ipv4+options"], TUNNEL_HEADERS, inner), ...otherTunnels(), ...paddedInside()],
        "bad",
      ),
      ...inStates(stacks(OUTER, MAIN_TUNNELS, inner), "good", ["zero", "bad"], ["bad", "zero"]),
      ...inStates(stacks(["ether ipv6 hop"], ["", "gre", "udp vxlan ether"], inner), ["zero", "bad"]),
      ...inStates(stacks(["ether ipv4"], MAIN_TUNNELS, ["ipv6 hop routing icmpv6"]), "bad"),
      ...inStates(stacks(["ether ipv4"], ["udp gtpu+extension", "udp geneve+longest ether"], ["ipv4 udp"]), [
        "zero",
        "bad",
      ]),
      // Their neighbours must not be taken for tunnels.
      ...inStates([...stacks(L2, L3, ["udp", "tcp"]), ...notTcpOrUdp()], "bad"),
      ...notIp(),
    ];

    await checkAll(rows, [
      ...(await forward(pmd, traffic, "software", { parsesTunnels: false }, encoded(inStates(others, "bad")))),
      ...(await forward(pmd, traffic, "software", { parsesTunnels: true }, encoded(parsed))),
    ]);
  });

  // It gives an SCTP packet a valid CRC.
  test("sctp", async ({ dpdk, traffic }) => {
    const sample = whole(stack("ether ipv4 sctp"));

    const [returned] = returnedIn(await sendInFullBursts(await csumMode(dpdk), traffic, [sample]));

    expectBytes(theOnly(returned), withMacs(sample.bytes, DESTINATION, numberedMac(0)));
  });

  // The result is the same when the tap driver computes any of the checksums.
  test("offloaded", async ({ dpdk, traffic, rows }) => {
    const pmd = await csumMode(dpdk);
    const samples = encoded(assorted());
    const edges = encoded(inStates([...edgeCases(), ...PLAIN.map(allOnes), ...notTcpOrUdp()], "bad"));
    const table: Row[] = [];

    for (const offloaded of [["ip"], ["udp"], ["tcp"], ALL_OFFLOADED] as const) {
      await pmd.whilePortsStopped(() => offload(pmd, offloaded));
      const all = offloaded === ALL_OFFLOADED ? [...samples, ...edges] : samples;
      table.push(...(await forwardTwice(pmd, traffic, `${offloaded.join(" ")} offloaded`, all, offloaded)));
    }

    await checkAll(rows, table);
  });

  // TSO, GSO and GRO change nothing for a packet that they neither split nor merge.
  test("unused_segmentation", async ({ dpdk, traffic, rows }) => {
    const pmd = await csumMode(dpdk);
    const { egress, ingress } = pmd;
    const long = (names: string[]) => names.map((name) => sized(name, 1200));
    const longTunnels = long(
      MAIN_TUNNELS.flatMap((tunnel) =>
        ["ipv4 udp", "ipv6 tcp"].map((inner) => `ether ipv4 ${tunnel} ${inner}`.replace("  ", " ")),
      ),
    );
    const samples = encoded([
      ...inStates(stacks(["ether"], L3, ["udp", "tcp+options"]), "bad", "zero"),
      ...inStates(
        stacks(["ether ipv4", "ether ipv6"], ["gre", "udp vxlan ether"], ["ipv4 tcp", "ipv6 udp", "ipv4 icmp"]),
        "bad",
        ["zero", "bad"],
      ),
      ...inStates([...PLAIN.map((name) => sized(name, SEGMENT_SIZE)), stack("ether vlan arp")], "bad"),
      ...inStates(long(["ether ipv4 udp", "ether ipv6 udp", "ether ipv4 icmp", "ether ipv4 sctp", "ether arp"]), "bad"),
      ...inStates(longTunnels, "bad", ["zero", "bad"]),
    ]);
    const table: Row[] = [];
    async function under(
      label: string,
      apply: () => Promise<unknown>,
      more: Stack[] = [],
      offloaded?: readonly Offloaded[],
    ) {
      await apply();
      table.push(...(await forwardTwice(pmd, traffic, label, [...samples, ...encoded(more)], offloaded)));
    }

    await under("GRO", () => ingress.gro.enable());
    await under("GSO", () => ingress.gro.disable().then(() => egress.gso.enable()));
    await under("TSO", () => egress.gso.disable().then(() => egress.setTso(SEGMENT_SIZE)));
    // Without the offload, the segment size alone must not make testpmd ask for TSO.
    const longTcp = inStates(long(["ether ipv4 tcp", "ether ipv6 tcp"]), "good", "bad");
    await under("TSO size only", () => egress.txOffload("tcp_tso").disable(), longTcp);
    await under(
      "TSO and offloads",
      () =>
        pmd.whilePortsStopped(async () => {
          await egress.setTso(SEGMENT_SIZE);
          await egress.offloadChecksums(...ALL_OFFLOADED);
        }),
      [],
      ALL_OFFLOADED,
    );
    await under("tunnel TSO size only", () =>
      pmd.whilePortsStopped(async () => {
        await offload(pmd, []);
        await egress.setTso(0);
        // tap has no tunnel TSO, but testpmd keeps the size.
        await orRefusal(egress.setTunnelTso(SEGMENT_SIZE));
      }),
    );
    // The refused size cannot be undone.
    await pmd.close();

    await checkAll(rows, table);
  });

  // The checksums cover every segment of a chained packet, whether the segments' lengths are even or odd.
  test("chained_packets", async ({ dpdk, traffic, rows }) => {
    const table: Row[] = [];
    for (const first of [160, 161]) {
      const pmd = await csumMode(dpdk, { mbufSize: HEADROOM + first, scatter: true, txOffloads: ["multi_segs"] });
      const names = [...PLAIN, "ether ipv4 udp vxlan ether ipv4 tcp", "ether ipv6 gre ipv6 udp"];
      const around = (name: string, end: number) =>
        [-1, 0, 1, 2].map((step) => sized(name, end + step - packetOf(stack(name, 0)).length));
      const all = names.flatMap((name) => [
        ...around(name, first),
        ...around(name, 2 * first + HEADROOM),
        sized(name, 1301),
      ]);
      // With few bits set, no segment's sum carries. That keeps a fault in the carry apart from others.
      for (const { payload } of all)
        for (const at of payload.keys()) if (at > 4) payload[at] = at % 31 === 0 ? 1 + (at % 7) : 0;
      const samples = encoded(inStates([...all, ...PLAIN.map(allOnes)], "bad"));
      const label = `first segment ${first}`;

      table.push(...(await forward(pmd, traffic, label, { parsesTunnels: true }, samples)));
      await pmd.egress.offloadChecksums(...ALL_OFFLOADED);
      table.push(
        ...(await forward(
          pmd,
          traffic,
          `${label}, offloaded`,
          { parsesTunnels: true, offloaded: ALL_OFFLOADED },
          samples,
        )),
      );
      if (first === 160) {
        // `txsplit` copies each packet into new segments, and must keep its offload requests.
        await pmd.setTxSegments(140, 2, 150, 288, 288, 288, 288, 288);
        await pmd.command("set txsplit on");
        table.push(
          ...(await forward(pmd, traffic, "txsplit", { parsesTunnels: true, offloaded: ALL_OFFLOADED }, samples)),
        );
      }
      await pmd.close();
    }

    await checkAll(rows, table);
  });

  // Cut and inconsistent headers do not stop the mode, and do not affect the other frames of their burst.
  test("malformed_frames", async ({ dpdk, traffic, rows }) => {
    const pmd = await csumMode(dpdk);
    const cut = [
      ...stacks(["ether"], ["ipv4+options", "ipv6"], ["udp", "tcp", "sctp"]).flatMap((each) => cuts(each, 1)),
      ...stacks(["ether ipv4"], MAIN_TUNNELS, ["ipv4 tcp"]).flatMap((each) => cuts(each, 2)),
    ];
    const malformed = [...cut, ...inconsistent()];
    const good = encoded(inStates(stacks(["ether", "ether vlan"], L3, ["udp", "tcp"]), "good", "bad", "zero"));

    const table = await forwardTwice(pmd, traffic, "software", mixed([...malformed, ...good]));
    // A driver may refuse a malformed packet, and testpmd then drops the rest of its burst.
    await pmd.egress.offloadChecksums(...ALL_OFFLOADED);
    await sendInFullBursts(pmd, traffic, malformed);
    table.push(...(await forward(pmd, traffic, "offloaded", { parsesTunnels: true, offloaded: ALL_OFFLOADED }, good)));

    await checkAll(rows, table);
  });

  // The verbose output has each packet's header lengths, and the offloads that the port is asked for.
  test("verbose_output", async ({ dpdk, traffic, rows }) => {
    const pmd = await csumMode(dpdk);
    const samples = encoded([
      ...stacks(L2, [...L3, "ipv6 hop", "ipv6 routing destination"], ["udp", "tcp+options", "sctp", "icmp"]),
      ...stacks(["ether ipv4+options", "ether vlan ipv6"], TUNNEL_HEADERS, ["ipv4+options udp", "ipv6 tcp+options"]),
      ...stacks(["ether ipv4"], MAIN_TUNNELS, ["ipv6 hop udp", "ipv4 icmp"]),
      ...stacks(["ether ipv6 hop"], MAIN_TUNNELS, ["ipv4 tcp"]),
      ...stacks(["ether", "ether vlan", "ether ipv4 udp vxlan ether", "ether ipv6 gre ether"], ["arp"]),
      ...inStates(stacks(["ether"], L3, ["udp"]), "zero"),
    ]).concat(whole(stack("ether ipv4 udp", 49)));
    const settings = { parsesTunnels: true, offloaded: ALL_OFFLOADED };
    await pmd.egress.offloadChecksums(...ALL_OFFLOADED);
    await pmd.egress.csumParseTunnel.enable();
    await pmd.verbose.setLevel("sent");
    const earlier = (await pmd.output()).length;

    await sendInFullBursts(pmd, traffic, samples, { until: "returned" });

    const records = parseVerbose((await pmd.output()).slice(earlier), pmd.ingress.id);
    expect(records.map(({ pkt_len }) => Number(pkt_len))).toEqual(samples.map(({ bytes }) => bytes.length));
    await rows(samples.entries(), { name: ([, { name }]) => name }, ([number, { stack }]) => {
      const faults = Object.entries(verboseFields(stack, settings)).flatMap(([field, value]) => {
        const found = records[number]?.[field];
        return found === String(value) ? [] : [`${field} ${found} should be ${value}`];
      });
      if (faults.length > 0) failWith(`In the output, [${faults.join("; ")}].`, { actual: records[number]?.text });
    });
  });

  // The forwarding statistics count the packets that the port flagged as bad, from each start.
  test("bad_checksum_counters", async ({ dpdk, traffic }) => {
    const pmd = await csumMode(dpdk);
    const v4 = stacks(["ether", "ether vlan"], ["ipv4"], ["udp", "tcp", "icmp"]);
    const samples = encoded(
      inStates([...v4, ...stacks(["ether ipv6"], ["udp", "tcp"]), stack("ether arp")], "good", "bad", "zero"),
    );
    const outers = samples.map(({ stack }) => levelsOf(stack).outer);
    const isWrong = (checksum: unknown) => checksum !== undefined;
    const badIpChecksums = outers.filter(({ l3 }) => isWrong(statedIn(l3[0]).checksum)).length;
    const badL4Checksums = outers.filter(({ l3, l4 }) => {
      const { checksum } = statedIn(l4);
      return isWrong(checksum) && !(checksum === 0 && kindOf(l4) === "udp" && kindOf(l3[0]) === "ipv4");
    }).length;

    for (const copies of [3, 1]) {
      await sendInFullBursts(pmd, traffic, Array<Sample[]>(copies).fill(samples).flat());

      const { ports } = await pmd.forwardingStats();
      const none = { badIpChecksums: 0n, badL4Checksums: 0n, badOuterIpChecksums: 0n, badOuterL4Checksums: 0n };
      expect(ports).toMatchObject([
        { ...none, badIpChecksums: BigInt(copies * badIpChecksums), badL4Checksums: BigInt(copies * badL4Checksums) },
        none,
      ]);
    }
  });

  // With mac-swap on, a frame leaves from the port's address to its peer's. A tunnel's inner addresses stay.
  test("mac_swap", async ({ dpdk, traffic, links }) => {
    const pmd = await csumMode(dpdk);
    const peer = "02:00:00:00:aa:01";
    await pmd.egress.setPeer(peer);
    await pmd.egress.csumMacSwap.enable();
    await pmd.egress.csumParseTunnel.enable();
    const samples = stacks(["ether"], ["ipv4 udp", "vlan arp", "ipv6 udp vxlan ether ipv4 tcp"]).map(whole);

    const { frames } = await sendInFullBursts(pmd, traffic, samples);

    expect(frames).toHaveLength(samples.length);
    for (const [number, { bytes }] of frames.entries()) {
      expectBytes(bytes, withMacs(samples[number]?.bytes ?? bytes, peer, links.egress.sut.mac));
    }
  });
});
