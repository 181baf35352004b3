import { pattern } from "./bytes.ts";
import { layerOf, PADDING, RAW, restate } from "./definition.ts";
import { encode, headerLengthOf, ownValuesOf } from "./encode.ts";
import type { Definition, Fields, Layer, Protocol, Stated, Table, Values } from "./model.ts";
import { UsageError } from "./usage.ts";

const MAX_FRAME_LENGTH = 1 << 20;

/** An encoding is several times the size of its packet, so only the most recent ones are cached. */
const recentEncodings = new Map<Packet, ReturnType<typeof encode>>();
const KEPT_ENCODINGS = 64;

const lengthOf = (layers: readonly Layer[]) => layers.reduce((sum, layer) => sum + headerLengthOf(layer), 0);

/** An immutable stack of layers, outermost first. */
export class Packet {
  readonly layers: readonly Layer[];
  /** The length given to `sized`. The filler bytes are not in `layers`. */
  readonly frameLength: number | undefined;

  constructor(layers: readonly Layer[], frameLength?: number) {
    this.layers = Object.freeze([...layers]);
    this.frameLength = frameLength;
    if (frameLength !== undefined) checkFrameLength(layers, frameLength);
    Object.freeze(this);
  }

  /** In bytes, without the FCS. */
  get length(): number {
    return this.frameLength ?? lengthOf(this.layers);
  }

  /** Stacks the other packets inside this one, outermost first. */
  over(...packets: readonly Packet[]): Packet {
    if (!packets.every((packet) => packet instanceof Packet)) {
      throw new UsageError("over() takes packets: write udp() rather than udp, and raw(bytes) rather than bytes.");
    }
    return new Packet([...this.layers, ...packets.flatMap(filledLayers)], this.frameLength);
  }

  /** A copy with this frame length, without the FCS. The payload is extended with a pattern that does not repeat. */
  sized(frameLength: number): Packet {
    return new Packet(this.layers, frameLength);
  }

  encode(): Uint8Array {
    return this.#wire.frame.slice();
  }

  has(value: Protocol): boolean {
    const definition = definitionOf(value);
    return filledLayers(this).some((layer) => layer.definition === definition);
  }

  /** Every field of the `nth` layer of this protocol, counted from the outside, as it is on the wire. */
  get<T extends Table>(value: Protocol<T>, nth = 0): Fields<T> | undefined {
    const definition = definitionOf(value);
    const found = [...filledLayers(this).entries()].filter(([, layer]) => layer.definition === definition)[nth];
    if (!found) return undefined;
    const fields = { ...this.#valuesOf(found[1], found[0]) };
    for (const name in fields) if (fields[name] instanceof Uint8Array) fields[name] = fields[name].slice();
    return fields as Fields<T>;
  }

  /** A copy with these fields stated. Undefined unsets a field, so that it is filled in again. */
  with<T extends Table>(value: Protocol<T>, fields: NoInfer<Stated<T>>, nth = 0): Packet {
    const [index, layer] = this.#find(definitionOf(value), nth);
    return new Packet(this.layers.with(index, restate(layer, fields)), this.frameLength);
  }

  /** A copy without one layer. As when a port strips a tag, the header before it takes over its next type. */
  without(value: Protocol, nth = 0): Packet {
    const definition = definitionOf(value);
    const [index, { stated }] = this.#find(definition, nth);
    const layers = this.layers.toSpliced(index, 1);
    const outer = layers[index - 1];
    const selector = outer?.definition.selector;
    if (outer && selector && definition.selector?.numbering === selector.numbering) {
      layers[index - 1] = restate(outer, { [selector.name]: stated[definition.selector.name] });
    }
    return new Packet(layers, this.frameLength);
  }

  toString(): string {
    return filledLayers(this)
      .map((layer, index) => summarise(layer.definition, this.#valuesOf(layer, index)))
      .join(" / ");
  }

  /** Only arithmetic converts a packet to a number, and that is most likely Scapy's `/`. */
  [Symbol.toPrimitive](hint: string): string {
    if (hint !== "number") return this.toString();
    throw new UsageError("Layers are not stacked with Scapy's `/`. Write ether().over(ipv4(), udp()).");
  }

  toJSON(): string {
    return this.toString();
  }

  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }

  // Without this, vitest shortens a packet in a test's title to its keys.
  get [Symbol.toStringTag](): string {
    return "Packet";
  }

  #valuesOf(layer: Layer, index: number): Values {
    return ownValuesOf(layer) ?? this.#wire.places[index]!.values;
  }

  get #wire() {
    const known = recentEncodings.get(this);
    if (known) return known;
    if (recentEncodings.size === KEPT_ENCODINGS) recentEncodings.clear();
    const encoded = encode(filledLayers(this));
    recentEncodings.set(this, encoded);
    return encoded;
  }

  #find(definition: Definition, nth: number): [number, Layer] {
    const found = [...this.layers.entries()].filter(([, layer]) => layer.definition === definition)[nth];
    if (found) return found;
    throw new RangeError(`There is no ${definition.name} layer${nth ? ` at index ${nth}` : ""} in ${this.toString()}.`);
  }
}

/** Without this check, `has(vlan())` would be false for every packet. */
function definitionOf(protocol: Protocol): Definition {
  if (protocol?.definition) return protocol.definition;
  throw new UsageError('A layer is named by its function: write vlan rather than vlan() or "vlan".');
}

function checkFrameLength(layers: readonly Layer[], frameLength: number): void {
  if (!Number.isInteger(frameLength) || frameLength > MAX_FRAME_LENGTH) {
    throw new RangeError(`A frame length must be a whole number up to ${MAX_FRAME_LENGTH}, not ${frameLength}.`);
  }
  const least = lengthOf(layers);
  if (frameLength < least) {
    const stack = layers.map(({ name }) => name).join(" / ");
    throw new RangeError(`Cannot fit ${stack} into a frame of ${frameLength} bytes: it takes ${least}.`);
  }
}

export function summarise(definition: Definition, values: Values): string {
  const summary = definition.summary?.(values);
  return summary ? `${definition.name}(${summary})` : definition.name;
}

/** A packet's layers, with the bytes that `sized` adds at the end of the payload. */
export function filledLayers({ layers, frameLength }: Packet): readonly Layer[] {
  const missing = frameLength === undefined ? 0 : frameLength - lengthOf(layers);
  if (missing === 0) return layers;
  const index = layers.findLastIndex(({ definition }) => definition !== PADDING);
  const innermost = layers[index];
  if (innermost?.definition !== RAW) return layers.toSpliced(index + 1, 0, layerOf(RAW, { bytes: pattern(missing) }));
  const payload = innermost.stated.bytes instanceof Uint8Array ? innermost.stated.bytes : new Uint8Array();
  const bytes = new Uint8Array(payload.length + missing);
  bytes.set(payload);
  bytes.set(pattern(missing), payload.length);
  return layers.with(index, layerOf(RAW, { bytes }));
}
