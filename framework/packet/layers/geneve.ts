import { nextEtherType } from "../computed.ts";
import { bits, flag, variableBytes } from "../field.ts";
import { layer } from "../layer.ts";
import type { Field } from "../model.ts";

const optionsLength: Field<number> = { ...bits(6), role: "length", compute: (place) => place.headerLength / 4 - 2 };

/** GENEVE header. `optionsLength` counts 4-byte words. */
export const geneve = layer(
  "geneve",
  {
    version: bits(2),
    optionsLength,
    oam: flag(),
    critical: flag(),
    reserved: bits(6),
    protocol: nextEtherType(),
    vni: bits(24),
    reservedEnd: bits(8),
    options: variableBytes({ max: 252, multipleOf: 4, length: ({ optionsLength }) => Number(optionsLength) * 4 }),
  },
  { carriedAs: { udpPort: 6081 }, summary: ({ vni }) => `vni ${vni}` },
);
