import type { DpdkConfig } from "../../config/model.ts";
import type { Host } from "../../remote/host.ts";
import type { NodeFacts } from "../../topology/topology.ts";

export interface DpdkRequest {
  readonly host: Host;
  readonly config: DpdkConfig;
  readonly node: NodeFacts;
  /** Whether the host shares this machine's files, and so can run a copy in the user's cache. */
  readonly mayFetch: boolean;
  /** The virtual drivers that the ports use. */
  readonly drivers?: readonly string[];
  /** Whether a fetched copy needs the software crypto drivers. */
  readonly hasCrypto?: boolean;
  /** For meson and for ninja, each. */
  readonly compileTimeoutMs?: number;
  /** The kernel driver of the first link's SUT port. */
  readonly osDriver?: string;
  /** Pass the same object each time that one testbed's DPDK is provided, to make the later times faster. */
  readonly memo?: BuildMemo;
}

/** What one build has learnt for the next. */
export class BuildMemo {
  /** The output of the survey of the SUT's build tools. */
  tools: string | undefined;
  /** By folder. */
  readonly scans = new Map<string, string>();
}
