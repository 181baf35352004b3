import type { DpdkSource } from "../support/dpdk-source.ts";

/** A DPDK on the SUT that is ready to run, as plain data. */
export interface Installation {
  /** Path of each app that exists, by its name without `dpdk-`: `testpmd`, `dumpcap`, `test-crypto-perf`. */
  readonly apps: Readonly<Record<string, string>> & { readonly testpmd: string };
  /** The variables and EAL arguments that its apps need to find their libraries and drivers. */
  readonly env: Readonly<Record<string, string>>;
  readonly ealArguments: readonly string[];
  /** Once the testbed is probed, the version that testpmd reports. Until then, that of the source. */
  readonly version?: string;
  readonly source?: DpdkSource;
  readonly compilerVersion?: string;
  /** The meson build folder, where there is one. */
  readonly buildDir?: string;
  readonly plugins?: Plugins;
  /** Set if testpmd was built with a sanitizer. */
  readonly isSanitized?: true;
}

/** A shared EAL loads its whole folder of drivers. This describes how to load only the necessary ones. */
export interface Plugins {
  /** Holds a copy of librte_eal that loads no folder. */
  readonly ealFolder: string;
  /** Each library's path, by driver name such as `net_tap`. */
  readonly paths: Readonly<Record<string, string>>;
  /** The drivers that claim the linked PCI ports. */
  readonly ofPciPorts: readonly string[];
  /** The paths of the mempool drivers that testpmd links, and so loads before the folder. */
  readonly linkedMempools?: readonly string[];
}

/** The SUT's support for apps and devices other than a plain testpmd. */
export interface Extras {
  readonly hasCompiler: boolean;
  readonly hasVhostNet: boolean;
  /** The include folders for a Soft NIC pipeline. Absent if the header that DPDK does not install was not found. */
  readonly pipelineIncludes?: readonly string[];
}
