import { describe, type Dpdk, expect, lacks, test, type Testpmd, type Traffic } from "vitest-dpdk";
import { badChecksums, ether, ipv4, ipv6, type Packet, sctp, tcp, udp, vlan } from "vitest-dpdk/packet";

const BAD = { checksum: "bad" } as const;

/** A UDP packet and a TCP packet, both with these outer headers. */
const udpAndTcp = (headers: Packet[], l4?: typeof BAD) =>
  [udp(l4), tcp(l4)].map((each) => ether().over(...headers, each));
const valid = () => [...udpAndTcp([ipv4()]), ...udpAndTcp([ipv6()])];
const allBad = (...tags: Packet[]) => [...udpAndTcp([...tags, ipv4(BAD)], BAD), ...udpAndTcp([...tags, ipv6()], BAD)];

function withValidChecksums(packet: Packet): Packet {
  const right = { checksum: undefined };
  const withIp = packet.has(ipv4) ? packet.with(ipv4, right) : packet;
  return packet.has(sctp)
    ? withIp.with(sctp, right)
    : packet.has(udp)
      ? withIp.with(udp, right)
      : withIp.with(tcp, right);
}

async function startCsumForwarding(dpdk: Dpdk, ...inHardware: ("ip" | "udp" | "tcp" | "sctp")[]): Promise<Testpmd> {
  const rxOffloads = inHardware.includes("sctp") ? (["ipv4_cksum", "sctp_cksum"] as const) : undefined;
  const pmd = await dpdk.testpmd({
    forwardMode: "csum",
    rxChecksums: true,
    rxOffloads,
    verbose: "received",
    ...(inHardware.length > 0 && { startPorts: false }),
  });
  if (inHardware.length > 0) {
    await pmd.egress.offloadChecksums(...inHardware);
    await pmd.startPorts();
  }
  await pmd.start();
  return pmd;
}

/**
 * The checksum states that a port may report for each layer. IPv6 has no checksum. After a bad IPv4 header, the port
 * need not check L4.
 */
function allowedStates(packet: Packet) {
  const bad = badChecksums(packet);
  const isIpBad = bad.includes("ipv4");
  const l4 = bad.some((layer) => layer !== "ipv4") ? "BAD" : "GOOD";
  return {
    IP: packet.has(ipv4) ? [isIpBad ? "BAD" : "GOOD"] : ["GOOD", "UNKNOWN", "NONE"],
    L4: isIpBad ? [l4, "UNKNOWN"] : [l4],
  };
}

/** Checks the Rx checksum flags of each packet, and that it is forwarded with valid checksums. */
async function expectFlaggedAndCorrected(pmd: Testpmd, traffic: Traffic, packets: Packet[]): Promise<void> {
  const capture = await traffic.send(packets);

  expect(capture).toHaveForwarded(packets, { as: withValidChecksums });
  for (const packet of packets) {
    const { flags } = await pmd.verbose.received(capture.sentFrame(packet));
    for (const [layer, states] of Object.entries(allowedStates(packet))) {
      const prefix = `RX_${layer}_CKSUM_`;
      const label = `${prefix}* of ${packet.toString()}, with [${badChecksums(packet).join()}] bad`;
      const state = flags.find((flag) => flag.startsWith(prefix))?.slice(prefix.length);
      // rte_mbuf_core.h allows a port to report a bad checksum as UNKNOWN. mlx5 always does.
      if (state !== "UNKNOWN" || !states.includes("BAD")) expect(state, label).toBeOneOf(states);
    }
  }
}

describe.skipIf(lacks("one_link", "port_rx_offload_checksum"))("checksum_offload", () => {
  // With Tx checksum offload, the port computes the IPv4, UDP and TCP checksums.
  test.skipIf(lacks("port_tx_offload_ipv4_cksum", "port_tx_offload_udp_cksum", "port_tx_offload_tcp_cksum"))(
    "insert_checksums",
    { meta: { features: ["L3 checksum offload", "L4 checksum offload"] } },
    async ({ dpdk, traffic }) => {
      await expectFlaggedAndCorrected(await startCsumForwarding(dpdk, "ip", "udp", "tcp"), traffic, [
        ...valid(),
        ...allBad(),
      ]);
    },
  );

  // Without Tx checksum offload, testpmd computes the checksums and the port does not change them.
  test("no_insert_checksums", async ({ dpdk, traffic }) => {
    await expectFlaggedAndCorrected(await startCsumForwarding(dpdk), traffic, [...valid(), ...allBad()]);
  });

  // The port flags only valid UDP and TCP checksums as good. It flags the IPv4 checksum as good either way.
  test("l4_rx_checksum", { meta: { features: ["L4 checksum offload"] } }, async ({ dpdk, traffic }) => {
    const packets = [...udpAndTcp([ipv4()]), ...udpAndTcp([ipv4()], BAD)];
    await expectFlaggedAndCorrected(await startCsumForwarding(dpdk), traffic, packets);
  });

  // The port flags only valid IPv4 checksums as good. It never flags a valid L4 checksum as bad.
  test("l3_rx_checksum", { meta: { features: ["L3 checksum offload"] } }, async ({ dpdk, traffic }) => {
    const packets = [...udpAndTcp([ipv4()]), ...udpAndTcp([ipv4(BAD)])];
    await expectFlaggedAndCorrected(await startCsumForwarding(dpdk), traffic, packets);
  });

  // In a mix of valid and invalid IPv4 and IPv6 packets, each gets the right checksum flags.
  test(
    "validate_rx_checksum",
    { meta: { features: ["L3 checksum offload", "L4 checksum offload"] } },
    async ({ dpdk, traffic }) => {
      await expectFlaggedAndCorrected(await startCsumForwarding(dpdk), traffic, [...allBad(), ...valid(), ...allBad()]);
    },
  );

  // The port checks the checksums of VLAN-tagged packets too.
  test.skipIf(lacks("tagged_frames"))(
    "vlan_checksum",
    { meta: { features: ["L3 checksum offload", "L4 checksum offload"] } },
    async ({ dpdk, traffic }) => {
      const tag = vlan({ id: 1 });
      const packets = [...allBad(tag), ...udpAndTcp([tag, ipv4()]), ...udpAndTcp([tag, ipv6()])];
      await expectFlaggedAndCorrected(await startCsumForwarding(dpdk), traffic, packets);
    },
  );

  // The port flags only valid SCTP CRCs as good.
  test.skipIf(lacks("port_rx_offload_sctp_cksum", "port_tx_offload_sctp_cksum"))(
    "validate_sctp_checksum",
    { meta: { features: ["L4 checksum offload"] } },
    async ({ dpdk, traffic }) => {
      // The length of an SCTP packet must be a multiple of four.
      const packets = [sctp(), sctp(BAD)].map((each) => ether().over(ipv4(), each).sized(62));
      await expectFlaggedAndCorrected(await startCsumForwarding(dpdk, "sctp"), traffic, packets);
    },
  );
});
