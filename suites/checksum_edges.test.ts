import { describe, type Dpdk, expect, lacks, type Port, type Rows, test, type Traffic } from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";
import { allOnes, PLAIN, sized, summingTo, withChecksums } from "./shared/checksum-frames.ts";
import { numberedMac, sendAndDump } from "./shared/dumps.ts";
import { kindOf, levelsOf, packetOf, payloadOf, restated, type Stack, stacks } from "./shared/stacks.ts";

const TX_OFFLOADS = ["port_tx_offload_ipv4_cksum", "port_tx_offload_udp_cksum", "port_tx_offload_tcp_cksum"] as const;
const PLAIN_FEATURES = { features: ["L3 checksum offload", "L4 checksum offload"] } as const;
const INNER_FEATURES = { features: ["Inner L3 checksum", "Inner L4 checksum"] } as const;

/** TCP and UDP with options, with odd, short and long payloads, and with sums at the ends of their range. */
const unusual = (): Stack[] => [
  ...stacks(["ether"], ["ipv4+options", "ipv4+longest", "ipv4", "ipv6"], ["udp", "tcp+options", "tcp+longest"]),
  ...PLAIN.flatMap((name) => [9, 10, 255, 1399].map((length) => sized(name, length))),
  ...PLAIN.flatMap((name) => [allOnes(name), summingTo(name, 1), summingTo(name, 0xfffe)]),
  // UDP sends a sum of 0 as 0xffff. TCP may send either.
  ...["ether ipv4 udp", "ether ipv6 udp"].map((name) => summingTo(name, 0)),
];

const tunnels = (...headers: string[]): Stack[] =>
  stacks(["ether ipv4"], headers, ["ipv4", "ipv4+options", "ipv6"], ["udp", "tcp"]);

/** Sends each stack with wrong checksums through a port that offloads `layers`. It must leave with right ones. */
async function expectComputed(
  { dpdk, traffic, rows }: { dpdk: Dpdk; traffic: Traffic; rows: Rows },
  all: readonly Stack[],
  layers: Parameters<Port["offloadChecksums"]>,
): Promise<void> {
  const pmd = await dpdk.testpmd({ forwardMode: "csum", startPorts: false });
  await pmd.egress.offloadChecksums("ip", "udp", "tcp", ...layers);
  if (layers.length > 0) await pmd.egress.csumParseTunnel.enable();
  await pmd.startPorts();
  await pmd.start();
  const table = all.map((each) => {
    // Without its offload, an outer UDP checksum cannot be computed around offloaded inner ones.
    const { outer, tunnel } = levelsOf(each);
    const absent = tunnel && outer.l4 && !layers.includes("outer-udp") ? each.headers.indexOf(outer.l4) : -1;
    const packet = (stack: Stack) =>
      packetOf({
        ...stack,
        headers: stack.headers.map((header, at) => (at === absent ? restated(header, { checksum: 0 }) : header)),
      });
    return { name: each.name, sent: packet(withChecksums(each, "bad")), right: packet(each) };
  });

  const capture = await traffic.send(table.map(({ sent }) => sent));

  await rows(table, { name: ({ name }) => name }, ({ sent, right }) => {
    expect(capture).toHaveForwarded(sent, { as: right });
  });
}

describe.skipIf(lacks("one_link"))("checksum_edges", () => {
  // The port computes the checksums of packets with options, unusual lengths and unusual sums.
  test.skipIf(lacks(...TX_OFFLOADS))(
    "tx_unusual_packets",
    { meta: PLAIN_FEATURES },
    async ({ dpdk, traffic, rows }) => {
      await expectComputed({ dpdk, traffic, rows }, unusual(), []);
    },
  );

  // It computes the inner checksums of VXLAN and NVGRE, and the outer IPv4 checksum.
  test.skipIf(lacks(...TX_OFFLOADS, "port_tx_offload_outer_ipv4_cksum"))(
    "tx_tunnels",
    { meta: INNER_FEATURES },
    async ({ dpdk, traffic, rows }) => {
      await expectComputed({ dpdk, traffic, rows }, tunnels("udp vxlan ether", "gre+k ether"), ["outer-ip"]);
    },
  );

  // It computes VXLAN's outer UDP checksum over the inner checksums that it has filled in.
  test.skipIf(lacks(...TX_OFFLOADS, "port_tx_offload_outer_ipv4_cksum", "port_tx_offload_outer_udp_cksum"))(
    "tx_outer_udp",
    { meta: INNER_FEATURES },
    async ({ dpdk, traffic, rows }) => {
      await expectComputed({ dpdk, traffic, rows }, tunnels("udp vxlan ether"), ["outer-ip", "outer-udp"]);
    },
  );

  // It never flags a valid or absent checksum as bad, or a wrong one as good. It may leave any checksum unchecked.
  test.skipIf(lacks("port_rx_offload_checksum"))(
    "rx_unusual_packets",
    { meta: PLAIN_FEATURES },
    async ({ dpdk, traffic, rows, task }) => {
      const pmd = await dpdk.testpmd({ forwardMode: "rxonly", rxChecksums: true, verbose: "received" });
      await pmd.start();
      const withWrong = (layer: "IP" | "L4", kinds: string[]) => (each: Stack) => {
        const at = each.headers.findIndex((header) => kinds.includes(kindOf(header)));
        const headers = each.headers.map((header, index) =>
          index === at ? restated(header, { checksum: "bad" }) : header,
        );
        return at < 0
          ? []
          : { ...each, headers, name: `${each.name}, bad ${layer}`, never: [`RX_${layer}_CKSUM_GOOD`] };
      };
      const valid = [
        ...unusual(),
        ...stacks(["ether ipv6"], ["hop", "routing", "destination"], ["udp", "tcp"]),
        { name: "no UDP checksum", headers: [ether(), ipv4(), udp({ checksum: 0 })], payload: payloadOf(48) },
      ];
      const table = [
        ...valid.map((each) => ({ ...each, never: ["RX_IP_CKSUM_BAD", "RX_L4_CKSUM_BAD"] })),
        ...unusual().flatMap(withWrong("IP", ["ipv4"])),
        ...unusual().flatMap(withWrong("L4", ["udp", "tcp"])),
      ];

      const packets = table.map((each, number) => packetOf(each).with(ether, { src: numberedMac(number) }));
      const dumps = await sendAndDump(pmd, traffic, packets);

      // A port that checks no checksum passes too, and that proves nothing.
      if (!dumps.some(({ flags }) => /_CKSUM_(?:GOOD|BAD)/.test(flags.join()))) task.meta.features = [];
      await rows(table.entries(), { name: ([, { name }]) => name }, ([number, { never }]) => {
        for (const flag of never) expect(dumps[number]?.flags.join(" "), "the flags").not.toContain(flag);
      });
    },
  );
});
