import { bits, hexBits } from "./field.ts";
import type { Field, Numbering } from "./model.ts";

/** Counts the bytes of the header and of all that it carries. */
export function totalLength(width: number): Field<number> {
  return { ...bits(width), role: "length", compute: ({ start, end }) => end - start, extent: (value) => value };
}

/** Counts the bytes behind the header. */
export function payloadLength(width: number): Field<number> {
  return {
    ...bits(width),
    role: "length",
    compute: ({ start, headerLength, end }) => end - start - headerLength,
    extent: (value, headerLength) => headerLength + value,
  };
}

/** Counts the header's own 32-bit words. */
export function headerWords(width: number): Field<number> {
  return { ...bits(width), role: "length", compute: ({ headerLength }) => headerLength / 4 };
}

/** Makes `field` name the next layer. Its initial value serves when that layer has no number. */
export function next(numbering: Numbering, field: Field<number>): Field<number> {
  return {
    ...field,
    role: "next",
    numbering,
    compute: (place) => place.next?.carriedAs?.[numbering] ?? field.initial,
  };
}

/** Before an unnumbered payload it is 0x88b5, which is set aside for experiments, so no stack acts on the frame. */
export const nextEtherType = () => next("etherType", hexBits(16, 0x88b5));

/** Before an unnumbered payload it is by default 253, which is set aside for experiments. */
export const nextIpProtocol = (unnumbered = 253) => next("ipProtocol", bits(8, unnumbered));
