import {
  type Capture,
  describe,
  type Dpdk,
  expect,
  lacks,
  type LaunchOptions,
  test,
  type Testpmd,
  type Traffic,
} from "vitest-dpdk";
import { ether, ipv4, type Packet, padding, raw, tcp, udp } from "vitest-dpdk/packet";
import { groSequences, MACS, type Sequence, stream } from "./shared/gro-sequences.ts";
import { enqueue, payloadOf, segmentsOf, TCP_FLAGS, tcpOf } from "./shared/tcp-segments.ts";

const { ACK, FIN, PSH } = TCP_FLAGS;
/** The most packets that testpmd's GRO takes from one burst. */
const WHOLE_BURST = 128;

/** With one flush cycle testpmd merges within a burst. With more, it keeps a table across bursts. */
const SETTINGS = [
  { cycles: 1, burst: 3, offloadsChecksums: false },
  { cycles: 2, burst: WHOLE_BURST, offloadsChecksums: false },
  { cycles: 1, burst: WHOLE_BURST, offloadsChecksums: true },
  { cycles: 4, burst: 2, offloadsChecksums: true },
];

/** Launches a testpmd that keeps the frames that arrive before `start`, and leaves their MAC addresses alone. */
async function launch(dpdk: Dpdk, options?: LaunchOptions): Promise<Testpmd> {
  const pmd = await dpdk.testpmd({ forwardMode: "csum", flushRx: false, txOffloads: ["multi_segs"], ...options });
  for (const { id } of pmd.ports) await pmd.command(`csum mac-swap off ${id}`);
  return pmd;
}

/** Queues the packets before forwarding starts, so that the burst size alone decides which are received together. */
async function forwardQueued(pmd: Testpmd, traffic: Traffic, packets: readonly Packet[]): Promise<Capture> {
  await using recording = await traffic.listen();
  await enqueue(recording, packets);
  await pmd.start();
  const capture = await recording.end({ count: packets.length });
  await pmd.stop();
  return capture;
}

/** Groups whole sequences into bursts. */
function inBursts(sequences: readonly Sequence[]): Sequence[][] {
  const bursts: Sequence[][] = [];
  for (const sequence of sequences) {
    const last = bursts.at(-1);
    if (last && [...last, sequence].flatMap(({ packets }) => packets).length <= WHOLE_BURST) last.push(sequence);
    else bursts.push([sequence]);
  }
  return bursts;
}

/** The frames that came back for these packets, each with the packets whose payload it carries. */
const framesOf = (capture: Capture, packets: readonly Packet[]) =>
  capture.frames
    .filter(({ sources }) => sources.some(({ packet }) => packets.includes(packet)))
    .map(({ packet, sources }) => ({ frame: packet, parts: sources.map((source) => source.packet) }));

/** The flow's key, by the GRO guide. Undefined for anything but TCP directly over IPv4. */
function keyOf(packet: Packet): string | undefined {
  const [macs, ip, header] = [packet.get(ether), packet.get(ipv4), packet.get(tcp)];
  if (!macs || !ip || !header || packet.has(udp)) return undefined;
  return [macs.src, macs.dst, ip.src, ip.dst, header.srcPort, header.dstPort, header.acknowledgment].join();
}

/** Why the second packet must not be appended to the first, by the GRO guide and RFC 6864. */
function whyApart(first: Packet, second: Packet): string | undefined {
  if (keyOf(first) === undefined || keyOf(first) !== keyOf(second)) return "they are not of one TCP/IPv4 flow";
  const [a, b, ipA, ipB] = [tcpOf(first), tcpOf(second), first.get(ipv4), second.get(ipv4)];
  if ([a, b].some(({ flags }) => (flags & ~(PSH | FIN)) !== ACK)) return "of their flags";
  if (b.sequence !== (a.sequence + payloadOf(first).length) >>> 0) return "their sequence numbers are not consecutive";
  if (a.options.join() !== b.options.join()) return "their options differ";
  if (ipA?.dontFragment !== ipB?.dontFragment) return "only one has DF";
  if (!ipA?.dontFragment && ipB?.id !== ((ipA?.id ?? 0) + 1) % 0x10000) return "their ids are not consecutive";
  return undefined;
}

/** One segment with the headers of the first part, and the payloads and flags of all. */
function merged(parts: readonly Packet[]): Packet {
  return parts
    .map((part) => (part.has(padding) ? part.without(padding) : part))
    .reduce((whole, part) =>
      whole
        .with(raw, { bytes: Buffer.concat([payloadOf(whole), payloadOf(part)]) })
        .with(tcp, { flags: tcpOf(whole).flags | tcpOf(part).flags }),
    );
}

