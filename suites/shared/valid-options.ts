import { expect } from "vitest-dpdk";
import {
  type Effect,
  everyPortHas,
  offloads,
  pools,
  printsEvents,
  RSS,
  rssTypes,
  shows,
  streams,
} from "./option-effects.ts";
import type { Versioned } from "./since.ts";

/** One start of testpmd. Options that do not depend on each other share a start, because starts take the time. */
export interface Start extends Versioned {
  readonly name: string;
  readonly options: string;
  readonly effects: Effect[];
  /** The number of lcores, the main one included. */
  readonly cores?: number;
}

const rxtx = (...texts: (string | RegExp)[]): Effect => shows("show config rxtx", ...texts);
const fwd = (...texts: (string | RegExp)[]): Effect => shows("show config fwd", ...texts);
/** Before this version, a tap port takes frames of at most 1522 bytes. */
export const TAP_JUMBO_SINCE = 23.03;
const TWO_QUEUES = "--rxq=2 --txq=2";

/** Starts on tap ports of their own. */
export const CONFIGURATIONS: readonly (Start & { readonly ports: number })[] = [
  {
    name: "one port, paired with itself",
    ports: 1,
    cores: 3,
    options: `--port-topology=paired --nb-cores=2 ${TWO_QUEUES} --rss-udp --burst=512 --print-event=all`,
    effects: [
      streams({ ports: [0], queues: [0, 1], cores: [1, 2] }, 512),
      printsEvents("device probed", "device released"),
      rssTypes(RSS.ip | RSS.udp),
    ],
  },
  {
    name: "three ports, paired",
    ports: 3,
    cores: 3,
    options: "--nb-cores=2 --rss-ip --burst 7 --print-event all --mask-event dev_probed",
    effects: [rssTypes(0n), streams({ ports: [0, 1, 2], cores: [1, 2] }, 7), printsEvents("device released")],
  },
  {
    name: "a port list in its own order, chained",
    ports: 4,
    cores: 4,
    options: `--portlist=3,0-1,0,9 --port-topology=chained --coremask=0xa ${TWO_QUEUES} --rss-udp --rss-ip`,
    effects: [
      streams({ ports: [3, 0, 1], topology: "chained", queues: [0, 1], cores: [1, 3] }),
      rssTypes(RSS.ip | RSS.udp),
    ],
  },
  {
    name: "a port mask with gaps",
    ports: 4,
    cores: 4,
    options: `--coremask=C --nb-cores=1 --portmask=FA --txq=3 --rxq=3 --rss-ip --mask-event=all --print-event=dev_probed`,
    effects: [
      rssTypes(RSS.ip),
      streams({ ports: [1, 3], queues: [0, 1, 2], cores: [2] }),
      printsEvents("device probed"),
    ],
  },
  {
    name: "the first ports, in a loop",
    ports: 3,
    cores: 4,
    options: "--nb-ports=2 --port-topology=loop --nb-cores=3 --no-numa --no-lsc-interrupt --no-rmv-interrupt",
    effects: [
      fwd("NUMA support disabled"),
      streams({ ports: [0, 1], topology: "loop", cores: [1, 2] }),
      printsEvents(),
    ],
  },
  {
    name: "the queues of the second of two processes",
    ports: 1,
    options: "--proc-id=1 --num-procs=2 --rxq=4 --txq=4 --disable-rss --no-numa --numa",
    effects: [rssTypes(0n), fwd("NUMA support enabled"), streams({ ports: [0], queues: [2, 3] })],
  },
  {
    name: "rings and thresholds",
    ports: 1,
    options:
      "--rxfreet=63 --rxd=64 --txd=96 --txfreet=24 --txrst=12 --rxpt=1 --rxht=2 --rxwt=127 --txpt=4 --txht=5 --txwt=0 " +
      `--enable-drop-en --rxq-share ${TWO_QUEUES} --rx-mq-mode=0x7 --enable-rx-cksum --enable-scatter ` +
      "--tx-offloads=802E --total-num-mbufs=4095 --mbcache=512 --hairpinq=0 --hairpin-mode=0x10",
    effects: [
      rxtx("RX desc=64 - RX free threshold=63", /RX threshold registers: pthresh=1 hthresh=2 +wthresh=127/),
      rxtx("TX desc=96 - TX free threshold=24", /TX threshold registers: pthresh=4 hthresh=5 +wthresh=0/),
      rxtx("TX RS bit threshold=12"),
      rssTypes(RSS.ip),
      offloads("rx", "IPV4_CKSUM", "UDP_CKSUM", "TCP_CKSUM", "SCATTER"),
      offloads("tx", "IPV4_CKSUM", "UDP_CKSUM", "TCP_CKSUM", "TCP_TSO", "MULTI_SEGS"),
      pools([2176], { count: 4095, cache: 512 }),
      streams({ ports: [0], queues: [0, 1] }),
    ],
  },
  {
    name: "the smallest values",
    ports: 1,
    options:
      "--total-num-mbufs=1025 --mbcache=0 --burst=1 --rxd=1 --txd=1 --max-pkt-len=86 --txpkts=42 --mbuf-size=256 " +
      "--rx-offloads=0x2 --enable-scatter --tx-offloads=0 --no-numa --socket-num=0 --mp-alloc anon --no-iova-contig",
    effects: [
      pools([256], { count: 1025, cache: 0 }),
      everyPortHas({ mtu: 68 }),
      offloads("rx", "IPV4_CKSUM", "SCATTER"),
      offloads("tx"),
      fwd("MP allocation mode: anon"),
      streams({ ports: [0] }, 1),
      shows("show port stats 0", /TX-bytes: +42\b/),
    ],
  },
  {
    name: "the largest mbufs",
    since: TAP_JUMBO_SINCE,
    ports: 1,
    options: "--total-num-mbufs=1025 --mbuf-size=65535 --max-pkt-len=9018 --txpkts=9014 --rxd=64 --mp-alloc native",
    effects: [
      everyPortHas({ mtu: 9000 }),
      fwd("MP allocation mode: native"),
      streams({ ports: [0] }),
      shows("show port stats 0", new RegExp(`TX-bytes: +${32 * 9014}\\b`)),
    ],
  },
  {
    name: "long lists",
    ports: 1,
    options: `--total-num-mbufs=1025 --mbuf-size=2176,256,320,384,448,512,576,640 --txpkts=${"100,".repeat(39)}14`,
    effects: [
      pools([2176, 256, 320, 384, 448, 512, 576, 640], { count: 1025 }),
      shows("show config txpkts", "Number of segments: 40\n", `Segment sizes: ${"100,".repeat(39)}14\n`),
    ],
  },
  {
    name: "offloads that tap lacks, with the ports left stopped",
    ports: 1,
    options:
      "--disable-device-start --disable-crc-strip --enable-lro --max-lro-pkt-size=4096 --enable-rx-timestamp " +
      "--enable-hw-vlan-filter --enable-hw-vlan-strip --rxpkts=14,114,64 --rxoffs=2,4,8 --eth-link-speed=2500",
    effects: [
      everyPortHas({ linkUp: false }),
      rxtx("Rx offloads=0x14211 "),
      shows("show config rxpkts", "Segment sizes: 14,114,64\n"),
      shows("show config rxoffs", "Number of offsets: 3\n", "Segment offsets: 2,4,"),
    ],
  },
  {
    name: "the other VLAN offloads, and header split",
    ports: 1,
    options: "--disable-device-start --enable-hw-vlan-extend --enable-hw-qinq-strip --rxhdrs=eth,ipv4,ipv4-udp",
    effects: [rxtx("Rx offloads=0x420 "), shows("show config rxhdrs", "eth, ipv4, ipv4-udp, payload")],
  },
  {
    name: "all VLAN offloads, and the last Rx offset",
    ports: 1,
    options: "--disable-device-start --enable-hw-vlan --rxoffs=2,4",
    effects: [rxtx("Rx offloads=0x621 "), shows("show config rxoffs", "Segment offsets: 2,4\n")],
  },
  {
    name: "an offload that the port lacks",
    ports: 1,
    options: "--enable-lro",
    effects: [
      async (pmd) => expect(await pmd.output(), "the start-up text").toMatch("Fail to configure port 0"),
      everyPortHas({ linkUp: false }),
    ],
  },
  {
    name: "an unknown xstat before a known one",
    ports: 1,
    options: "--display-xstats=nosuch,tx_good_packets",
    effects: [shows("show port stats 0", /tx_good_packets +0\b/)],
  },
  {
    name: "RSS on one queue",
    ports: 1,
    since: 25.11,
    options: "--enable-rss --rss-udp --disable-flow-flush",
    effects: [streams({ ports: [0] }), rssTypes(RSS.ip | RSS.udp)],
  },
  {
    name: "RSS levels, which keep the types",
    ports: 1,
    options: `--rss-level-outer --rss-level-inner ${TWO_QUEUES} --mlockall --no-mlockall`,
    effects: [rssTypes(RSS.ip)],
  },
];
