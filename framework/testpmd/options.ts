import { DEFAULT_CORES, type EalOptions } from "../dpdk/eal.ts";
import type { SutPort } from "../testbed/topology.ts";
import { offloadMask, RX_OFFLOADS, type RxOffload, TX_OFFLOADS, type TxOffload } from "./offload-names.ts";

export type ForwardMode =
  | "io"
  | "mac"
  | "macswap"
  | "5tswap"
  | "csum"
  | "rxonly"
  | "txonly"
  | "flowgen"
  | "icmpecho"
  | "noisy"
  | "ieee1588"
  | "shared_rxq"
  | "recycle_mbufs";

/** The others keep something from one `start` to the next: frames, a place in a sequence, the NIC's clock. */
export const isStateless = (mode: ForwardMode): boolean =>
  ["io", "mac", "macswap", "5tswap", "csum", "rxonly", "txonly", "icmpecho"].includes(mode);

type EventName =
  | "unknown"
  | "intr_lsc"
  | "queue_state"
  | "intr_reset"
  | "vf_mbox"
  | "macsec"
  | "intr_rmv"
  | "flow_aged"
  | "all";

/** Turns an option's value into words of the command line. */
type Option<T> = (value: T) => string[];

const flag =
  (name: string): Option<boolean> =>
  (isOn) =>
    isOn ? [`--${name}`] : [];
/** For what testpmd does unless told otherwise. */
const unless =
  (name: string): Option<boolean> =>
  (isOn) =>
    isOn ? [] : [`--${name}`];
const either =
  (on: string, off: string): Option<boolean> =>
  (isOn) => [`--${isOn ? on : off}`];
const value =
  <T>(name: string, format: (value: T) => string = String): Option<T> =>
  (it) => [`--${name}=${format(it)}`];
const number = (name: string) => value<number>(name);
const hex = (name: string) => value<number | bigint>(name, (it) => `0x${it.toString(16)}`);
const numbers = (name: string) => value<number | readonly number[]>(name);
const each =
  <T>(option: Option<T>): Option<readonly T[]> =>
  (values) =>
    values.flatMap(option);
const tuples = <T extends readonly number[]>(name: string) =>
  value<readonly T[]>(name, (rows) => rows.map((row) => `(${row.join(",")})`).join(","));

const OPTIONS = {
  autoStart: flag("auto-start"),
  displayXstats: value<readonly string[]>("display-xstats"),

  forwardingCores: number("nb-cores"),
  coreMask: hex("coremask"),
  forwardingPorts: number("nb-ports"),
  portMask: hex("portmask"),
  portList: numbers("portlist"),
  portTopology: value<"paired" | "chained" | "loop">("port-topology"),

  numa: either("numa", "no-numa"),
  socket: number("socket-num"),
  portNuma: tuples<[port: number, socket: number]>("port-numa-config"),
  ringNuma: tuples<[port: number, direction: 1 | 2 | 3, socket: number]>("ring-numa-config"),
  mbufCount: number("total-num-mbufs"),
  mbufSize: numbers("mbuf-size"),
  mbufCache: number("mbcache"),
  mempoolAllocation: value<"native" | "anon" | "xmem" | "xmemhuge">("mp-alloc"),
  iovaContiguous: unless("no-iova-contig"),
  lockMemory: either("mlockall", "no-mlockall"),

  forwardMode: value<ForwardMode>("forward-mode"),
  burst: number("burst"),
  /** By testpmd's port id. `port.setPeer` goes by link. */
  ethPeers: each(value<{ port: number; mac: string }>("eth-peer", ({ port, mac }) => `${port},${mac}`)),
  ethPeersFile: value<string>("eth-peers-configfile"),
  flushRx: unless("no-flush-rx"),

  txSegments: numbers("txpkts"),
  txAddresses: value<{ src: string; dst: string }>("tx-ip", ({ src, dst }) => `${src},${dst}`),
  txUdpPorts: value<{ src: number; dst: number }>("tx-udp", ({ src, dst }) => `${src},${dst}`),
  txMultiFlow: flag("txonly-multi-flow"),
  flowgenClones: number("flowgen-clones"),
  flowgenFlows: number("flowgen-flows"),

  noisyForwardMode: value<"io" | "mac" | "macswap" | "5tswap">("noisy-forward-mode"),
  noisyBufferSize: number("noisy-tx-sw-buffer-size"),
  noisyFlushTimeMs: number("noisy-tx-sw-buffer-flushtime"),
  noisyLookupMemoryMb: number("noisy-lkup-memory"),
  noisyLookupReads: number("noisy-lkup-num-reads"),
  noisyLookupWrites: number("noisy-lkup-num-writes"),
  noisyLookupReadsWrites: number("noisy-lkup-num-reads-writes"),

  rxQueues: number("rxq"),
  txQueues: number("txq"),
  rxRingSize: number("rxd"),
  txRingSize: number("txd"),
  rxPrefetchThreshold: number("rxpt"),
  rxHostThreshold: number("rxht"),
  rxWriteBackThreshold: number("rxwt"),
  rxFreeThreshold: number("rxfreet"),
  txPrefetchThreshold: number("txpt"),
  txHostThreshold: number("txht"),
  txWriteBackThreshold: number("txwt"),
  txFreeThreshold: number("txfreet"),
  txRsThreshold: number("txrst"),
  dropWhenFull: flag("enable-drop-en"),
  rxQueueShare: number("rxq-share"),
  hairpinQueues: number("hairpinq"),
  hairpinMode: hex("hairpin-mode"),

  rxOffloads: value<readonly RxOffload[]>("rx-offloads", (names) => offloadMask(RX_OFFLOADS, names)),
  txOffloads: value<readonly TxOffload[]>("tx-offloads", (names) => offloadMask(TX_OFFLOADS, names)),
  rxChecksums: flag("enable-rx-cksum"),
  scatter: flag("enable-scatter"),
  lro: flag("enable-lro"),
  maxLroPacketSize: number("max-lro-pkt-size"),
  stripCrc: unless("disable-crc-strip"),
  vlanOffloads: flag("enable-hw-vlan"),
  vlanFilter: flag("enable-hw-vlan-filter"),
  vlanStrip: flag("enable-hw-vlan-strip"),
  vlanExtend: flag("enable-hw-vlan-extend"),
  qinqStrip: flag("enable-hw-qinq-strip"),

  maxPacketLength: number("max-pkt-len"),
  rxSegments: numbers("rxpkts"),
  rxSegmentOffsets: numbers("rxoffs"),
  multiRxMempool: flag("multi-rx-mempool"),

  rss: ((kind) => [kind === "off" ? "--disable-rss" : `--rss-${kind}`]) satisfies Option<"off" | "ip" | "udp">,
  rxMultiQueueMode: hex("rx-mq-mode"),

  linkSpeedMbps: number("eth-link-speed"),
  /** False leaves the ports stopped until `startPorts`. */
  startPorts: unless("disable-device-start"),
  linkCheck: unless("disable-link-check"),
  linkInterrupt: unless("no-lsc-interrupt"),
  removalInterrupt: unless("no-rmv-interrupt"),
  hotPlug: flag("hot-plug"),
  printEvents: each(value<EventName>("print-event")),
  maskEvents: each(value<EventName>("mask-event")),

  isolateFlows: flag("flow-isolate-all"),
  flushFlows: unless("disable-flow-flush"),
  vxlanGpePort: number("vxlan-gpe-port"),
  geneveParsedPort: number("geneve-parsed-port"),

  bitrateStatsCore: number("bitrate-stats"),
  latencyStatsCore: number("latencystats"),
  recordCoreCycles: flag("record-core-cycles"),
  recordBurstStats: flag("record-burst-stats"),
};

