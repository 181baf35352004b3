import { totalLength } from "../computed.ts";
import { bits, fixedBytes, hexBits } from "../field.ts";
import { layer } from "../layer.ts";
import type { Field } from "../model.ts";

// Only TLVs may follow within a message, so a payload stays outside it unless a greater length is stated.
const length: Field<number> = { ...totalLength(16), compute: ({ headerLength }) => headerLength };

/** An IEEE 1588 version 2 message up to its first timestamp, by default a Sync. */
export const ptp = layer(
  "ptp",
  {
    transportSpecific: bits(4),
    messageType: bits(4),
    minorVersion: bits(4),
    version: bits(4, 2),
    length,
    domain: bits(8),
    minorSdoId: bits(8),
    flags: hexBits(16),
    correction: fixedBytes(8),
    typeSpecific: bits(32),
    clockIdentity: fixedBytes(8),
    sourcePort: bits(16, 1),
    sequence: bits(16),
    control: bits(8),
    logMessageInterval: bits(8),
    seconds: bits(48),
    nanoseconds: bits(32),
  },
  {
    carriedAs: { etherType: 0x88f7 },
    recognises: ({ version }) => version === 2,
    summary: ({ messageType, sequence }) =>
      `${messageType === 0 ? "sync" : `type ${messageType}`}, sequence ${sequence}`,
  },
);
