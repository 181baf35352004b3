import type { EalOptions } from "../dpdk/eal.ts";
import { checkBoolean, checkChoice, checkList, type KeysOf } from "../support/options.ts";
import { offloadMask, RX_OFFLOADS, TX_OFFLOADS } from "./offload-names.ts";
import {
  each,
  fields,
  flag,
  hex,
  number,
  numbers,
  oneOf,
  type Option,
  toggle,
  tuples,
  unless,
  value,
} from "./option-kinds.ts";

export const FORWARD_MODES = [
  "io",
  "mac",
  "macswap",
  "5tswap",
  "csum",
  "rxonly",
  "txonly",
  "flowgen",
  "icmpecho",
  "noisy",
  "ieee1588",
  "shared_rxq",
  "recycle_mbufs",
] as const;

export type ForwardMode = (typeof FORWARD_MODES)[number];

/** The other modes keep state from one `start` to the next: frames, a sequence position or the NIC's clock. */
export const isStateless = (mode: ForwardMode): boolean =>
  ["io", "mac", "macswap", "5tswap", "csum", "rxonly", "txonly", "icmpecho"].includes(mode);

const EVENTS = [
  "unknown",
  "intr_lsc",
  "queue_state",
  "intr_reset",
  "vf_mbox",
  "ipsec",
  "macsec",
  "intr_rmv",
  "dev_probed",
  "dev_released",
  "flow_aged",
  "err_recovering",
  "recovery_success",
  "recovery_failed",
] as const;
type EventName = (typeof EVENTS)[number] | "all";

const offloads = <Name extends string>(name: string, bits: Record<Name, number>): Option<readonly Name[]> => ({
  ...value<readonly Name[]>(name, (names) => offloadMask(bits, names)),
  check: each(oneOf(name, Object.keys(bits))).check,
});

const rss: Option<"off" | "ip" | "udp"> = {
  names: ["disable-rss", "rss-ip", "rss-udp"],
  words: (kind) => [kind === "off" ? "--disable-rss" : `--rss-${kind}`],
  check: (kind, subject) => checkChoice(subject, kind, ["off", "ip", "udp"]),
};

/** Before DPDK 26.03 this takes the number of ports in each group. Later versions take no value. */
const rxQueueShare: Option<number | boolean> = {
  names: ["rxq-share"],
  words: (it) => (typeof it === "boolean" ? flag("rxq-share").words(it) : number("rxq-share").words(it)),
};

const OPTIONS = {
  autoStart: flag("auto-start"),
  displayXstats: value<readonly string[]>("display-xstats"),

  forwardingCores: number("nb-cores"),
  coreMask: hex("coremask"),
  forwardingPorts: number("nb-ports"),
  portMask: hex("portmask"),
  portList: numbers("portlist"),
  portTopology: oneOf("port-topology", ["paired", "chained", "loop"]),

  /** How many testpmd processes divide the queues among them. */
  processes: number("num-procs"),
  processId: number("proc-id"),

  numa: toggle("numa", "no-numa"),
  socket: number("socket-num"),
  portNuma: tuples<[port: number, socket: number]>("port-numa-config"),
  ringNuma: tuples<[port: number, direction: 1 | 2 | 3, socket: number]>("ring-numa-config"),
  mbufCount: number("total-num-mbufs"),
  mbufSize: numbers("mbuf-size"),
  mbufCache: number("mbcache"),
  mempoolAllocation: oneOf("mp-alloc", ["native", "anon", "xmem", "xmemhuge", "xbuf"]),
  iovaContiguous: unless("no-iova-contig"),
  lockMemory: toggle("mlockall", "no-mlockall"),

  forwardMode: oneOf("forward-mode", FORWARD_MODES),
  burst: number("burst"),
  /** `port` is testpmd's port id. To set a peer by link, use `port.setPeer`. */
  ethPeers: each(fields<{ port: number; mac: string }>("eth-peer", { port: true, mac: true })),
  ethPeersFile: value<string>("eth-peers-configfile"),
  flushRx: unless("no-flush-rx"),

  txSegments: numbers("txpkts"),
  txAddresses: fields<{ src: string; dst: string }>("tx-ip", { src: true, dst: true }),
  txUdpPorts: fields<{ src: number; dst: number }>("tx-udp", { src: true, dst: true }),
  txMultiFlow: flag("txonly-multi-flow"),
  flowgenClones: number("flowgen-clones"),
  flowgenFlows: number("flowgen-flows"),

  noisyForwardMode: oneOf("noisy-forward-mode", ["io", "mac", "macswap", "5tswap"]),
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
  rxQueueShare,
  hairpinQueues: number("hairpinq"),
  hairpinMode: hex("hairpin-mode"),

  rxOffloads: offloads("rx-offloads", RX_OFFLOADS),
  txOffloads: offloads("tx-offloads", TX_OFFLOADS),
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

  rss,
  rxMultiQueueMode: hex("rx-mq-mode"),

  linkSpeedMbps: number("eth-link-speed"),
  /** False leaves the ports stopped until `startPorts`. */
  startPorts: unless("disable-device-start"),
  linkCheck: unless("disable-link-check"),
  linkInterrupt: unless("no-lsc-interrupt"),
  removalInterrupt: unless("no-rmv-interrupt"),
  hotPlug: flag("hot-plug"),
  printEvents: each(oneOf<EventName>("print-event", [...EVENTS, "all"])),
  maskEvents: each(oneOf<EventName>("mask-event", [...EVENTS, "all"])),

  isolateFlows: flag("flow-isolate-all"),
  flushFlows: unless("disable-flow-flush"),
  vxlanGpePort: number("vxlan-gpe-port"),
  geneveParsedPort: number("geneve-parsed-port"),

  bitrateStatsCore: number("bitrate-stats"),
  latencyStatsCore: number("latencystats"),
  recordCoreCycles: flag("record-core-cycles"),
  recordBurstStats: flag("record-burst-stats"),
};

