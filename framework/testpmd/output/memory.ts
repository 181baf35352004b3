import { DeviceError } from "../../support/errors.ts";

/** What DPDK's own allocators hold. */
export interface DpdkUsage {
  /** DPDK's heap in use, on all sockets. */
  readonly dpdkBytes: number;
  readonly dpdkBlocks: number;
  readonly memzones: number;
  /** The objects of all mempools that are neither in their pool nor in a core's cache. */
  readonly mbufs: number;
}

const HEAP_TOTAL = /^Total +: size\(M\) total: \S+ alloc: ([\d.]+).*count alloc: (\d+)/m;
/** testpmd prints MiB with six decimals, which may be one byte off. Blocks are whole cache lines. */
const BLOCK_ALIGNMENT = 32;

const sumOf = (text: string, pattern: RegExp): number =>
  [...text.matchAll(pattern)].reduce((sum, [, count]) => sum + Number(count), 0);

/** Reads the dump of `socket_mem`. */
export function parseHeap(heap: string): Pick<DpdkUsage, "dpdkBytes" | "dpdkBlocks"> {
  const [, mebibytes, blocks] = HEAP_TOTAL.exec(heap) ?? [];
  if (blocks === undefined) throw new DeviceError(`testpmd's dump of its heap has no total:\n${heap}`);
  return {
    dpdkBytes: Math.round((Number(mebibytes) * 2 ** 20) / BLOCK_ALIGNMENT) * BLOCK_ALIGNMENT,
    dpdkBlocks: Number(blocks),
  };
}

/** Reads the dump of `memzone`. */
export const countMemzones = (dump: string): number => dump.match(/^Zone \d+: name:/gm)?.length ?? 0;

/** Reads the dump of `mempool`. */
export const countMbufs = (dump: string): number =>
  sumOf(dump, /^ +populated_size=(\d+)/gm) - sumOf(dump, /^ +(?:total_cache|common_pool)_count=(\d+)/gm);
