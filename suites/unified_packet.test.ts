import {
  describe,
  type Dpdk,
  expect,
  lacks,
  orRefusal,
  RefusedError,
  test,
  type TestContext,
  type Testpmd,
  type Traffic,
} from "vitest-dpdk";
import {
  arp,
  ether,
  gre,
  ipv4,
  ipv6,
  ipv6Fragment,
  nsh,
  type Packet,
  ptp,
  sctp,
  tcp,
  udp,
  vxlan,
} from "vitest-dpdk/packet";
import { dumpsOf, numberedMac } from "./shared/dumps.ts";
import { ECHO_REQUEST } from "./shared/echo-request.ts";
import { plainForwarding } from "./shared/forward-mode.ts";

/** The packet type names that are all correct for one layer. */
type Names = string[];

interface Row {
  /** The layers after the Ethernet header. */
  stack: Packet[];
  /** The layers that a parser must know to parse this packet. If it lacks one, the row is not checked for it. */
  required: Names[];
  /** Further layers, each checked if the parser knows it. */
  further: Names[];
}

const ETHER = ["L2_ETHER"];
const IPV4 = ["L3_IPV4", "L3_IPV4_EXT_UNKNOWN"];
const IPV6 = ["L3_IPV6", "L3_IPV6_EXT_UNKNOWN"];
const IPV6_EXTENDED = ["L3_IPV6_EXT", "L3_IPV6_EXT_UNKNOWN"];
const inner = (names: Names): Names => names.map((name) => `INNER_${name}`);

/** The types that rte_net_get_ptype reports in every supported version of DPDK. */
const OUTER_IN_SOFTWARE = ["L3_IPV4", "L3_IPV6", "L3_IPV6_EXT", "L4_FRAG", "L4_UDP", "L4_TCP", "L4_SCTP"];
const IN_SOFTWARE = ["L2_ETHER", "TUNNEL_IP", "TUNNEL_GRE", ...OUTER_IN_SOFTWARE, ...inner(OUTER_IN_SOFTWARE)];

const FRAGMENT = { fragmentOffset: 5 };
const ipv4Payloads = [
  { stack: [ipv4()], l3: IPV4, l4: ["L4_NONFRAG"] },
  { stack: [ipv4(), udp()], l3: IPV4, l4: ["L4_UDP"] },
  { stack: [ipv4(), tcp()], l3: IPV4, l4: ["L4_TCP"] },
  { stack: [ipv4(), sctp()], l3: IPV4, l4: ["L4_SCTP"] },
  { stack: [ipv4(), ECHO_REQUEST], l3: IPV4, l4: ["L4_ICMP"] },
  { stack: [ipv4(FRAGMENT)], l3: IPV4, l4: ["L4_FRAG"] },
];
const bareIpv6 = { stack: [ipv6()], l3: IPV6, l4: ["L4_NONFRAG"] };
const fragmentOfIpv6 = { stack: [ipv6(), ipv6Fragment(FRAGMENT)], l3: IPV6_EXTENDED, l4: ["L4_FRAG"] };

type Payload = typeof bareIpv6;

const plain = (payloads: Payload[]): Row[] =>
  payloads.map(({ stack, l3, l4 }) => ({ stack, required: [l3], further: [ETHER, l4] }));

const tunnelled = (headers: Packet[], tunnel: Names, payloads: Payload[]): Row[] =>
  payloads.map(({ stack, l3, l4 }) => ({
    stack: [ipv4(), ...headers, ...stack],
    required: [tunnel, inner(l3)],
    further: [IPV4, inner(l4)],
  }));

type Context = { traffic: Traffic } & Pick<TestContext, "task">;

const receiving = (dpdk: Dpdk) => dpdk.testpmd({ ...plainForwarding(), verbose: "received" });

/**
 * Checks the hardware types that the port advertises, and the types that the software parser knows. Returns the number
 * of checks.
 */
