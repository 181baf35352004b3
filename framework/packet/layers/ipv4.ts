import { ipv4Address } from "../address.ts";
import { internetChecksum } from "../checksum.ts";
import { headerWords, nextIpProtocol, totalLength } from "../computed.ts";
import { bits, flag, variableBytes } from "../field.ts";
import { layer } from "../layer.ts";

/** IPv4 header. `headerLength` counts 4-byte words, and `fragmentOffset` 8-byte blocks. */
export const ipv4 = layer(
  "ipv4",
  {
    version: bits(4, 4),
    headerLength: headerWords(4),
    tos: bits(8),
    length: totalLength(16),
    id: bits(16, 1),
    reserved: flag(),
    dontFragment: flag(),
    moreFragments: flag(),
    fragmentOffset: bits(13),
    ttl: bits(8, 64),
    protocol: nextIpProtocol(),
    checksum: internetChecksum("header"),
    src: ipv4Address("192.168.100.3"),
    dst: ipv4Address("192.168.101.3"),
    options: variableBytes({ max: 40, multipleOf: 4, length: ({ headerLength }) => Number(headerLength) * 4 - 20 }),
  },
  {
    carriedAs: { etherType: 0x0800, ipProtocol: 4, nshProtocol: 1 },
    addresses: [12, 20],
    fragment: ({ fragmentOffset, moreFragments }) => (fragmentOffset ? "later" : moreFragments ? "first" : undefined),
    summary: ({ src, dst, fragmentOffset, moreFragments }) =>
      `${src} > ${dst}${fragmentOffset || moreFragments ? `, fragment at ${fragmentOffset * 8}` : ""}`,
  },
);
