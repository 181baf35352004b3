import { ipv4Address } from "../address.ts";
import { internetChecksum } from "../checksum.ts";
import { bits, hexBits } from "../field.ts";
import { layer } from "../layer.ts";

/** IGMP version 2, a general query by default. `maxResponseTime` counts tenths of a second. */
export const igmp = layer(
  "igmp",
  {
    type: hexBits(8, 0x11),
    maxResponseTime: bits(8, 100),
    checksum: internetChecksum("header and payload"),
    group: ipv4Address("0.0.0.0"),
  },
  { carriedAs: { ipProtocol: 2 }, summary: ({ group }) => group },
);
