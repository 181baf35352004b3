import { internetChecksum } from "../checksum.ts";
import { headerWords } from "../computed.ts";
import { bits, hexBits, variableBytes } from "../field.ts";
import { layer } from "../layer.ts";

// The default, because receive offloads never merge SYN segments.
const SYN = 0x02;

/** TCP header. `flags`: FIN 0x01, SYN 0x02, RST 0x04, PSH 0x08, ACK 0x10, URG 0x20, ECE 0x40, CWR 0x80. */
export const tcp = layer(
  "tcp",
  {
    srcPort: bits(16, 1024),
    dstPort: bits(16, 1025),
    sequence: bits(32),
    acknowledgment: bits(32),
    headerLength: headerWords(4),
    reserved: bits(3),
    flags: hexBits(9, SYN),
    window: bits(16, 8192),
    checksum: internetChecksum("pseudo-header and all"),
    urgentPointer: bits(16),
    options: variableBytes({ max: 40, multipleOf: 4, length: ({ headerLength }) => Number(headerLength) * 4 - 20 }),
  },
  { carriedAs: { ipProtocol: 6 }, summary: ({ srcPort, dstPort }) => `${srcPort} > ${dstPort}` },
);