type CommandLineOptions = { [Name in keyof typeof OPTIONS]?: Parameters<(typeof OPTIONS)[Name]["words"]>[0] };

export interface TestpmdOptions extends CommandLineOptions {
  eal?: EalOptions;
  /** Set on every port once testpmd is up. testpmd's default is true. */
  promiscuous?: boolean;
  /** The level at which `pmd.verbose` records from the launch on. */
  verbose?: VerboseLevel;
  /** Sizes the mbuf pool for a case that raises the queue count later. */
  roomForQueues?: number;
  /** Makes libc's heap countable by `pmd.usage()`, and makes a double free or a use after free likely to crash. */
  checkHeap?: boolean;
  /** Any other testpmd arguments, one word each. */
  extraArguments?: readonly string[];
}

export type VerboseLevel = "off" | "received" | "sent" | "both";

export const VERBOSE_LEVELS: Record<VerboseLevel, number> = { off: 0, received: 1, sent: 2, both: 3 };

export const OPTION_KEYS: KeysOf<TestpmdOptions> = {
  ...OPTIONS,
  eal: true,
  promiscuous: true,
  verbose: true,
  roomForQueues: true,
  checkHeap: true,
  extraArguments: true,
};

/** Our name for each of testpmd's options. */
export const TESTPMD_NAMES: Readonly<Record<string, string>> = Object.fromEntries(
  Object.entries(OPTIONS).flatMap(([ours, { names }]) => names.map((name) => [name, ours])),
);

/** The options that are set, each with its row of `OPTIONS`. */
const statedIn = (options: TestpmdOptions) =>
  Object.entries(OPTIONS).flatMap(([name, option]) => {
    const given = options[name as keyof CommandLineOptions];
    return given === undefined ? [] : [{ name, given, option: option as Option<typeof given> }];
  });

/** Throws for an invalid value. `subjectOf` names an option in the message. */
export function checkValues(options: TestpmdOptions, subjectOf: (name: string) => string): void {
  for (const { name, given, option } of statedIn(options)) option.check?.(given, subjectOf(name));
  checkBoolean(options.promiscuous, subjectOf("promiscuous"));
  checkBoolean(options.checkHeap, subjectOf("checkHeap"));
  checkChoice(subjectOf("verbose"), options.verbose || "off", Object.keys(VERBOSE_LEVELS));
  checkList(options.extraArguments ?? [], subjectOf("extraArguments"));
}

export function testpmdArguments(options: TestpmdOptions): string[] {
  const words = statedIn(options).flatMap(({ given, option }) => option.words(given));
  return ["--interactive", ...words, ...(options.extraArguments ?? [])];
}
