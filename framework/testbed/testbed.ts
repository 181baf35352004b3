import type { Host } from "../remote/host.ts";
import type { NodeControl, Topology } from "../topology/topology.ts";
import type { NodeAgent } from "./node-agent.ts";

/** A testbed that is ready for DPDK, whether it is a lab or hardware. */
export interface Testbed {
  readonly topology: Topology;
  readonly hosts: { readonly sut: Host; readonly tg?: Host };
  /** Absent where the SUT's ports are not PCI devices. */
  readonly control?: NodeControl;
  /** Rejects if a program that carries a lab's links ends. */
  readonly linksLost?: Promise<never>;
  readonly managedHosts: readonly ManagedHost[];
}

export interface ManagedHost {
  readonly nodeAgent: NodeAgent;
  /** The names of the nodes on this host. */
  readonly nodes: readonly string[];
  readonly workDirs: readonly string[];
  /** False in a lab that shares this machine's kernel, whose hugepages are not ours to change. */
  readonly isWholeHost: boolean;
}
