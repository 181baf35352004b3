import type { Port } from "vitest-dpdk";

/** The xstat that ethdev gives each basic counter. */
export const BASIC_XSTATS = {
  rxPackets: "rx_good_packets",
  txPackets: "tx_good_packets",
  rxBytes: "rx_good_bytes",
  txBytes: "tx_good_bytes",
  rxMissed: "rx_missed_errors",
  rxErrors: "rx_errors",
  txErrors: "tx_errors",
  rxNoMbuf: "rx_mbuf_allocation_errors",
} as const;

export type Counter = keyof typeof BASIC_XSTATS;
export type Counts = Record<Counter, number>;
type Xstats = Readonly<Record<string, bigint | undefined>>;

export const countsOf = (count: (name: Counter) => number | bigint | undefined): Counts =>
  Object.fromEntries((Object.keys(BASIC_XSTATS) as Counter[]).map((name) => [name, Number(count(name))])) as Counts;

export const ZEROS = countsOf(() => 0);

export const sum = (values: readonly (number | bigint | undefined)[]): number =>
  values.reduce<number>((total, value) => total + Number(value ?? 0), 0);

export async function basicCounts(port: Port): Promise<Counts> {
  const stats = await port.stats();
  return countsOf((name) => stats[name]);
}

export const basicXstats = (xstats: Xstats): Counts => countsOf((name) => xstats[BASIC_XSTATS[name]]);

/** The packets and bytes of all queues. A driver may repeat ethdev's names, and only the first of each counts. */
export function queueSums(xstats: Xstats) {
  const of = (pattern: RegExp) =>
    sum(Object.entries(xstats).flatMap(([name, value]) => (pattern.test(name) ? [value] : [])));
  return {
    rxPackets: of(/^rx_q\d+_packets$/),
    rxBytes: of(/^rx_q\d+_bytes$/),
    txPackets: of(/^tx_q\d+_packets$/),
    txBytes: of(/^tx_q\d+_bytes$/),
  };
}
