const DIGITS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

export function toHex(bytes: Uint8Array, separator = ""): string {
  // Unlike a chain of `+`, `join` gives one flat string, which takes a quarter of the memory.
  const pairs = [];
  for (const byte of bytes) pairs.push(DIGITS[byte]);
  return pairs.join(separator);
}

export const countBytes = (count: number) => `${count} ${count === 1 ? "byte" : "bytes"}`;

/** The first offset at which the bytes differ or one side ends. Undefined if they are equal. */
export function firstDifference(a: Uint8Array, b: Uint8Array): number | undefined {
  const shared = Math.min(a.length, b.length);
  for (let offset = 0; offset < shared; offset++) if (a[offset] !== b[offset]) return offset;
  return a.length === b.length ? undefined : shared;
}

/** Reads in network order. It multiplies instead of shifting, because shifts stop at 31 bits. */
export function readBits(bytes: Uint8Array, bit: number, width: number): number {
  let value = 0;
  for (const end = bit + width; bit < end;) {
    const left = 8 - (bit & 7);
    const taken = Math.min(left, end - bit);
    value = value * (1 << taken) + (((bytes[bit >> 3] ?? 0) >> (left - taken)) & ((1 << taken) - 1));
    bit += taken;
  }
  return value;
}

/** Writes in network order, over bits that are still zero. */
export function writeBits(bytes: Uint8Array, bit: number, width: number, value: number): void {
  for (let end = bit + width; end > bit;) {
    const shift = -end & 7;
    const taken = Math.min(8 - shift, end - bit);
    const index = (end - 1) >> 3;
    bytes[index] = (bytes[index] ?? 0) | ((value % (1 << taken)) << shift);
    value = Math.floor(value / (1 << taken));
    end -= taken;
  }
}

let longestPattern: Uint8Array = new Uint8Array();

/** A fixed byte sequence that does not repeat, so that a lost, repeated or misplaced segment is detected. */
export function pattern(length: number): Uint8Array {
  if (length > longestPattern.length) longestPattern = makePattern(2 * length);
  return longestPattern.slice(0, length);
}

function makePattern(length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  let state = 0x9e3779b9;
  for (let offset = 0; offset < length; offset++) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    // Never zero, so that it cannot be taken for Ethernet padding.
    bytes[offset] = 1 + ((state >>> 0) % 255);
  }
  return bytes;
}
