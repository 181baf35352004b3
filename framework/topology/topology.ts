import type { Scope } from "../support/scope.ts";

/** Journalled changes to the nodes for one case. Each registers its undo on the scope that it is given. */
export interface NodeControl {
  /** Puts the linked ports on their OS driver, up and with IPv6 off. Returns their interfaces in link order. */
  toKernel(scope: Scope): Promise<string[]>;
  loadModule(name: string, scope: Scope): Promise<void>;
  /** Makes the kernel route IPv4 between these interfaces, and brings them up. */
  route(routing: Routing, scope: Scope): Promise<void>;
  /** Puts the TG's ports on their DPDK driver, for a load generator. Undefined where they are not PCI devices. */
  tgToDpdk(scope: Scope): Promise<TgMemory | undefined>;
}

/** The memory settings for a DPDK app on the TG's ports. */
export interface TgMemory extends Pick<Topology, "hasHugepages" | "iovaMode"> {
  /** The NUMA node of each link's port. */
  readonly numas: readonly (number | null)[];
}

export interface Routing {
  readonly interfaces: readonly {
    readonly name: string;
    /** With its prefix length: `192.168.100.2/24`. */
    readonly address: string;
    readonly neighbour?: { readonly ip: string; readonly mac: string };
  }[];
}

/** The testbed as set-up found it, as plain data. */
export interface Topology {
  readonly sut: NodeFacts;
  readonly tg?: NodeFacts;
  readonly links: readonly Link[];
  /** False where DPDK must run with `--no-huge`. */
  readonly hasHugepages: boolean;
  /** Set where the ports work only with physical addresses (no-IOMMU mode, UIO). */
  readonly iovaMode?: "pa";
  readonly cryptodev?: Cryptodev;
}

/** The PCI function of a crypto device that is bound for DPDK. */
export interface Cryptodev {
  readonly pci: string;
  readonly numa?: number;
}

export interface NodeFacts {
  readonly name: string;
  readonly os: { readonly name: string; readonly version: string; readonly kernel: string };
  /** As `uname -m` gives it. */
  readonly arch: string;
  /** The online CPUs that we may run on. */
  readonly cpus: readonly Cpu[];
  /** A folder of the login user's that no other user can enter, removed when the test run ends. */
  readonly workDir: string;
}

export interface Cpu {
  readonly id: number;
  readonly core: number;
  readonly socket: number;
  readonly numa?: number;
}

export interface Link {
  readonly sut: SutPort;
  readonly tg: TgPort;
}

interface Port {
  readonly node: string;
  readonly name: string;
  /** In lower case. */
  readonly mac: string;
  readonly pci?: string;
  /** The config's arguments for the port's DPDK driver: `key=value,key=value`. `vdev` does not hold them. */
  readonly devargs?: string;
}

export interface SutPort extends Port {
  /** What testpmd prints as `Device name`: the PCI address, or the virtual device's name. */
  readonly device: string;
  /** The whole `--vdev` value of a virtual device. */
  readonly vdev?: string;
  /** The port is a bond that each testpmd makes as it starts. `vdev` is then its one member. */
  readonly isBond?: boolean;
  /** Set where the port's link state is right only if testpmd does not ask for link interrupts. */
  readonly needsLinkPolling?: boolean;
  /** The interface name while the port is on its kernel driver. */
  readonly interface?: string;
  readonly osDriver?: string;
  readonly dpdkDriver: string;
  readonly numa?: number;
  readonly isVirtualFunction: boolean;
  /** Set for a VF whose PF is visible, which in a guest it is not. */
  readonly vfSettings?: VfSettings;
  /** Set where a lab's port carries fewer queues than its driver claims. */
  readonly maxQueues?: number;
  /** How many mbufs each of its queues holds by default, where that is known. */
  readonly ringSizes?: { readonly rx: number; readonly tx: number };
}

export interface TgPort extends Port {
  /** Promiscuous, with a raised MTU, and with IPv6, GRO and LRO off. */
  readonly interface: string;
}

/** The settings of a VF on its PF. A setting that the PF's driver does not report is absent. */
export interface VfSettings {
  readonly pfInterface: string;
  /** Some NICs let no VF receive a longer frame than the PF's MTU allows. */
  readonly pfMtu: number;
  /** As in `ip link set PF vf INDEX`. */
  readonly index: number;
  readonly isTrusted?: boolean;
  readonly hasSpoofCheck?: boolean;
}

/** The NIC of a SUT port. A virtual device has no make, model or revision. */
export interface Nic {
  readonly make?: string;
  readonly model?: string;
  readonly revision?: string;
  readonly firmware?: string;
  readonly speedMbps?: number;
}
