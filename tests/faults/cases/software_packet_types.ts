import type { Fault, SuiteFaults } from "../harness/tampering.ts";

const wrongDump = (what: string, right: RegExp, wrong: string, message: RegExp): Fault => ({
  what,
  lab: "tap",
  script: () => ({ verbose: (line) => line.replace(right, wrong) }),
  message,
});

export default {
  cases: {
    plain_packets: wrongDump("TCP's options are not counted", / l4_len=60/, " l4_len=20", /l4Length 20 should be 60/),
    tunnels: wrongDump(
      "GRE's options are not counted",
      /(?<=GRE .*)tunnel_len=16/,
      "tunnel_len=4",
      /tunnelLength 4 should be 16/,
    ),
    cut_frames: wrongDump(
      "a cut IPv4 header gets a type",
      /(?<=type=0x0800 .*sw ptype: L2_ETHER) (?= -)/,
      " L3_IPV4 ",
      /L3_IPV4 is extra/,
    ),
    unknown_protocols: wrongDump(
      "an unknown port is taken for VXLAN",
      /(?<=sw ptype:.*L4_UDP) (?= -)/,
      " TUNNEL_VXLAN ",
      /TUNNEL_VXLAN is extra/,
    ),
    outer_l2_types: wrongDump(
      "QinQ is taken for plain Ethernet",
      /L2_ETHER_QINQ/g,
      "L2_ETHER",
      /L2_ETHER should be L2_ETHER_QINQ/,
    ),
    tap_checksum_flags: wrongDump(
      "a bad L4 checksum is flagged as good",
      /L4_CKSUM_BAD/,
      "L4_CKSUM_GOOD",
      /L4_CKSUM_GOOD should be BAD/,
    ),
    chained_on_receipt: wrongDump(
      "a chained packet is flagged as bad",
      /L4_CKSUM_UNKNOWN/,
      "L4_CKSUM_BAD",
      /L4_CKSUM_BAD should be/,
    ),
    headers_across_segments: wrongDump(
      "a split extension header is not skipped",
      / l3_len=72/,
      " l3_len=40",
      /l3Length 40 should be 72/,
    ),
  },
} satisfies SuiteFaults;
