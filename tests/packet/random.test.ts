import { expect, test } from "vitest";
import { decode, ipv4, randomPackets, raw, seededRandom, tcp, udp } from "../../framework/packet/index.ts";
import { hex } from "./support.ts";

test("a seed always gives the same values", () => {
  // From Python: hashlib.shake_128(b"0 42").hexdigest(8)
  expect(seededRandom(42).bytes(8)).toEqual(hex("5dc213589bbab3fb"));
  expect(seededRandom("42").bytes(3000)).toEqual(seededRandom(42).bytes(3000));
  expect(seededRandom(43).bytes(8)).not.toEqual(seededRandom(42).bytes(8));
});

test("draws every value of a range and no other", () => {
  const random = seededRandom(1);
  expect(new Set(Array.from({ length: 200 }, () => random.integer(-1, 2)))).toEqual(new Set([-1, 0, 1, 2]));
  expect(new Set(Array.from({ length: 200 }, () => random.pick(["a", "b"])))).toEqual(new Set(["a", "b"]));
});

test("samples without repeating, and leaves the list alone", () => {
  const list = Object.freeze([1, 2, 3, 4, 5, 6, 7]);
  const sample = seededRandom(1).sample(list, 7);
  expect(sample).not.toEqual(list);
  expect(sample.toSorted((a, b) => a - b)).toEqual(list);
});

test("refuses what cannot be drawn", () => {
  const random = seededRandom(1);
  expect(() => random.integer(2, 1)).toThrow("not 2 and 1");
  expect(() => random.pick([])).toThrow("empty list");
  expect(() => random.sample([1], 2)).toThrow("from 0 to 1, not 2");
  expect(() => random.bytes(-1)).toThrow("0 or more, not -1");
});

test("makes varied TCP and UDP packets with no MACs stated", () => {
  const packets = randomPackets(seededRandom(1), { count: 50, payloadSize: 100 });
  expect(new Set(packets.map((packet) => packet.get(ipv4).src)).size).toBe(50);
  expect(new Set(packets.map(({ layers }) => layers[2].name))).toEqual(new Set(["tcp", "udp"]));
  for (const packet of packets) {
    const { srcPort, dstPort } = packet.get(tcp) ?? packet.get(udp);
    expect([srcPort, dstPort].every((port) => port >= 1024 && port <= 49151)).toBe(true);
    expect(packet.layers[0].stated).toEqual({});
    expect(decode(packet.encode()).get(raw).bytes).toHaveLength(100);
  }
});
