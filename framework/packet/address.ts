import { isIPv4, isIPv6 } from "node:net";
import { readBits, toHex } from "./bytes.ts";
import type { Field } from "./model.ts";

interface Notation {
  readonly length: number;
  readonly expects: string;
  readonly isValid: (text: string) => boolean;
  readonly parse: (text: string) => number[];
  readonly format: (bytes: Uint8Array) => string;
}

const KEPT_ADDRESSES = 4096;

/** Most packets share a few addresses, and parsing them would be much of the time that a packet takes. */
function remembering<T>(convert: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>();
  return (text) => {
    const earlier = known.get(text);
    if (earlier !== undefined) return earlier;
    if (known.size === KEPT_ADDRESSES) known.clear();
    const converted = convert(text);
    known.set(text, converted);
    return converted;
  };
}

function address({ length, expects, isValid, parse, format }: Notation) {
  const bytesOf = remembering((text) => Uint8Array.from(parse(text)));
  const normalised = remembering((text) => (isValid(text) ? format(bytesOf(text)) : undefined));
  return (initial = format(new Uint8Array(length))): Field<string> => ({
    initial,
    expects,
    accept: (input) => (typeof input === "string" ? normalised(input) : undefined),
    width: () => length * 8,
    read: (frame, bit) => format(frame.subarray(bit >> 3, (bit >> 3) + length)),
    write: (frame, bit, value) => frame.set(bytesOf(value), bit >> 3),
    show: (value) => value,
  });
}

export const macAddress = address({
  length: 6,
  expects: "a MAC address such as 02:00:00:00:00:01",
  isValid: (text) => /^[\da-f]{2}([:-])[\da-f]{2}(\1[\da-f]{2}){4}$/i.test(text),
  parse: (text) => text.split(/[:-]/).map((pair) => parseInt(pair, 16)),
  format: (bytes) => toHex(bytes, ":"),
});

const parseIpv4 = (text: string) => text.split(".").map(Number);

export const ipv4Address = address({
  length: 4,
  expects: "an IPv4 address such as 192.168.100.3",
  isValid: isIPv4,
  parse: parseIpv4,
  format: (bytes) => `${bytes[0]}.${bytes[1]}.${bytes[2]}.${bytes[3]}`,
});

function parseGroups(text: string): number[] {
  if (text === "") return [];
  return text.split(":").flatMap((group) => {
    if (group.includes(".")) return parseIpv4(group);
    const word = parseInt(group, 16);
    return [word >> 8, word & 0xff];
  });
}

/** Lower case, with the first of the longest runs of two or more zero groups left out. */
function formatIpv6(bytes: Uint8Array): string {
  const groups: string[] = [];
  let gap = { start: 0, end: 0 };
  for (let index = 0, runStart = 0; index < 8; index++) {
    const word = readBits(bytes, index * 16, 16);
    groups.push(word.toString(16));
    if (word !== 0) runStart = index + 1;
    else if (index + 1 - runStart > gap.end - gap.start) gap = { start: runStart, end: index + 1 };
  }
  if (gap.end - gap.start < 2) return groups.join(":");
  return `${groups.slice(0, gap.start).join(":")}::${groups.slice(gap.end).join(":")}`;
}

export const ipv6Address = address({
  length: 16,
  expects: "an IPv6 address such as 2001:db8::1",
  isValid: (text) => isIPv6(text) && !text.includes("%"),
  parse(text) {
    const [head = [], tail = []] = text.split("::").map(parseGroups);
    return [...head, ...new Uint8Array(16 - head.length - tail.length), ...tail];
  },
  format: formatIpv6,
});
