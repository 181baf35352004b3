import { wrongChecksum } from "./checksum.ts";
import { PADDING } from "./definition.ts";
import { isPresent } from "./field.ts";
import type { Definition, Layer, Place, Values } from "./model.ts";

/** A layer in an encoded frame. `computed` holds what its computed fields would be if they were not stated. */
interface Encoded extends Place {
  readonly values: Record<string, unknown>;
  readonly computed: Record<string, unknown>;
}

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

export function headerLengthOf(layer: Layer): number {
  let width = 0;
  for (const [name, field] of layer.definition.rows) {
    if (isPresent(layer, field)) width += field.width(layer.stated[name] ?? field.initial);
  }
  return width / 8;
}

/** The length that a header claims for itself and its payload. A length that is less than the header is ignored. */
export function extentOf(definition: Definition, values: Values, headerLength: number): number | undefined {
  if (definition.isLast) return headerLength;
  for (const [name, field] of definition.rows) {
    const extent = field.extent?.(values[name], headerLength);
    if (extent !== undefined) return extent >= headerLength ? extent : undefined;
  }
  return undefined;
}

/** A layer's values on the wire, if none depends on the rest of the packet. That holds for every decoded layer. */
export function ownValuesOf(layer: Layer): Values | undefined {
  const values: Record<string, unknown> = {};
  for (const [name, field] of layer.definition.rows) {
    values[name] = undefined;
    if (!isPresent(layer, field)) continue;
    const stated = layer.stated[name];
    if (stated === undefined || (field.role === "checksum" && stated === "bad")) return undefined;
    values[name] = stated;
  }
  return values;
}

export function encode(layers: readonly Layer[]): { frame: Uint8Array; places: readonly Encoded[] } {
  const lengths = layers.map(headerLengthOf);
  // From Buffer's pool. For a short frame, a separate allocation would cost more than encoding it.
  const pooled = Buffer.allocUnsafe(lengths.reduce((sum, length) => sum + length, 0));
  const frame = new Uint8Array(pooled.buffer, pooled.byteOffset, pooled.length).fill(0);
  const places: Mutable<Encoded>[] = [];
  let start = 0;
  for (const [index, layer] of layers.entries()) {
    const headerLength = lengths[index] ?? 0;
    const [outer, next] = [places.at(-1), layers[index + 1]?.definition];
    places.push({ layer, frame, start, headerLength, end: 0, claimedEnd: 0, outer, next, values: {}, computed: {} });
    start += headerLength;
  }
  let end = frame.length;
  for (const place of places.toReversed()) {
    place.end = end;
    if (place.layer.definition === PADDING) end = place.start;
  }
  const checksums = places.flatMap(writeHeader);
  // From the inside out, because a tunnel's checksum covers those within it.
  for (const writeChecksum of checksums.reverse()) writeChecksum();
  return { frame, places };
}

/** Writes every field except the checksums, which need the payload. Returns the functions that write the checksums. */
function writeHeader(place: Mutable<Encoded>): (() => void)[] {
  const { layer, values, computed, frame, start, headerLength } = place;
  const checksums: (() => void)[] = [];
  let bit = start * 8;
  for (const [name, field] of layer.definition.rows) {
    values[name] = undefined;
    if (!isPresent(layer, field)) continue;
    const [stated, at] = [layer.stated[name], bit];
    const write = () => {
      if (field.compute) computed[name] = field.compute(place);
      const value = stated ?? computed[name] ?? field.initial;
      if (stated === undefined && field.role === "length" && field.accept(value) === undefined) {
        throw new RangeError(`${layer.name}: the packet is too long, as ${name} must be ${field.expects}.`);
      }
      values[name] = field.role === "checksum" && value === "bad" ? wrongChecksum(Number(computed[name])) : value;
      field.write(frame, at, values[name]);
    };
    if (field.role === "checksum") checksums.push(write);
    else write();
    bit += field.width(stated ?? field.initial);
  }
  const outerEnd = place.outer?.claimedEnd ?? place.end;
  const limit = outerEnd >= start + headerLength ? Math.min(outerEnd, place.end) : place.end;
  place.claimedEnd = Math.min(limit, start + (extentOf(layer.definition, values, headerLength) ?? Infinity));
  return checksums;
}
