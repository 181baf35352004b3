import { ipv6Address } from "../address.ts";
import { nextIpProtocol, payloadLength } from "../computed.ts";
import { bits, flag, hexBits } from "../field.ts";
import { layer } from "../layer.ts";

export const NO_NEXT_HEADER = 59;

/** IPv6 header. `length` counts the bytes behind it. */
export const ipv6 = layer(
  "ipv6",
  {
    version: bits(4, 6),
    trafficClass: bits(8),
    flowLabel: hexBits(20),
    length: payloadLength(16),
    nextHeader: nextIpProtocol(NO_NEXT_HEADER),
    hopLimit: bits(8, 64),
    src: ipv6Address("2001:db8:100::3"),
    dst: ipv6Address("2001:db8:101::3"),
  },
  {
    carriedAs: { etherType: 0x86dd, ipProtocol: 41, nshProtocol: 2 },
    addresses: [8, 40],
    summary: ({ src, dst }) => `${src} > ${dst}`,
  },
);

/** IPv6 fragment header. `fragmentOffset` counts 8-byte blocks. */
export const ipv6Fragment = layer(
  "ipv6Fragment",
  {
    nextHeader: nextIpProtocol(NO_NEXT_HEADER),
    reserved: bits(8),
    fragmentOffset: bits(13),
    reservedFlags: bits(2),
    moreFragments: flag(),
    id: bits(32),
  },
  {
    carriedAs: { ipProtocol: 44 },
    fragment: ({ fragmentOffset, moreFragments }) => (fragmentOffset ? "later" : moreFragments ? "first" : undefined),
    summary: ({ fragmentOffset }) => `at ${fragmentOffset * 8}`,
  },
);