async function expectPacketTypes(pmd: Testpmd, { traffic, task }: Context, rows: Row[]): Promise<number> {
  const known = { hardwareTypes: await pmd.ingress.packetTypes(), softwareTypes: IN_SOFTWARE };
  const packets = rows.map(({ stack }, number) => ether({ src: numberedMac(number) }).over(...stack));
  await pmd.start();

  const capture = await traffic.send(packets);

  expect(capture).toHaveForwarded(packets);
  const dumps = await dumpsOf(pmd, capture, packets);
  const checks = dumps.flatMap((dump, index) =>
    (["hardwareTypes", "softwareTypes"] as const).flatMap((parser) => {
      const { required = [], further = [] } = rows[index] ?? {};
      const isKnown = (names: Names) => names.some((name) => known[parser].includes(name));
      const expected = required.every(isKnown) ? [...required, ...further].filter(isKnown) : [];
      return expected.map((names) => ({
        isOfPort: parser === "hardwareTypes",
        isMet: names.some((name) => dump[parser].includes(name)),
        fault: `${dump.packet.toString()}: ${parser} [${dump[parser].join(" ")}] lack ${names.join(" or ")}`,
      }));
    }),
  );
  const faults = checks.flatMap(({ isMet, fault }) => (isMet ? [] : fault));
  // The software parser is DPDK's. The verdict is about the port only if a check of the port's types decides it.
  const deciding = checks.filter(({ isMet }) => faults.length === 0 || !isMet);
  if (!deciding.some(({ isOfPort }) => isOfPort)) task.meta.features = [];
  expect.assert(faults.length === 0, faults.join("\n"));
  return checks.length;
}

describe.skipIf(lacks("one_link"))("unified_packet", { meta: { features: ["Packet type parsing"] } }, () => {
  // The port reports the packet types of PTP and ARP frames.
  test.skipIf(lacks("l2_packet_types"))("l2_packet_detect", async ({ dpdk, traffic, task }) => {
    await expectPacketTypes(await receiving(dpdk), { traffic, task }, [
      { stack: [ptp()], required: [["L2_ETHER_TIMESYNC"]], further: [] },
      { stack: [arp()], required: [["L2_ETHER_ARP"]], further: [] },
    ]);
  });

  // IPv4 packets get the right packet types, for UDP, TCP, SCTP, ICMP and fragments.
  test("l3_l4_packet_detect", async ({ dpdk, traffic, task }) => {
    await expectPacketTypes(await receiving(dpdk), { traffic, task }, plain(ipv4Payloads));
  });

  // IPv6 packets get the right packet types, for UDP, TCP and fragments.
  test("ipv6_l4_packet_detect", async ({ dpdk, traffic, task }) => {
    await expectPacketTypes(await receiving(dpdk), { traffic, task }, [
      { stack: bareIpv6.stack, required: [IPV6], further: [ETHER] },
      ...plain([
        { stack: [ipv6(), udp()], l3: IPV6, l4: ["L4_UDP"] },
        { stack: [ipv6(), tcp()], l3: IPV6, l4: ["L4_TCP"] },
        fragmentOfIpv6,
      ]),
    ]);
  });

  // IP-in-IPv4 packets get the right tunnel and inner packet types.
  test("l3_tunnel_packet_detect", async ({ dpdk, traffic, task }) => {
    await expectPacketTypes(
      await receiving(dpdk),
      { traffic, task },
      tunnelled([], ["TUNNEL_IP"], [...ipv4Payloads, fragmentOfIpv6]),
    );
  });

  // GRE packets get the right tunnel and inner packet types.
  test("gre_tunnel_packet_detect", async ({ dpdk, traffic, task }) => {
    await expectPacketTypes(
      await receiving(dpdk),
      { traffic, task },
      tunnelled([gre()], ["TUNNEL_GRE", "TUNNEL_GRENAT"], ipv4Payloads),
    );
  });

  // The port reports the packet types of NSH and of the layers inside it.
  test.skipIf(lacks("nsh_packet_type"))("nsh_packet_detect", async ({ dpdk, traffic, task }) => {
    const rows = [...ipv4Payloads, bareIpv6].map(({ stack, l3, l4 }) => ({
      stack: [nsh(), ...stack],
      required: [["L2_ETHER_NSH"]],
      further: [l3, l4],
    }));
    await expectPacketTypes(await receiving(dpdk), { traffic, task }, rows);
  });

  // The port reports the tunnel and inner packet types of VXLAN packets.
  test.skipIf(lacks("physical_function", "vxlan_packet_type"))(
    "vxlan_tunnel_packet_detect",
    async ({ dpdk, traffic, task, skip }) => {
      const pmd = await receiving(dpdk);
      // A port that does not support adding a VXLAN UDP port uses the standard one.
      const refusal = await orRefusal(pmd.ingress.vxlanPorts.add(4789));
      if (refusal instanceof RefusedError && !refusal.isUnsupported) throw refusal;
      const headers = [udp({ dstPort: 4789 }), vxlan(), ether()];

      const rows = tunnelled(headers, ["TUNNEL_VXLAN", "TUNNEL_GRENAT"], [...ipv4Payloads, fragmentOfIpv6]);
      const checked = await expectPacketTypes(pmd, { traffic, task }, rows);

      skip(checked === 0, "needs inner packet types: the port advertises the tunnel and nothing in it");
    },
  );
});
