import { readBits } from "../bytes.ts";
import { bits, variableBytes } from "../field.ts";
import { layer } from "../layer.ts";
import type { Field } from "../model.ts";

const LOCALLY_ASSIGNED = 7;

/** The length of an identifier's TLV, which counts the subtype too. */
function lengthOf(name: string): Field<number> {
  return {
    ...bits(9),
    role: "length",
    compute({ layer: { definition, stated } }) {
      const field = definition.table[name];
      return 1 + (field?.width(stated[name] ?? field.initial) ?? 0) / 8;
    },
  };
}

const identifier = (lengthName: string, initial: string) =>
  variableBytes({ initial, max: 255, length: (earlier) => Number(earlier[lengthName]) - 1 });

function untilEndTlv(rest: Uint8Array): number {
  let offset = 0;
  while (offset < rest.length && readBits(rest, offset * 8, 7) !== 0) offset += 2 + readBits(rest, offset * 8 + 7, 9);
  return offset;
}

/** A whole LLDP data unit: the three mandatory TLVs, any others as bytes, and the end mark. */
export const lldp = layer(
  "lldp",
  {
    chassisIdType: bits(7, 1),
    chassisIdLength: lengthOf("chassisId"),
    chassisIdSubtype: bits(8, LOCALLY_ASSIGNED),
    chassisId: identifier("chassisIdLength", "vitest-dpdk traffic generator"),
    portIdType: bits(7, 2),
    portIdLength: lengthOf("portId"),
    portIdSubtype: bits(8, LOCALLY_ASSIGNED),
    portId: identifier("portIdLength", "port 0"),
    ttlType: bits(7, 3),
    ttlLength: bits(9, 2),
    ttl: bits(16, 120),
    optionalTlvs: variableBytes({ length: (_, rest) => untilEndTlv(rest) }),
    end: bits(16),
  },
  {
    carriedAs: { etherType: 0x88cc },
    isLast: true,
    recognises: (tlvs) =>
      tlvs.chassisIdType === 1 && tlvs.portIdType === 2 && tlvs.ttlType === 3 && tlvs.ttlLength === 2,
  },
);
