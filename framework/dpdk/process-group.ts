import { randomBytes } from "node:crypto";
import type { Cleanup } from "../support/cleanup.ts";
import { TestbedError, UsageError } from "../support/errors.ts";
import {
  DEFAULT_CORES,
  ealArguments,
  type EalOptions,
  filePrefix,
  listPciDevices,
  needsEmulatedHugepages,
  portsOf,
  type Sut,
} from "./eal.ts";
import { withEmulatedHugepages } from "./emulated-hugepages.ts";
import { withFewestDrivers, withMempoolOrder } from "./plugins.ts";

/** A primary process and its secondaries: the processes that have one file prefix. */
export class ProcessGroup {
  readonly prefix: string;
  /** The primary's options. */
  readonly eal: EalOptions;
  readonly #usedLcores = new Set<number>();

  constructor(prefix: string, eal: EalOptions) {
    this.prefix = prefix;
    this.eal = eal;
  }

  /** Reserves consecutive lcore ids and returns the first. A mempool has one cache for each id, with no lock. */
  reserveLcores(count: number, cleanup: Cleanup): number {
    const from = (first: number): number[] => Array.from({ length: count }, (_, index) => first + index);
    let first = 0;
    while (from(first).some((id) => this.#usedLcores.has(id))) first++;
    for (const id of from(first)) this.#usedLcores.add(id);
    cleanup.defer(() => from(first).forEach((id) => this.#usedLcores.delete(id)));
    return first;
  }

  /** The EAL options of a secondary. It must probe the same devices as the primary. */
  secondaryOptions(sut: Sut, own: EalOptions = {}): EalOptions {
    const { allowSecondary, links, blockedLinks, memoryChannels } = this.eal;
    if (!allowSecondary) {
      throw new UsageError("This process takes no secondary process. Launch it with eal: { allowSecondary: true }.");
    }
    if (!sut.topology.hasHugepages && !sut.emulatesHugepages) {
      throw new TestbedError(`${sut.host.name} has no hugepages. Skip the case with lacks("secondary_processes").`);
    }
    return {
      cores: own.cores,
      extraArguments: own.extraArguments,
      allowSecondary,
      links,
      blockedLinks,
      memoryChannels,
    };
  }
}

interface ProcessRequest {
  /** The memory that a primary takes where there are no hugepages. */
  readonly memoryMb: number;
  /** Makes the process a secondary of this group. */
  readonly joins?: ProcessGroup | undefined;
}

/** Works out how to start a DPDK app. Its lcore ids stay reserved until `cleanup` runs. */
export async function planProcess(sut: Sut, eal: EalOptions, { memoryMb, joins }: ProcessRequest, cleanup: Cleanup) {
  const group = joins ?? new ProcessGroup(filePrefix(sut, randomBytes(4).toString("hex")), eal);
  const firstLcore = group.reserveLcores(eal.cores ?? DEFAULT_CORES, cleanup);
  const needsPciList = eal.blockedLinks && portsOf(sut, eal).some(({ pci }) => pci);
  const pciDevices = needsPciList ? await listPciDevices(sut) : undefined;
  const installation = withFewestDrivers(sut, eal);
  const placement = { prefix: group.prefix, memoryMb, pciDevices, secondaryLcore: joins && firstLcore };
  return {
    group,
    installation,
    ealArguments: ealArguments({ ...sut, installation }, eal, placement),
    /** The whole command for an app and its arguments. */
    command(argv: readonly string[]): string[] {
      // On a pipe, an app would buffer its output, and testpmd would print the prompt before a reply.
      const unbuffered = ["stdbuf", "-oL", ...(eal.allowSecondary ? withMempoolOrder(installation, argv) : argv)];
      return !joins && needsEmulatedHugepages(sut, eal) ? withEmulatedHugepages(sut.topology, unbuffered) : unbuffered;
    },
  };
}
