import { nextIpProtocol } from "../computed.ts";
import { bits, variableBytes } from "../field.ts";
import { layer } from "../layer.ts";
import type { Field } from "../model.ts";

/** Counts the header's 4-byte words after the first two. */
const headerLength: Field<number> = { ...bits(8), role: "length", compute: (place) => place.headerLength / 4 - 2 };

// The lower indexes are reserved.
const association = { spi: bits(32, 256), sequence: bits(32, 1) };
const summary = ({ spi }: { spi: number }) => `spi ${spi}`;

/** IPsec authentication header. Its integrity check value, `icv`, is not computed. */
export const ah = layer(
  "ah",
  {
    nextHeader: nextIpProtocol(),
    headerLength,
    reserved: bits(16),
    ...association,
    icv: variableBytes({
      initial: new Uint8Array(12),
      max: 1016,
      multipleOf: 4,
      length: ({ headerLength }) => Number(headerLength) * 4 - 4,
    }),
  },
  { carriedAs: { ipProtocol: 51 }, summary },
);

/** IPsec ESP header. What follows it is `raw`. */
export const esp = layer("esp", association, { carriedAs: { ipProtocol: 50 }, summary });
