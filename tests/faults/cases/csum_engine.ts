import { sctp } from "../../../framework/packet/index.ts";
import { rewrite } from "../harness/frames.ts";
import { damage, type Fault, ignore, lie, substitute, type SuiteFaults } from "../harness/tampering.ts";

const lastByte = (what: string): Fault => ({
  what,
  lab: "tap",
  script: () => damage(-1),
  message: /differs in \[(raw|padding)\.bytes/,
});

export default {
  cases: {
    plain_packets: lastByte("the mode changes the last byte"),
    tunnels: {
      what: "parse-tunnel has no effect",
      lab: "tap",
      script: () => ignore(/^csum parse-tunnel/),
      message: /parse-tunnel on: .*it has 0xbad1/,
    },
    sctp: {
      what: "the CRC is wrong",
      lab: "tap",
      script: () => rewrite((packet) => (packet.has(sctp) ? packet.with(sctp, { checksum: 1 }) : packet)),
      message: /\[sctp\.checksum\]: it has 0x00000001/,
    },
    offloaded: lastByte("the driver changes the last byte"),
    unused_segmentation: {
      what: "TSO splits at a smaller size than was set",
      lab: "tap",
      script: () => substitute(/^tso set 800/, "tso set 700"),
      message: /TSO.*800 bytes.*came back 2 times/,
    },
    chained_packets: lastByte("the last segment is damaged"),
    malformed_frames: lastByte("a neighbour of a malformed frame is damaged"),
    verbose_output: {
      what: "tunnels are not parsed",
      lab: "tap",
      script: () => ignore(/^csum parse-tunnel/),
      message: /outer_l2_len undefined should be/,
    },
    bad_checksum_counters: {
      what: "bad L4 checksums are not counted",
      lab: "tap",
      script: () => lie(/^show fwd stats/, (reply) => reply.replace(/Bad-l4csum: \d+/, "Bad-l4csum: 0")),
      message: /to match object/,
    },
    mac_swap: {
      what: "mac-swap cannot be turned on again",
      lab: "tap",
      script: () => ignore(/^csum mac-swap on/),
      message: /differs in \[ether\.dst, ether\.src\]/,
    },
  },
} satisfies SuiteFaults;
