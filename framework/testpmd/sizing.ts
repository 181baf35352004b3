// Sizes testpmd's rings, mbuf pool and memory.
import { DEFAULT_CORES } from "../dpdk/eal.ts";
import type { SutPort } from "../topology/topology.ts";
import type { TestpmdOptions } from "./options.ts";
import type { PortInfo } from "./output/port-info.ts";

/** The most descriptors that a queue can have, where that is known. */
export type MaxRingSizes = { readonly rx?: number; readonly tx?: number };
export type PortLimits = Pick<SutPort, "maxQueues" | "ringSizes" | "pci" | "needsLinkPolling"> & {
  readonly maxRingSizes?: MaxRingSizes;
};

// The largest rings that drivers choose for themselves. Above two queues, mlx5 takes 4096 descriptors for each.
const RX_RING = { single: 2048, several: 1024, manyOnPci: 4096 };
const TX_RING = 1024;
/** The size of each ring if a case may add queues, so that the pool can stay small. */
const RING_WITH_ROOM = 1024;
const MBUFS_PER_CORE = 1024;
const DEFAULT_MBUF_BYTES = 2176;
const MBUF_OVERHEAD_BYTES = 320;
const BASE_MEMORY_MB = 96;

/**
 * Fills in our defaults. testpmd's default pool has 150,000 mbufs or more, which take most of its start-up time and
 * may not fit in memory. Its link check sleeps, and ours is needed anyway.
 */
export function withDefaults(
  given: TestpmdOptions,
  ports: readonly PortLimits[],
): TestpmdOptions & { mbufCount: number } {
  const limitsRings = (given.roomForQueues ?? 1) > 1 && ports.some(({ ringSizes }) => !ringSizes);
  const ring = (direction: "rx" | "tx"): number | undefined =>
    limitsRings
      ? Math.min(RING_WITH_ROOM, ...ports.flatMap((port) => port.maxRingSizes?.[direction] ?? []))
      : undefined;
  const options = { ...given, rxRingSize: given.rxRingSize ?? ring("rx"), txRingSize: given.txRingSize ?? ring("tx") };
  const forCores = (options.eal?.cores ?? DEFAULT_CORES) * MBUFS_PER_CORE;
  return {
    ...options,
    mbufCount: options.mbufCount ?? ports.reduce((sum, port) => sum + mbufsHeldBy(port, options), forCores),
    portTopology: options.portTopology ?? (ports.length === 1 ? "loop" : undefined),
    linkCheck: options.linkCheck ?? false,
    linkInterrupt: options.linkInterrupt ?? (ports.some((port) => port.needsLinkPolling) ? false : undefined),
    lockMemory: options.lockMemory ?? false,
  };
}

function mbufsHeldBy({ maxQueues = Infinity, ringSizes, pci }: PortLimits, options: TestpmdOptions): number {
  const room = Math.min(options.roomForQueues ?? 1, maxQueues);
  const [rxQueues, txQueues] = [Math.max(options.rxQueues ?? 1, room), Math.max(options.txQueues ?? 1, room)];
  const ofMany = pci !== undefined && Math.max(rxQueues, txQueues) > 2 ? RX_RING.manyOnPci : undefined;
  const rxRing = options.rxRingSize ?? ringSizes?.rx ?? ofMany ?? (rxQueues > 1 ? RX_RING.several : RX_RING.single);
  const txRing = options.txRingSize ?? ringSizes?.tx ?? TX_RING;
  return rxQueues * (rxRing + (options.noisyBufferSize ?? 0)) + txQueues * txRing;
}

/** How much memory testpmd needs if it cannot allocate hugepages on demand. */
export function memoryMbFor({ mbufCount, mbufSize = DEFAULT_MBUF_BYTES }: ReturnType<typeof withDefaults>): number {
  const bytes = [mbufSize].flat().reduce((sum, size) => sum + mbufCount * (size + MBUF_OVERHEAD_BYTES), 0);
  // An mbuf may not cross a page, which can waste half of each page.
  return BASE_MEMORY_MB + Math.ceil((2 * bytes) / 2 ** 20);
}

/** A port cannot have rings of our default size. Its limit is known only once testpmd has been started. */
export class RingsTooLarge extends Error {
  readonly maxRingSizes: MaxRingSizes;

  constructor(maxRingSizes: MaxRingSizes) {
    super("The rings are too large.");
    this.maxRingSizes = maxRingSizes;
  }
}

/** Throws if a ring size that is our default is above a port's limit. */
export function checkRings(chosen: MaxRingSizes, limits: readonly MaxRingSizes[]): void {
  const exceeded = (["rx", "tx"] as const).flatMap((direction) => {
    const limit = Math.min(...limits.map((each) => each[direction] || Infinity));
    return (chosen[direction] ?? 0) > limit ? [[direction, limit] as const] : [];
  });
  if (exceeded.length > 0) throw new RingsTooLarge(Object.fromEntries(exceeded));
}

/** The limits in ethdev's message when it refuses a queue. */
export const ringLimitsIn = (output: string): MaxRingSizes[] =>
  [...output.matchAll(/Invalid value for nb_(rx|tx)_desc\(=\d+\), should be: <= (\d+)/g)].map(
    ([, direction = "", limit]) => ({ [direction]: Number(limit) }),
  );

export const ringLimitsOf = (ports: readonly PortInfo[]): MaxRingSizes[] =>
  ports.map((port) => ({ rx: port.maxRxRingSize, tx: port.maxTxRingSize }));
