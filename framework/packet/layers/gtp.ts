import { bits, flag, hexBits, optional, variableBytes } from "../field.ts";
import { layer } from "../layer.ts";
import type { Field, Values } from "../model.ts";
import { ipByVersion } from "./ip-version.ts";

const FIXED_LENGTH = 8;
const ECHO_REQUEST = 1;
const USER_DATA = 0xff;
const FLAGS = { nextExtension: 4, sequence: 2, pduNumber: 1 };

/** The bits E, S and PN. If any is set, all three optional fields are on the wire. */
const flags: Field<number> = {
  ...bits(3),
  compute: ({ layer }) => Object.entries(FLAGS).reduce((sum, [name, bit]) => sum + (name in layer.stated ? bit : 0), 0),
};

const length: Field<number> = {
  ...bits(16),
  role: "length",
  compute: ({ start, end }) => end - start - FIXED_LENGTH,
  extent: (value) => value + FIXED_LENGTH,
};

/** Each extension header starts with its length in 4-byte words, and ends with the type of the next. */
function extensionsLength(earlier: Values, rest: Uint8Array): number {
  let end = 0;
  for (let next = Number(earlier.flags) & FLAGS.nextExtension && earlier.nextExtension; next; next = rest[end - 1]) {
    const words = rest[end];
    if (!words) return -1;
    end += words * 4;
  }
  return end;
}

const gtp = (name: string, udpPort: number, type: number) =>
  layer(
    name,
    {
      version: bits(3, 1),
      protocolType: flag(true),
      reserved: flag(),
      flags,
      type: hexBits(8, type),
      length,
      teid: bits(32),
      sequence: optional("flags", bits(16)),
      pduNumber: optional("flags", bits(8)),
      nextExtension: optional("flags", hexBits(8)),
      extensions: variableBytes({ max: 0xfff8, multipleOf: 4, length: extensionsLength }),
    },
    {
      carriedAs: { udpPort },
      recognises: ({ version }) => version === 1,
      nextEtherType: (fields, payload) => (fields.type === USER_DATA ? ipByVersion(payload) : undefined),
      summary: ({ teid }) => `teid ${teid}`,
    },
  );

/** GTP-U header, of user data by default. Stating `sequence`, `pduNumber` or `nextExtension` sets its flag. */
export const gtpu = gtp("gtpu", 2152, USER_DATA);

/** GTP-C header of version 1, an echo request by default. */
export const gtpc = gtp("gtpc", 2123, ECHO_REQUEST);
