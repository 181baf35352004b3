/** One layer's fields by name. */
export type Values = Readonly<Record<string, unknown>>;

/** The kinds of number by which a header names the next one. */
export type Numbering = "etherType" | "ipProtocol" | "udpPort" | "nshProtocol";

/** One row of a layer's table. `Value` is the type on the wire, and `Input` the type that a user may state. */
export interface Field<Value = unknown, Input = Value> {
  readonly initial: Value;
  /** Describes a valid input. It follows "must be" in an error message. */
  readonly expects: string;
  /** Returns the normalised input, or undefined if the input is invalid. */
  accept(input: unknown): Input | undefined;
  /** In bits. */
  width(value: Value): number;
  /** The bits to read, where they depend on the frame. A negative number means that the header is malformed. */
  widthOnWire?(earlier: Values, rest: Uint8Array): number;
  read(bytes: Uint8Array, bit: number, width: number): Value;
  write(bytes: Uint8Array, bit: number, value: Value): void;
  show(value: Value): string;
  /** The value when none is stated, where it depends on the rest of the packet. */
  compute?(place: Place): Value;
  /** Marks a field that is derived from the others. */
  readonly role?: "length" | "next" | "checksum";
  /** Set on the field that names the next layer. */
  readonly numbering?: Numbering;
  /** Set on a length field: how many bytes it claims, from the start of its header. */
  extent?(value: Value, headerLength: number): number;
  /** Set on a checksum: whether a receiver accepts `value` when the correct checksum is `computed`. */
  verifies?(value: Value, computed: Value, place: Place): boolean;
  /** The flag without which this field is not on the wire. */
  readonly presentIf?: string;
}

export type Table = Readonly<Record<string, Field>>;

/** Every field of a layer, as it is on the wire. */
export type Fields<T extends Table> = { readonly [Name in keyof T]: T[Name]["initial"] };

/** The fields that a user states. */
export type Stated<T extends Table> = {
  readonly [Name in keyof T]?: ReturnType<T[Name]["accept"]> | undefined;
};

/** What a field table cannot say about a protocol. */
export interface Traits<V = Values> {
  /** The numbers by which outer layers name this one. */
  readonly carriedAs?: Readonly<Partial<Record<Numbering, number>>>;
  /** The layer that always follows, for a header with no field that names it. */
  readonly carries?: { readonly definition: Definition };
  /** The EtherType of the layer that follows, for a header whose payload must be looked at. */
  nextEtherType?(fields: V, payload: Uint8Array): number | undefined;
  /** The protocol has no payload: whatever follows it is padding. */
  readonly isLast?: boolean;
  /** Where the addresses that go into a pseudo-header start and end, in bytes. */
  readonly addresses?: readonly [start: number, end: number];
  /** Returns false for a header that the table does not describe, which is then decoded as `raw`. */
  recognises?(fields: V): boolean;
  /** Which part of a datagram follows, if not the whole. */
  fragment?(fields: V): "first" | "later" | undefined;
  /** What goes between the brackets in a packet's one-line form. */
  summary?(fields: V): string;
}

export interface Definition<T extends Table = Table> extends Traits {
  readonly name: string;
  readonly table: T;
  /** The table, in wire order. */
  readonly rows: readonly (readonly [name: string, field: Field])[];
  /** The row that names the next layer. */
  readonly selector: { readonly name: string; readonly numbering: Numbering } | undefined;
}

/** Names a protocol in calls such as `packet.get(ipv4)`. */
export interface Protocol<T extends Table = Table> {
  readonly definition: Definition<T>;
}

/** One header of a packet. */
export interface Layer {
  readonly name: string;
  readonly definition: Definition;
  /** Only the fields that the user gave. */
  readonly stated: Values;
}

/** A layer at its place in an encoded frame. Offsets are in bytes from the start of the frame. */
export interface Place {
  readonly layer: Layer;
  readonly values: Values;
  readonly frame: Uint8Array;
  readonly start: number;
  readonly headerLength: number;
  /** Where this layer and all that it carries end. */
  readonly end: number;
  /** Where they end for a receiver: before `end` if a length field says so. */
  readonly claimedEnd: number;
  readonly outer: Place | undefined;
  readonly next: Definition | undefined;
}