/** Each packet came back once, alone or merged with packets that it may merge with. */
function expectContent(capture: Capture, packets: readonly Packet[], offloadsChecksums = true): void {
  const frames = framesOf(capture, packets);
  for (const { frame, parts } of frames) {
    for (const [index, part] of parts.slice(1).entries()) {
      const why = whyApart(parts[index] ?? part, part);
      if (why) expect.fail(`${parts[index]?.toString()} and ${part.toString()} were merged, although ${why}.`);
    }
    let expected = merged(parts);
    // A segment that stays alone may keep its padding.
    if (parts.length === 1 && frame.has(padding)) expected = parts[0] ?? expected;
    // testpmd leaves the TCP checksum of a merged segment to the device.
    if (parts.length > 1 && !offloadsChecksums) expected = expected.with(tcp, { checksum: tcpOf(frame).checksum });
    expect(capture).toHaveMerged(parts, expected);
  }
  const lost = packets.filter((packet) => !frames.some(({ parts }) => parts.includes(packet)));
  expect(lost.map(String), "the packets that did not come back").toEqual([]);
}

function expectOrder(capture: Capture, packets: readonly Packet[]): void {
  const back = framesOf(capture, packets).flatMap(({ parts }) => parts);
  const keys = new Map(packets.map((packet) => [packet, keyOf(packet)]));
  for (const key of new Set(keys.values())) {
    const order = back.filter((packet) => keys.get(packet) === key).map((packet) => packets.indexOf(packet));
    expect(order, "the order in which a flow's segments left").toEqual(order.toSorted((a, b) => a - b));
  }
}

/** How many packets each frame carries. */
const groupSizes = (capture: Capture, packets: readonly Packet[]) =>
  framesOf(capture, packets).map(({ parts }) => parts.length);

