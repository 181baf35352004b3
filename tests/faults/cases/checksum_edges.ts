import { ipv4, udp, vxlan } from "../../../framework/packet/index.ts";
import { rewrite } from "../harness/frames.ts";
import { pretend, type StandIn, type SuiteFaults } from "../harness/tampering.ts";

const offloaded = (layer: string, name: string) =>
  pretend(new RegExp(`^csum set ${layer} hw`), /tx_offload configuration/, (reply) =>
    reply.replace("Port :", `Port : ${name}`),
  );

/** testpmd computes the outer IP checksum, and tap the inner ones. This adds the outer UDP checksum over them. */
const outerOffloads: StandIn = {
  capabilities: ["port_tx_offload_outer_ipv4_cksum", "port_tx_offload_outer_udp_cksum"],
  script: () => [
    offloaded("outer-ip", "OUTER_IPV4_CKSUM"),
    offloaded("outer-udp", "OUTER_UDP_CKSUM"),
    rewrite((packet) =>
      packet.has(vxlan) && packet.get(udp)?.checksum ? packet.with(udp, { checksum: undefined }) : packet,
    ),
  ],
};

export default {
  cases: {
    tx_unusual_packets: {
      what: "the port sends a UDP sum of 0 as 0",
      lab: "tap",
      script: () =>
        rewrite((packet) => (packet.get(udp)?.checksum === 0xffff ? packet.with(udp, { checksum: 0 }) : packet)),
      message: /sum 0.*differs in udp\.checksum/s,
    },
    tx_tunnels: {
      what: "the port leaves the inner IPv4 checksum wrong",
      lab: "tap",
      standIn: outerOffloads,
      script: () => rewrite((packet) => (packet.get(ipv4, 1) ? packet.with(ipv4, { checksum: "bad" }, 1) : packet)),
      message: /differs in ipv4\[1\]\.checksum/,
    },
    tx_outer_udp: {
      what: "the port gets the outer UDP checksum wrong",
      lab: "tap",
      standIn: outerOffloads,
      script: () => rewrite((packet) => (packet.has(vxlan) ? packet.with(udp, { checksum: "bad" }) : packet)),
      message: /differs in udp(\[0\])?\.checksum/,
    },
    rx_unusual_packets: {
      what: "an absent UDP checksum is flagged as bad",
      lab: "tap",
      script: () => ({ verbose: (line) => line.replace("L4_CKSUM_NONE", "L4_CKSUM_BAD") }),
      message: /no UDP checksum.*RX_L4_CKSUM_BAD/,
    },
  },
} satisfies SuiteFaults;
