import fc from "fast-check";
import { expect, test } from "vitest";
import { withoutDerived } from "../../framework/packet/derive.ts";
import {
  allLayers,
  badChecksums,
  decode,
  ether,
  geneve,
  gtpu,
  ipv6HopByHop,
  ipv4,
  raw,
  udp,
  vlan,
  vxlan,
} from "../../framework/packet/index.ts";
import { holds } from "../helpers/property.ts";
import { anyFrame } from "./frames.ts";
import { hex, toHex } from "./support.ts";

const names = (bytes: Uint8Array) => decode(bytes).layers.map(({ name }) => name);
const short = ether().over(ipv4(), udp(), raw("hi"));

test("any bytes encode back to the same bytes", () => {
  holds(
    fc.property(anyFrame, fc.constantFrom([], allLayers), (bytes, layers) => {
      const packet = decode(bytes, { layers });
      expect(toHex(packet.encode())).toBe(toHex(bytes));
      expect(toHex(withoutDerived(packet).encode())).toBe(toHex(bytes));
      expect(packet.length).toBe(bytes.length);
      expect(() => [String(packet), badChecksums(packet)]).not.toThrow();
    }),
    3000,
  );
});

test("tells padding from payload", () => {
  const packet = decode(Uint8Array.of(...short.encode(), ...new Uint8Array(16)));
  expect(String(packet)).toMatch(/ raw\(2 bytes\) \/ padding\(16 bytes\)$/);
});

test("leaves a tunnelled frame's padding inside the tunnel, and outside the inner checksum", () => {
  const inner = Uint8Array.of(...short.encode(), ...hex("ffee"));
  const bytes = ether().over(ipv4(), udp(), vxlan(), raw(inner)).encode();
  expect(names(bytes).slice(-3)).toEqual(["udp", "raw", "raw"]);
  expect(badChecksums(decode(bytes))).toEqual([]);
});

test.for([
  ["a cut header", short.encode().subarray(0, 38), ["ether", "ipv4", "raw"]],
  ["a runt", hex("0102"), ["raw"]],
  ["an IPv4 header of under 20 bytes", short.with(ipv4, { headerLength: 4 }).encode(), ["ether", "raw"]],
  ["a later fragment", short.with(ipv4, { fragmentOffset: 1 }).encode(), ["ether", "ipv4", "raw"]],
  ["an unknown EtherType", short.with(ether, { type: 0x1234 }).encode(), ["ether", "raw"]],
])("keeps %s as raw", ([, bytes, expected]) => {
  expect(names(bytes)).toEqual(expected);
});

test("continues decoding if a length is zero, as in a segmentation offload's frames", () => {
  expect(names(short.with(ipv4, { length: 0 }).encode())).toEqual(["ether", "ipv4", "udp", "raw"]);
});

test("stops at 32 headers", () => {
  const found = names(
    ether()
      .over(...Array(2000).fill(vlan()))
      .encode(),
  );
  expect([found.length, found.at(-1)]).toEqual([33, "raw"]);
});

test("does not share memory with its input", () => {
  const buffer = Buffer.from(short.encode());
  const packet = decode(buffer);
  buffer.fill(0);
  expect(packet.encode()).toEqual(short.encode());
});

test("finds an on-request layer only if it is given", () => {
  const bytes = ether().over(ipv4(), udp(), geneve(), ipv4()).encode();
  expect(names(bytes)).toEqual(["ether", "ipv4", "udp", "raw"]);
  expect(decode(bytes, { layers: [geneve] }).has(geneve)).toBe(true);
});

test.for([
  ["two extension headers", "01aaaa40 02bbbbbbbbbbbb00", 12],
  ["an extension header of length 0", "00aaaa00", undefined],
  ["a chain that never ends", "01aaaa40", undefined],
  ["a cut extension header", "02aaaa00", undefined],
])("reads GTP with %s", ([, extensions, length]) => {
  const bytes = gtpu({ nextExtension: 0x40, extensions: hex(extensions) }).encode();
  expect(decode(bytes, { first: gtpu }).get(gtpu)?.extensions.length).toBe(length);
});

test("refuses IPv6 options that do not fill a block", () => {
  expect(() => ipv6HopByHop({ options: new Uint8Array(8) })).toThrow("2 less than a multiple of 8");
});