type CommandLineOptions = { [Name in keyof typeof OPTIONS]?: Parameters<(typeof OPTIONS)[Name]>[0] };

export interface TestpmdOptions extends CommandLineOptions {
  eal?: EalOptions;
  /** Set on every port once testpmd is up. testpmd's default is true. */
  promiscuous?: boolean;
  /** What `pmd.verbose` records from the start. */
  verbose?: VerboseLevel;
  /** Sizes the mbuf pool for a case that raises the queue count later. */
  roomForQueues?: number;
  /** Any other testpmd arguments, one word each. */
  extraArguments?: readonly string[];
}

export type VerboseLevel = "off" | "received" | "sent" | "both";

type PortLimits = Pick<SutPort, "maxQueues" | "ringSizes">;

// The largest rings that drivers choose for themselves, for one queue and for several.
const RX_RING = { single: 2048, several: 1024 };
const TX_RING = 1024;
const MBUFS_PER_CORE = 1024;
const DEFAULT_MBUF_BYTES = 2176;
const MBUF_OVERHEAD_BYTES = 320;
const BASE_MEMORY_MB = 96;

/**
 * Fills in our defaults. testpmd's own pool has 150,000 mbufs and more, which take most of its start and may not fit;
 * its link check sleeps, and is no substitute for ours.
 */
export function withDefaults(
  options: TestpmdOptions,
  ports: readonly PortLimits[],
): TestpmdOptions & { mbufCount: number } {
  const forCores = (options.eal?.cores ?? DEFAULT_CORES) * MBUFS_PER_CORE;
  return {
    ...options,
    mbufCount: options.mbufCount ?? ports.reduce((sum, port) => sum + mbufsHeldBy(port, options), forCores),
    portTopology: options.portTopology ?? (ports.length === 1 ? "loop" : undefined),
    linkCheck: options.linkCheck ?? false,
    lockMemory: options.lockMemory ?? false,
  };
}

function mbufsHeldBy({ maxQueues = Infinity, ringSizes }: PortLimits, options: TestpmdOptions): number {
  const room = Math.min(options.roomForQueues ?? 1, maxQueues);
  const [rxQueues, txQueues] = [Math.max(options.rxQueues ?? 1, room), Math.max(options.txQueues ?? 1, room)];
  const rxRing = options.rxRingSize ?? ringSizes?.rx ?? (rxQueues > 1 ? RX_RING.several : RX_RING.single);
  const txRing = options.txRingSize ?? ringSizes?.tx ?? TX_RING;
  return rxQueues * (rxRing + (options.noisyBufferSize ?? 0)) + txQueues * txRing;
}

/** How much memory testpmd needs where it cannot take hugepages as it goes. */
export function memoryMbFor({ mbufCount, mbufSize = DEFAULT_MBUF_BYTES }: ReturnType<typeof withDefaults>): number {
  const bytes = [mbufSize].flat().reduce((sum, size) => sum + mbufCount * (size + MBUF_OVERHEAD_BYTES), 0);
  // An mbuf may not cross a page, which can waste half of each.
  return BASE_MEMORY_MB + Math.ceil((2 * bytes) / 2 ** 20);
}

export function testpmdArguments(options: TestpmdOptions): string[] {
  const words = Object.entries(OPTIONS).flatMap(([name, option]) => {
    const given = options[name as keyof CommandLineOptions];
    return given === undefined ? [] : (option as Option<typeof given>)(given);
  });
  return ["--interactive", ...words, ...(options.extraArguments ?? [])];
}
