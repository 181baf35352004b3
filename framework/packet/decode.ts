import { layerOf, PADDING, RAW } from "./definition.ts";
import { extentOf } from "./encode.ts";
import * as builtIn from "./layers/index.ts";
import * as onRequest from "./layers/on-request.ts";
import type { Definition, Layer, Protocol, Values } from "./model.ts";
import { Packet } from "./packet.ts";
import { checkOptions } from "./usage.ts";

/** Headers nested deeper than this stay `raw`. */
const MAX_HEADERS = 32;

const BUILT_IN: readonly Protocol[] = Object.values(builtIn);

/** Every layer of the package: `decode(bytes, { layers: allLayers })`. */
export const allLayers: readonly Protocol[] = Object.freeze([...BUILT_IN, ...Object.values(onRequest)]);

interface DecodeOptions {
  /** The outermost layer; Ethernet by default. */
  readonly first?: Protocol;
  /** Further layers, such as your own, which are recognised by their `carriedAs` numbers. */
  readonly layers?: readonly Protocol[];
}

/** Decodes any bytes into a packet that states every field, so that it encodes to the same bytes. */
export function decode(bytes: Uint8Array, value: DecodeOptions = {}): Packet {
  checkOptions("decode", value, { first: 0, layers: 0 });
  const { first = builtIn.ether, layers: own } = value;
  // Copies into Buffer's pool. For a short frame, a separate allocation would cost more than its bytes.
  const copy = Buffer.from(bytes);
  const frame = new Uint8Array(copy.buffer, copy.byteOffset, copy.length);
  const known = own ? [...own, ...BUILT_IN] : BUILT_IN;
  const layers: Layer[] = [];
  // The bytes after the end that a header's length field gives. After the outermost such end they are padding.
  const trailers: Layer[] = [];
  let trailerKind = PADDING;
  let [start, end] = [0, frame.length];
  let definition: Definition | undefined = first.definition;

  while (definition && layers.length < MAX_HEADERS) {
    const header = readHeader(definition, frame, start, end);
    if (!header) break;
    layers.push(layerOf(definition, header.values));
    const extent = extentOf(definition, header.values, header.length);
    if (extent !== undefined) {
      if (start + extent < end) {
        trailers.unshift(layerOf(trailerKind, { bytes: frame.subarray(start + extent, end) }));
        end = start + extent;
      }
      trailerKind = RAW;
    }
    start += header.length;
    definition = following(definition, header.values, frame.subarray(start, end), known);
  }
  if (start < end) layers.push(layerOf(RAW, { bytes: frame.subarray(start, end) }));
  return new Packet([...layers, ...trailers]);
}

function readHeader(definition: Definition, frame: Uint8Array, start: number, end: number) {
  const values: Record<string, unknown> = {};
  let bit = start * 8;
  for (const [name, field] of definition.rows) {
    if (field.presentIf !== undefined && !values[field.presentIf]) continue;
    const width = field.widthOnWire?.(values, frame.subarray(bit >> 3, end)) ?? field.width(field.initial);
    if (width < 0 || bit + width > end * 8) return undefined;
    values[name] = field.read(frame, bit, width);
    bit += width;
  }
  return definition.recognises?.(values) === false ? undefined : { values, length: bit / 8 - start };
}

function following(
  outer: Definition,
  values: Values,
  payload: Uint8Array,
  known: readonly Protocol[],
): Definition | undefined {
  if (outer.fragment?.(values) === "later") return undefined;
  const { selector } = outer;
  const number = selector ? values[selector.name] : outer.nextEtherType?.(values, payload);
  if (number === undefined) return outer.carries?.definition;
  const numbering = selector?.numbering ?? "etherType";
  return known.find(({ definition }) => definition.carriedAs?.[numbering] === number)?.definition;
}
