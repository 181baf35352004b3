// A testpmd whose frames pass through both tap and af_packet ports, and the checks of its counters.
import { type Dpdk, expect, type LaunchOptions, type Node, type Port, type Testpmd } from "vitest-dpdk";
import type { Packet } from "vitest-dpdk/packet";
import { basicCounts, basicXstats, type Counts, countsOf, queueSums, sum, ZEROS } from "./counters.ts";

export const VETH = ["count0", "count1"] as const;

export type Report = Awaited<ReturnType<Testpmd["stop"]>>;

/** A veth pair, for two af_packet ports. */
export async function vethPair(sut: Node): Promise<AsyncDisposable> {
  const ip = (...words: string[]) => sut.run(["ip", "link", ...words], { root: true });
  await ip("add", VETH[0], "up", "type", "veth", "peer", "name", VETH[1]);
  await ip("set", VETH[1], "up");
  return { [Symbol.asyncDispose]: () => ip("del", VETH[0]).then(() => {}) };
}

/** The TG's frames go in at one tap port, across the veth pair, and out at the other tap port. */
export async function launchLoop(dpdk: Dpdk, queues: number, options?: LaunchOptions) {
  const vdevs = VETH.map((name, index) => `net_af_packet_count${index},iface=${name},qpairs=${queues}`);
  const pmd = await dpdk.testpmd({ rxQueues: queues, txQueues: queues, flushRx: false, eal: { vdevs }, ...options });
  const [tapIn, tapOut, vethIn, vethOut] = [pmd.port(0), pmd.port(1), pmd.port(2), pmd.port(3)];
  await pmd.setPortList(tapIn, vethIn, vethOut, tapOut);
  return { pmd, tapIn, vethIn, vethOut, tapOut };
}

export type Loop = Awaited<ReturnType<typeof launchLoop>>;
export type ByPort = ReadonlyMap<Port, Partial<Counts>>;

const bytesOf = (packets: readonly Packet[]): number => sum(packets.map(({ length }) => length));
export const received = (packets: readonly Packet[]) => ({ rxPackets: packets.length, rxBytes: bytesOf(packets) });
export const sent = (packets: readonly Packet[]) => ({ txPackets: packets.length, txBytes: bytesOf(packets) });

export const throughLoop = ({ tapIn, vethIn, vethOut, tapOut }: Loop, packets: readonly Packet[]): ByPort =>
  new Map<Port, Partial<Counts>>([
    [tapIn, received(packets)],
    [vethIn, sent(packets)],
    [vethOut, received(packets)],
    [tapOut, sent(packets)],
  ]);

/** A port's counters. Its xstats must show the same, and its queues must add up to them. */
export async function checkedCounts(port: Port): Promise<Counts> {
  const [counts, xstats] = await Promise.all([basicCounts(port), port.extendedStats()]);
  expect(basicXstats(xstats), `the xstats of port ${port.id}`).toEqual(counts);
  expect(counts, `port ${port.id} against the sums of its queues`).toMatchObject(queueSums(xstats));
  return counts;
}

/** Forwards during `work`. Returns the summary at `stop`, and how far each port's counters rose. */
export async function measure(pmd: Testpmd, work: () => Promise<unknown>, start = () => pmd.start()) {
  const before = await Promise.all(pmd.ports.map(basicCounts));
  await start();
  let report: Report;
  try {
    await work();
  } finally {
    report = await pmd.stop();
  }
  expect(await pmd.forwardingStats(), "`show fwd stats` against the summary at `stop`").toEqual(report);
  const after = await Promise.all(pmd.ports.map(checkedCounts));
  const riseOf = (index: number) => countsOf((name) => (after[index]?.[name] ?? 0) - (before[index]?.[name] ?? 0));
  const rises = new Map(pmd.ports.map((port, index) => [port, riseOf(index)]));
  return { report, rises };
}

export function expectRises(rises: ByPort, expected: ByPort): void {
  for (const [port, rise] of rises)
    expect(rise, `the counters of port ${port.id}`).toEqual({ ...ZEROS, ...expected.get(port) });
}

/** The summary agrees with the ports' counters, and each of its totals is the sum of its parts. */
export function expectReport({ ports, streams, total }: Report, counts: ByPort): void {
  for (const shown of ports) {
    const own = { ...ZEROS, ...[...counts].find(([{ id }]) => id === shown.port)?.[1] };
    const what = `the summary of port ${shown.port}`;
    expect(
      [shown.rxPackets, shown.rxDropped, shown.txPackets].map(Number),
      `RX-packets, RX-dropped and TX-packets in ${what}`,
    ).toEqual([own.rxPackets, own.rxMissed, own.txPackets]);
    expect(shown.rxTotal, `RX-total in ${what}`).toBe(shown.rxPackets + shown.rxDropped);
    expect(shown.txTotal, `TX-total in ${what}`).toBe(shown.txPackets + shown.txDropped);
    expect(shown.txDropped, `TX-dropped in ${what}, against TX-errors`).toBeGreaterThanOrEqual(own.txErrors);
    if (streams.length === 0) continue;
    const from = streams.filter(({ rxPort }) => rxPort === shown.port);
    const to = streams.filter(({ txPort }) => txPort === shown.port);
    expect(sum(from.map(({ rxPackets }) => rxPackets)), `RX-packets of the streams from port ${shown.port}`).toBe(
      own.rxPackets,
    );
    expect(
      sum(to.map(({ txDropped }) => txDropped)) + own.txErrors,
      `the streams' drops and TX-errors, against ${what}`,
    ).toBe(Number(shown.txDropped));
    // A driver may take a frame and then count it as an error.
    if (own.txErrors === 0)
      expect(sum(to.map(({ txPackets }) => txPackets)), `TX-packets of the streams to port ${shown.port}`).toBe(
        own.txPackets,
      );
  }
  for (const name of ["rxPackets", "rxDropped", "rxTotal", "txPackets", "txDropped", "txTotal"] as const)
    expect(Number(total?.[name]), `the accumulated ${name}`).toBe(sum(ports.map((port) => port[name])));
}
