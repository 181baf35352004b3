import type { KnownIssue } from "../support/known-issue.ts";
import type { Secret } from "../support/secret.ts";
import type { YamlFile } from "./yaml.ts";

/** The validated config. All supported file formats are translated into this, and names are resolved. */
export interface Config {
  readonly runs: readonly TestRun[];
  readonly warnings: readonly string[];
  /** Absolute. */
  readonly outputDir: string;
  /** The entries of tests_config.yaml, under today's suite names. `checkSettings` validates one. */
  readonly settings: Readonly<Record<string, SuiteSettings>>;
  readonly knownIssues: readonly KnownIssue[];
  readonly timeouts: Timeouts;
  readonly verbose: boolean;
  /** How many more times a case that failed is tried. */
  readonly reRun: number;
  /** Whether a skipped case fails the run. */
  readonly failOnSkip: boolean;
  /** Whether a test run that had a failure waits for the user before its testbed is restored. */
  readonly keepOnFailure: boolean;
  /** Set by `dts explore`: how long the whole search takes. */
  readonly exploreMs: number | undefined;
  /** The steps of a finding, to run again. */
  readonly sequence: readonly string[] | undefined;
  /** How many labs may run at once. */
  readonly jobs: number;
  /** Whether every case starts its own testpmd. */
  readonly isFresh: boolean;
}

/** Plain data: a suite's settings, not yet validated, and where each is written. */
export type SuiteSettings = YamlFile;

export interface Timeouts {
  /** For one command or prompt. */
  readonly commandMs: number;
  /** For meson and for ninja, each. */
  readonly compileMs: number;
  /** For a link to come up. */
  readonly linkMs: number;
  /** For a node that another run has locked. Absent: 10 minutes, times `scale`. */
  readonly lockMs?: number;
  /** Multiplies any other timeout. The timeouts above already include it. */
  readonly scale: number;
}

export interface TestRun {
  /** Unique; it names the vitest project. `run-1`, `run-2`… unless the file gives a `name`. */
  readonly name: string;
  readonly sut: NodeConfig;
  /** Absent only when there is no link. It may be the same node as `sut`. */
  readonly tg?: NodeConfig;
  /** At most two. Link 0 carries traffic to the SUT; the last link carries it back. */
  readonly links: readonly LinkConfig[];
  readonly dpdk: DpdkConfig;
  /** In run order, under today's names, without `smoke_tests` unless the file lists it. */
  readonly suites: readonly SuiteSelection[];
  readonly skipSmokeTests: boolean;
  readonly kinds: { readonly func: boolean; readonly perf: boolean; readonly crypto: boolean };
  readonly useVirtualFunctions: boolean;
  readonly randomSeed?: number;
  readonly perfGenerator?: PerfGeneratorConfig;
}

export type PerfGeneratorConfig = TrexConfig | TestpmdGeneratorConfig;

/** Both paths are on the TG. */
export interface TrexConfig {
  readonly kind: "trex";
  readonly remotePath: string;
  readonly configFile?: string;
  /** The interpreter for TRex's client and start script: a name on the TG's PATH, or a path. Absent: python3. */
  readonly python?: string;
  /** Further arguments for TRex's server, one word each. */
  readonly arguments?: readonly string[];
  readonly cores?: number;
}

export interface TestpmdGeneratorConfig {
  readonly kind: "testpmd";
  /** Whether it sends through the kernel's interfaces, or takes the TG's ports for DPDK. */
  readonly ports: "kernel" | "dpdk";
  readonly cores?: number;
}

export interface SuiteSelection {
  readonly name: string;
  /** Set if the test run lists no suites, so that it gets this one without naming it. */
  readonly isDefault?: true;
  /** Empty selects all. */
  readonly cases: readonly string[];
}

export interface LinkConfig {
  readonly sut: PortConfig;
  readonly tg: PortConfig;
}

