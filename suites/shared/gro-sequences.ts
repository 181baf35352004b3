import {
  ether,
  icmp,
  ipv4,
  ipv6,
  type Packet,
  padding,
  type Random,
  raw,
  tcp,
  udp,
  vlan,
  vxlan,
} from "vitest-dpdk/packet";
import { TCP_FLAGS, timestampOption } from "./tcp-segments.ts";

const { ACK, FIN, PSH } = TCP_FLAGS;
const SEGMENT_BYTES = 40;
export const MACS = { src: "02:00:00:00:0a:01", dst: "02:00:00:00:0b:01" };

/** Frames that arrive one after another. */
export interface Sequence {
  readonly name: string;
  readonly packets: readonly Packet[];
  /** The most frames that may leave, if all arrive in one burst. Unset if nothing has to merge. */
  readonly atMost?: number;
  /** Set if the segments arrive out of order, so that they may leave in any. */
  readonly isShuffled?: boolean;
  /** Set if a segment that cannot be merged arrives while an earlier one of its flow is held. */
  readonly endsHeldRun?: boolean;
}

/** Consecutive segments of one flow, with payloads of these lengths. */
export function stream(random: Random, srcPort: number, lengths: readonly number[], sequence = 1000): Packet[] {
  return lengths.map((length, index) => {
    const header = tcp({ srcPort, flags: ACK, sequence, acknowledgment: 77 });
    sequence = (sequence + length) >>> 0;
    return ether(MACS).over(ipv4({ id: 100 + index }), header, raw(random.bytes(length)));
  });
}

type Change = (packet: Packet, index: number) => Packet;

const at =
  (place: number, change: Change): Change =>
  (packet, index) =>
    index === place ? change(packet, index) : packet;
const from =
  (place: number, change: Change): Change =>
  (packet, index) =>
    index >= place ? change(packet, index) : packet;
const flagged =
  (flags: number): Change =>
  (packet) =>
    packet.with(tcp, { flags: ACK | flags });
const atomic: Change = (packet) => packet.with(ipv4, { dontFragment: true });
const pick = (packets: readonly Packet[], order: readonly number[]) => order.flatMap((index) => packets[index] ?? []);
const padded =
  (byte: number): Change =>
  (packet) =>
    packet.length < 60 ? packet.over(padding(new Uint8Array(60 - packet.length).fill(byte))) : packet;

/** Each field that the GRO guide makes part of a flow's key. */
const KEY_CHANGES: Record<string, Change> = {
  "source MAC": (packet) => packet.with(ether, { src: "02:00:00:00:0a:02" }),
  "destination MAC": (packet) => packet.with(ether, { dst: "02:00:00:00:0b:02" }),
  "source address": (packet) => packet.with(ipv4, { src: "192.168.100.4" }),
  "destination address": (packet) => packet.with(ipv4, { dst: "192.168.101.4" }),
  "source port": (packet) => packet.with(tcp, { srcPort: (packet.get(tcp)?.srcPort ?? 0) + 20_000 }),
  "destination port": (packet) => packet.with(tcp, { dstPort: 1026 }),
  acknowledgment: (packet) => packet.with(tcp, { acknowledgment: 78 }),
};