describe("gro", { meta: { subject: "dpdk" } }, () => {
  // In every setting, GRO merges what its guide says and nothing else. Each byte leaves once, in order, under right
  // headers. No segment stays held, and no mbuf leaks.
  test("sequences", async ({ dpdk, traffic, random, rows }) => {
    const pmd = await launch(dpdk);
    await pmd.ingress.gro.enable();
    const bursts = inBursts(groSequences(random));
    const checks: { name: string; check: () => void; capture?: Capture; packets?: readonly Packet[] }[] = [];

    for (const { cycles, burst, offloadsChecksums } of SETTINGS) {
      if (offloadsChecksums && !(await pmd.egress.txOffload("tcp_cksum").isEnabled()))
        await pmd.egress.offloadChecksums("ip", "tcp");
      await pmd.setGroFlushCycles(cycles);
      await pmd.setBurst(burst);
      const setting = `flush ${cycles}, burst ${burst}`;
      const before = (await pmd.usage()).mbufs;
      for (const sequences of bursts) {
        const capture = await forwardQueued(
          pmd,
          traffic,
          sequences.flatMap(({ packets }) => packets),
        );
        for (const { name, packets, atMost, isShuffled, endsHeldRun } of sequences) {
          const add = (aspect: string, check: () => void) =>
            checks.push({ name: `${aspect}: ${name} (${setting})`, check, capture, packets });
          add("content", () => expectContent(capture, packets, offloadsChecksums));
          if (!isShuffled)
            add(endsHeldRun ? "order behind held segments" : "order", () => expectOrder(capture, packets));
          if (atMost !== undefined && burst === WHOLE_BURST)
            add("merging", () =>
              expect(groupSizes(capture, packets).length, "the frames that left").toBeLessThanOrEqual(atMost),
            );
        }
      }
      const after = (await pmd.usage()).mbufs;
      checks.push({ name: `mbufs (${setting})`, check: () => expect(after, "the mbufs in use").toBe(before) });
    }

    await rows(checks, { name: ({ name }) => name }, ({ check }) => check());
  });

  // Segments are held for as many bursts as `set gro flush` says, and then leave although no more traffic comes. GRO
  // applies only while it is on, and only to the port that it is on for.
  test("settings", async ({ dpdk, traffic, random, rows }) => {
    const table = [
      // The first row turns GRO on for the first time.
      { name: "turned on before the flush cycles are set back to 1", cyclesAtEnable: 2, cycles: 1, burst: 4, group: 4 },
      ...[1, 2, 3, 4].flatMap((cycles) =>
        [1, 3].map((burst) => ({ name: `flush ${cycles}, burst ${burst}`, cycles, burst, group: cycles * burst })),
      ),
      ...[1, 2].flatMap((cycles) => [
        { name: `turned off, flush ${cycles}`, cycles, burst: 4, group: 1, on: [] },
        { name: `on for the other port, flush ${cycles}`, cycles, burst: 4, group: 1, on: [1] },
        { name: `on for both ports, flush ${cycles}`, cycles, burst: 6, group: 6 * cycles, on: [0, 1] },
      ]),
      { name: "the last burst is not a flush cycle", cycles: 4, burst: 32, group: 12 },
    ].map((row) => ({ on: [0], cyclesAtEnable: 1, ...row }));

    await rows(table, { name: ({ name }) => name, setUp: () => launch(dpdk) }, async (row, pmd) => {
      for (const { gro } of pmd.ports) await gro.disable();
      await pmd.setGroFlushCycles(row.cyclesAtEnable);
      for (const index of row.on) await pmd.port(index).gro.enable();
      await pmd.setGroFlushCycles(row.cycles);
      await pmd.setBurst(row.burst);
      // A whole number of groups, so that the next row begins at the first cycle too.
      const count = row.group === 8 ? 24 : row.group === 9 ? 18 : 12;
      const packets = stream(random, 3000, Array<number>(count).fill(20));

      const capture = await forwardQueued(pmd, traffic, packets);

      expectContent(capture, packets, false);
      expectOrder(capture, packets);
      expect(groupSizes(capture, packets), "the segments in each frame").toEqual(
        Array(count / row.group).fill(row.group),
      );
    });
  });

  // GRO works at its limits: with more flows than its table holds, and with more bytes than an IPv4 packet holds.
  test("limits", async ({ dpdk, traffic, random, rows }) => {
    const flows = (count: number, length: number) =>
      Array.from({ length: count }, (_, flow) => stream(random, 4000 + flow, Array<number>(length).fill(16))).flat();
    const manyFlows = (name: string, cycles: number, packets: Packet[]) => ({
      name,
      async check(pmd: Testpmd) {
        await pmd.setGroFlushCycles(cycles);
        const capture = await forwardQueued(pmd, traffic, packets);
        const sequences = framesOf(capture, packets).map(({ frame, parts }) => [
          payloadOf(frame),
          payloadOf(merged(parts)),
        ]);
        expect(
          groupSizes(capture, packets).reduce((sum, size) => sum + size, 0),
          "the segments that left",
        ).toBe(packets.length);
        expect(
          sequences.filter(([found = [], sent = []]) => found.join() !== sent.join()),
          "changed payloads",
        ).toEqual([]);
      },
    });
    // The link cannot carry the merged packets, so GSO splits them again. It numbers each one's ids from its first.
    const longStream = (cycles: number) => ({
      name: `80,000 bytes, flush ${cycles}`,
      async check(pmd: Testpmd) {
        await pmd.setGroFlushCycles(cycles);
        await pmd.egress.gso.enable();
        await pmd.setGsoSize(54 + 3000);
        const packets = stream(random, 5000, Array<number>(10).fill(8000));

        const capture = await forwardQueued(pmd, traffic, packets);

        const expected = [packets.slice(0, 8), packets.slice(8)].flatMap((parts) => segmentsOf(merged(parts), 3000));
        const found = framesOf(capture, packets).map(({ frame }) => frame);
        expect(
          found.map(({ length }) => length),
          "the lengths of the frames",
        ).toEqual(expected.map(({ length }) => length));
        for (const [index, segment] of expected.entries())
          expect(found[index]).toMatchPacket(segment.with(ether, MACS));
      },
    });
    const table = [
      manyFlows("140 flows in a burst", 1, flows(140, 2)),
      manyFlows("more held flows than a burst holds", 2, flows(530, 1)),
      ...(lacks("jumbo_frames") ? [] : [longStream(1), longStream(2)]),
    ];
    const setUp = async () => {
      const pmd = await launch(dpdk, { mbufSize: 9344, burst: 512, mbufCount: 2500 });
      await pmd.ingress.gro.enable();
      await pmd.whilePortsStopped(async () => {
        if (!lacks("jumbo_frames")) for (const port of pmd.ports) await port.setMtu(9000);
        await pmd.egress.offloadChecksums("ip", "tcp");
      });
      return pmd;
    };

    await rows(table, { name: ({ name }) => name, setUp }, (row, pmd) => row.check(pmd));
  });
});