export interface NodeConfig {
  readonly name: string;
  /** Both nodes of a test run have the same kind of backend. In a lab, the SUT's settings apply. */
  readonly backend: SshBackend | NamespaceBackend | VmBackend;
  readonly hugepages?: { readonly count: number; readonly forceFirstNuma: boolean };
  readonly ports: readonly PortConfig[];
  /** Whether vfio may be put into no-IOMMU mode on a host that has no IOMMU. */
  readonly allowNoIommu: boolean;
  /** The physical functions of crypto devices. */
  readonly cryptodevs?: readonly PortConfig[];
  /** Part or all of a `crypto_*` driver's name. */
  readonly cryptoDeviceType?: string;
}

export interface SshBackend {
  readonly kind: "ssh";
  /** As written: a name, an ssh_config alias, an IPv4 or IPv6 address, or one of them with `:port`. */
  readonly hostname: string;
  readonly user: string;
  /** For the login, for an encrypted key and for sudo. */
  readonly password?: Secret;
  /** A private key that is tried first. */
  readonly identityFile?: string;
  /** Used instead of the known_hosts files that ssh would read. */
  readonly knownHostsFile?: string;
}

interface NamespaceBackend {
  readonly kind: "namespace";
}

export interface VmBackend {
  readonly kind: "vm";
  readonly nic: "igb" | "e1000e" | "virtio" | "vmxnet3";
  readonly cpus: number;
  readonly memoryMb: number;
  /** The TG's ports use the SUT's NIC model. Only the benchmark sets this, for upstream DTS. */
  readonly hasOneModel?: boolean;
  /** The guest outlives the run, and may be one that an earlier run has kept. */
  readonly isKept?: boolean;
}

export interface PortConfig {
  readonly name: string;
  /** In lower case. An SSH node always has this and both drivers. A lab chooses them itself. */
  readonly pci?: string;
  readonly osDriver?: string;
  /** In the namespace lab, a driver that has a `link` in drivers/virtual.ts. */
  readonly dpdkDriver?: string;
  /** Whether the port may be taken although it carries the SSH connection or a default route. */
  readonly allowInUse: boolean;
  /** The driver's device arguments, as `key=value` pairs joined by commas. */
  readonly devargs?: string;
  /** Whether the port is a virtual function. Absent: the node is asked. */
  readonly virtualFunction?: boolean;
}

export interface DpdkConfig {
  /** The CPUs that DPDK may use. Empty allows all. */
  readonly lcores: readonly number[];
  readonly memoryChannels: number;
  readonly vdevs: readonly string[];
  /** Further EAL arguments for the SUT's DPDK apps, one word each. */
  readonly ealArguments?: readonly string[];
  /** Further arguments for the SUT's testpmd, one word each. */
  readonly testpmdArguments?: readonly string[];
  /** The command that testpmd runs under, one word each. */
  readonly testpmdWrapper?: readonly string[];
  /** Set by `--debug`, and by a wrapper that waits for a debugger. */
  readonly isDebug?: true;
  /** Absent: the DPDK that is installed on the SUT. */
  readonly build?: BuildConfig;
}

export interface BuildConfig {
  /** A precompiled build must then have a sanitizer already. */
  readonly sanitize?: true;
  /** A local path is absolute. A remote one is on the SUT, as written. */
  readonly source: { readonly kind: "tree" | "tarball"; readonly path: string; readonly remote: boolean };
  readonly recipe:
    | {
        readonly kind: "precompiled";
        readonly buildDir: string;
        /** Set in watch mode: ninja updates the build before it is used. */
        readonly isUpdated?: true;
      }
    | {
        readonly kind: "compile";
        readonly compiler: string;
        readonly compilerWrapper?: string;
        /** Further arguments for `meson setup`. */
        readonly mesonOptions: readonly string[];
        /** The test run has performance cases and no functional ones, so the build may give up features for speed. */
        readonly isForPerformance?: boolean;
      };
}
