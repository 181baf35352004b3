import { CommandError, DeviceError, UsageError } from "../../support/errors.ts";
import { checkOptions } from "../../support/options.ts";
import { countMbufs, countMemzones, type DpdkUsage, parseHeap } from "../output/memory.ts";
import type { TestpmdSession } from "../session.ts";
import { ExitedError } from "../shell.ts";
import type { ProcessUsage } from "./inspector.ts";

/** What a testpmd holds. */
export interface Usage extends ProcessUsage, DpdkUsage {}

type Resource = keyof Usage;

const NAMES: Record<Resource, string> = {
  descriptors: "file descriptors",
  threads: "threads",
  maps: "memory mappings",
  mappedBytes: "mapped bytes",
  interfaces: "network interfaces",
  libcBytes: "bytes of libc's heap",
  libcBlocks: "blocks of libc's heap",
  dpdkBytes: "bytes of DPDK's heap",
  dpdkBlocks: "blocks of DPDK's heap",
  memzones: "memzones",
  mbufs: "mbufs",
};
const RESOURCES = Object.keys(NAMES) as Resource[];

/** A resource leaks if it grows in each of these batches, given as multiples of `rounds`. */
const BATCHES = [1, 2, 4];
/**
 * The least growth per round that counts. An allocator may round a block up, depending on where it fits. Other programs
 * add and remove interfaces too.
 */
const leastLeak = (resource: Resource): number =>
  resource.endsWith("Bytes") ? 8 : resource === "interfaces" ? 1 : 0.5;

export function usage(session: TestpmdSession) {
  /** Before DPDK 25.11 the commands are `dump_memzone` and so on. */
  let prefix = "dump ";
  let counted: { key: string; memzones: number } | undefined;

  async function dump(what: string): Promise<string> {
    try {
      // A dump is never refused, but another thread may log an error into it.
      return await session.shell.query(prefix + what);
    } catch (error) {
      if (prefix === "dump_" || !(error instanceof CommandError) || error instanceof ExitedError) throw error;
      prefix = "dump_";
      return dump(what);
    }
  }

  /** The dump of the memzones has a line for every page, so it is slow. They count as 0 unless they are asked for. */
  async function read(countsMemzones: boolean): Promise<Usage> {
    session.checkNotReleased();
    const heap = parseHeap(await dump("socket_mem"));
    // Each memzone is a block of the heap, so their number holds until the heap changes.
    const key = `${heap.dpdkBytes} ${heap.dpdkBlocks}`;
    if (countsMemzones && counted?.key !== key) counted = { key, memzones: countMemzones(await dump("memzone")) };
    const memzones = countsMemzones && counted ? counted.memzones : 0;
    const [mempools, process] = await Promise.all([dump("mempool"), session.shell.inspect()]);
    const values = { ...process, ...heap, memzones, mbufs: countMbufs(mempools) };
    session.shell.record({ kind: "usage", values });
    return values;
  }

  return {
    /** What testpmd holds now. Stop forwarding first if the count of mbufs matters. */
    usage: (): Promise<Usage> => read(true),

    /**
     * Repeats `work`, and throws a DeviceError if testpmd holds more of anything after each round. The first round is a
     * warm-up. If something grew in the next `rounds` (default 2), six times as many follow to confirm it.
     */
    async checkNoLeak(work: (round: number) => Promise<unknown>, options: { rounds?: number } = {}): Promise<void> {
      checkOptions("checkNoLeak()", options, { rounds: true }, { repeats: "rounds", times: "rounds" });
      const { rounds = 2 } = options;
      if (!Number.isInteger(rounds) || rounds < 1) {
        throw new UsageError("The option rounds of checkNoLeak() is a whole number, 1 or more.");
      }
      let round = 0;
      const runRound = () => (session.shell.record({ kind: "round" }), work(round++));
      await runRound();
      // A memzone that leaks also shows as a block of DPDK's heap, so memzones are counted only to confirm a leak.
      let before = await read(false);
      let growth = RESOURCES.map((resource) => ({ resource, perRound: 0 }));
      for (const count of BATCHES.map((factor) => factor * rounds)) {
        for (let done = 0; done < count; done++) await runRound();
        const isFirst = count === rounds;
        const [start, end] = [before, await read(!isFirst)];
        growth = growth
          .map(({ resource }) => ({ resource, perRound: ((end[resource] ?? 0) - (start[resource] ?? 0)) / count }))
          .filter(({ resource, perRound }) => perRound >= leastLeak(resource));
        if (growth.length === 0) return;
        before = isFirst ? await read(true) : end;
        if (isFirst) growth.push({ resource: "memzones", perRound: 0 });
      }
      growth.sort((a, b) => RESOURCES.indexOf(a.resource) - RESOURCES.indexOf(b.resource));
      session.shell.record({ kind: "leak", resources: growth.map(({ resource }) => resource), rounds });
      const amounts = growth.map(({ resource, perRound }) => `${NAMES[resource]} +${Number(perRound.toFixed(1))}`);
      throw new DeviceError(`testpmd leaks in each round: ${amounts.join(", ")}.`);
    },
  };
}
