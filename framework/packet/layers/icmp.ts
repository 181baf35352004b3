import { internetChecksum } from "../checksum.ts";
import { bits } from "../field.ts";
import { layer } from "../layer.ts";

const summary = ({ type, code }: { type: number; code: number }) => `type ${type}, code ${code}`;

/** ICMP, an echo request by default. In other messages `id` and `sequence` are the halves of the second word. */
export const icmp = layer(
  "icmp",
  {
    type: bits(8, 8),
    code: bits(8),
    checksum: internetChecksum("header and payload"),
    id: bits(16),
    sequence: bits(16),
  },
  { carriedAs: { ipProtocol: 1 }, summary },
);

/** ICMPv6, an echo request by default. */
export const icmpv6 = layer(
  "icmpv6",
  { ...icmp.definition.table, type: bits(8, 128), checksum: internetChecksum("pseudo-header and all") },
  { carriedAs: { ipProtocol: 58 }, summary },
);
