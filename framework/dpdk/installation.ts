/** A DPDK on the SUT that is ready to run, as plain data. */
export interface Installation {
  /** Path of each app that exists, by its name without `dpdk-`: `testpmd`, `dumpcap`, `test-crypto-perf`. */
  readonly apps: Readonly<Record<string, string>> & { readonly testpmd: string };
  /** Variables and EAL arguments without which its apps do not find their libraries and drivers. */
  readonly env: Readonly<Record<string, string>>;
  readonly ealArguments: readonly string[];
  readonly version?: string;
  readonly compilerVersion?: string;
  /** The meson build folder, where there is one. */
  readonly buildDir?: string;
}
