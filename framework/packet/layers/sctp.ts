import { crc32c } from "../checksum.ts";
import { bits } from "../field.ts";
import { layer } from "../layer.ts";

/** SCTP common header. Its chunks are `raw`. */
export const sctp = layer(
  "sctp",
  { srcPort: bits(16, 1024), dstPort: bits(16, 1025), tag: bits(32), checksum: crc32c() },
  { carriedAs: { ipProtocol: 132 }, summary: ({ srcPort, dstPort }) => `${srcPort} > ${dstPort}` },
);