/** Every sequence has a TCP port of its own, so that several can share a burst. */
export function groSequences(random: Random): Sequence[] {
  let port = 2000;
  const sized = (...lengths: number[]) => stream(random, port++, lengths);
  const run = (count: number) => sized(...Array<number>(count).fill(SEGMENT_BYTES));
  const other = (...layers: Packet[]) => ether(MACS).over(...layers, raw(random.bytes(SEGMENT_BYTES)));
  const around = (...between: Packet[]) => run(2).toSpliced(1, 0, ...between);
  const shuffled = (name: string, order: number[], change: Change, atMost?: number): Sequence => ({
    name,
    packets: pick(run(order.length).map(change), order),
    atMost,
    isShuffled: true,
  });
  const same: Change = (packet) => packet;
  const options =
    (value: (index: number) => Uint8Array): Change =>
    (packet, index) =>
      packet.with(tcp, { options: value(index) });
  const ids =
    (id: (index: number) => number): Change =>
    (packet, index) =>
      packet.with(ipv4, { id: id(index) });

  return [
    { name: "one segment", packets: run(1) },
    ...[2, 3, 16].map((count) => ({ name: `${count} segments`, packets: run(count), atMost: 1 })),
    // The library ends a chain at 20 mbufs.
    { name: "23 segments", packets: run(23), atMost: 2 },
    { name: "odd lengths", packets: sized(7, 8, 9, 301, 11), atMost: 1 },
    {
      name: "random lengths",
      packets: sized(...Array.from({ length: 5 }, () => 2 * random.integer(4, 140))),
      atMost: 1,
    },
    { name: "a whole MTU", packets: sized(730, 730), atMost: 1 },
    { name: "sequence numbers that wrap", packets: stream(random, port++, [40, 40, 40], 2 ** 32 - 50), atMost: 1 },

    { name: "a gap", packets: pick(run(5).map(atomic), [0, 1, 3, 4]), atMost: 2 },
    ...Object.entries({ "a gap of one byte": 1, "an overlap of one byte": -1 }).map(([name, shift]) => ({
      name,
      packets: run(2).map(at(1, (packet) => packet.with(tcp, { sequence: 1000 + SEGMENT_BYTES + shift }))),
    })),
    {
      name: "a duplicate",
      packets: pick(run(3).map(atomic), [0, 1, 1, 2]).map(ids((index) => index)),
      atMost: 2,
      isShuffled: true,
    },
    shuffled("two reversed", [1, 0], same, 1),
    shuffled("four reversed, with DF", [3, 2, 1, 0], atomic, 1),
    shuffled("four reversed, without DF", [3, 2, 1, 0], same, 1),
    shuffled("a late first segment, with DF", [1, 2, 0, 3], atomic, 1),
    shuffled("a late first segment, without DF", [1, 2, 0, 3], same, 1),
    shuffled("a late middle segment", [0, 2, 1], atomic, 2),
    shuffled("a late first segment before FIN", [1, 2, 0], (packet, index) =>
      at(2, flagged(FIN))(atomic(packet, index), index),
    ),
    shuffled("a late first segment with PSH", [1, 0], at(0, flagged(PSH))),
    shuffled("a random order", random.sample([0, 1, 2, 3, 4, 5], 6), atomic),

    ...Object.entries(KEY_CHANGES).flatMap(([field, change]) => {
      const [ours, theirs] = [run(3), stream(random, port - 1, [40, 40, 40]).map(change)];
      const interleaved = ours.flatMap((packet, index) => [packet, ...pick(theirs, [index])]);
      return [
        { name: `two flows that differ in the ${field}`, packets: interleaved, atMost: 2 },
        { name: `the next segment with another ${field}`, packets: run(2).map(at(1, change)) },
      ];
    }),

    ...Object.entries({ ...TCP_FLAGS, "PSH and FIN": PSH | FIN }).flatMap(([flag, bits]) =>
      ["first", "middle", "last"].flatMap((place, index) =>
        bits === ACK
          ? []
          : {
              name: `${flag} on the ${place} segment`,
              packets: run(3).map(at(index, flagged(bits))),
              atMost: index === 1 ? 3 : 2,
              endsHeldRun: index > 0 && (bits & (PSH | FIN)) === 0,
            },
      ),
    ),
    { name: "PSH on each segment", packets: run(3).map(flagged(PSH)) },
    { name: "PSH after a gap", packets: pick(run(4).map(at(3, flagged(PSH))), [0, 1, 3]), atMost: 2 },
    {
      name: "two messages that end in PSH",
      packets: run(6)
        .map(at(2, flagged(PSH)))
        .map(at(5, flagged(PSH))),
      atMost: 4,
    },
    {
      name: "no flag on the last segment",
      endsHeldRun: true,
      packets: run(3).map(at(2, (packet) => packet.with(tcp, { flags: 0 }))),
      atMost: 2,
    },

    { name: "equal options", packets: run(3).map(options(() => timestampOption(1))), atMost: 1 },
    { name: "40 bytes of options", packets: run(3).map(options(() => new Uint8Array(40).fill(1))), atMost: 1 },
    {
      name: "a timestamp that changes",
      packets: run(4).map(options((index) => timestampOption(index >> 1))),
      atMost: 2,
    },
    {
      name: "options that begin",
      packets: run(4).map(
        from(
          2,
          options(() => timestampOption(1)),
        ),
      ),
      atMost: 2,
    },
    {
      name: "PSH behind options",
      packets: run(2)
        .map(options(() => timestampOption(1)))
        .map(at(1, flagged(PSH))),
    },

    {
      name: "equal ids with DF",
      packets: run(3)
        .map(atomic)
        .map(ids(() => 0)),
      atMost: 1,
    },
    { name: "equal ids without DF", packets: run(3).map(ids(() => 5)) },
    { name: "ids that skip", packets: run(4).map(ids((index) => index + (index >> 1))), atMost: 2 },
    { name: "ids that wrap", packets: run(3).map(ids((index) => (0xfffe + index) & 0xffff)), atMost: 1 },
    { name: "DF that begins", packets: run(4).map(from(2, atomic)), atMost: 2 },

    // The guide does not promise to merge these two.
    { name: "a VLAN tag", packets: run(3).map((packet) => ether(MACS).over(vlan({ id: 5 }), packet.without(ether))) },
    { name: "IP options", packets: run(3).map((packet) => packet.with(ipv4, { options: Uint8Array.of(1, 1, 1, 0) })) },

    ...Object.entries({ zeros: 0, "other bytes": 0x55 }).flatMap(([filler, byte]) => [
      { name: `segments padded with ${filler}`, packets: sized(2, 4, 2, 40, 3).map(padded(byte)), atMost: 1 },
      { name: `empty segments padded with ${filler}`, packets: sized(0, 0, 40, 40).map(padded(byte)), atMost: 3 },
    ]),
    { name: "an empty first segment", packets: sized(0, 40, 40), atMost: 2 },
    { name: "an empty last segment", endsHeldRun: true, packets: sized(40, 40, 0).map(padded(0)), atMost: 2 },

    { name: "UDP in between", packets: around(other(ipv4(), udp()), other(ipv4(), udp())), atMost: 3 },
    { name: "ICMP in between", packets: around(other(ipv4(), icmp())), atMost: 2 },
    { name: "a frame without IP in between", packets: around(other().with(ether, { type: 0x88b5 })), atMost: 2 },
    // testpmd asks the library for TCP/IPv4 only.
    {
      name: "TCP/IPv6 in between",
      packets: around(...[0, 40].map((sequence) => other(ipv6(), tcp({ flags: ACK, sequence })))),
      atMost: 3,
    },
    {
      name: "VXLAN in between",
      packets: around(...run(2).map((inner, id) => ether(MACS).over(ipv4({ id }), udp(), vxlan({ vni: 9 }), inner))),
      atMost: 3,
    },
  ];
}
