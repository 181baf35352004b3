import { headerWords, next } from "../computed.ts";
import { bits, flag, variableBytes } from "../field.ts";
import { layer } from "../layer.ts";

export const EXPERIMENT = 0xfe;

/** Network Service Header, by default with the 16 bytes of context that metadata type 1 has. */
export const nsh = layer(
  "nsh",
  {
    version: bits(2),
    oam: flag(),
    reserved: flag(),
    ttl: bits(6, 63),
    headerLength: headerWords(6),
    reservedFlags: bits(4),
    metadataType: bits(4, 1),
    nextProtocol: next("nshProtocol", bits(8, EXPERIMENT)),
    pathId: bits(24),
    serviceIndex: bits(8, 255),
    context: variableBytes({
      initial: new Uint8Array(16),
      max: 244,
      multipleOf: 4,
      length: ({ headerLength }) => Number(headerLength) * 4 - 8,
    }),
  },
  {
    carriedAs: { etherType: 0x894f, nshProtocol: 4 },
    summary: ({ pathId, serviceIndex }) => `path ${pathId}, index ${serviceIndex}`,
  },
);
