import { internetChecksum } from "../checksum.ts";
import { nextEtherType } from "../computed.ts";
import { bits, flag, optional, presenceOf } from "../field.ts";
import { layer } from "../layer.ts";

/** GRE header. Stating `checksum`, `key` or `sequence` sets its flag; `checksumPresent: true` adds a correct checksum. */
export const gre = layer(
  "gre",
  {
    checksumPresent: presenceOf("checksum"),
    routingPresent: flag(),
    keyPresent: presenceOf("key"),
    sequencePresent: presenceOf("sequence"),
    reserved: bits(9),
    version: bits(3),
    protocol: nextEtherType(),
    checksum: optional("checksumPresent", internetChecksum("header and payload")),
    offset: optional("checksumPresent", bits(16)),
    key: optional("keyPresent", bits(32)),
    sequence: optional("sequencePresent", bits(32)),
  },
  {
    carriedAs: { ipProtocol: 47 },
    // Source routes and PPTP's version 1 have further fields.
    recognises: ({ routingPresent, version }) => !routingPresent && version === 0,
    summary: ({ key }) => (key === undefined ? "" : `key ${key}`),
  },
);
