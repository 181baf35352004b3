import type { Versioned } from "./since.ts";

/** Arguments that testpmd must refuse, and what its message must mention. */
export interface RefusedOptions extends Versioned {
  readonly words: readonly string[];
  readonly says: RegExp;
  /** How many tap ports the refusal needs. Without ports a start is cheaper. */
  readonly ports?: number;
  /** Whether testpmd may ignore the option after its message, and run. */
  readonly mayContinue?: true;
}

type Extras = Omit<RefusedOptions, "words" | "says">;

const values = (option: string, says: RegExp, bad: (string | number)[], extras?: Extras): RefusedOptions[] =>
  bad.map((value) => ({ words: [`--${option}=${value}`], says, ...extras }));

const line = (text: string, says: RegExp, extras?: Extras): RefusedOptions => ({
  words: text.split(" "),
  says,
  ...extras,
});

const list = (length: number, item: string | number): string => Array.from({ length }, () => item).join(",");

const MAC = "02:00:00:00:00:01";
const OVER_64_BITS = "18446744073709551617";
const ONE_PORT = { ports: 1 };
const IGNORED = { mayContinue: true } as const;

const NEVER_NEGATIVE = [
  "rxpt",
  "rxht",
  "rxwt",
  "rxfreet",
  "txpt",
  "txht",
  "txwt",
  "txfreet",
  "txrst",
  "vxlan-gpe-port",
  "geneve-parsed-port",
  "noisy-tx-sw-buffer-size",
  "noisy-tx-sw-buffer-flushtime",
  "noisy-lkup-memory",
  "noisy-lkup-num-writes",
  "noisy-lkup-num-reads",
  "noisy-lkup-num-reads-writes",
];

/** testpmd has three lcores in these rows. */
export const REFUSED_OPTIONS: readonly RefusedOptions[] = [
  // The message names the word at fault, wherever it stands.
  line("--nosuch", /Invalid option: --nosuch$/m),
  line("--nosuch --numa", /Invalid option: --nosuch$/m),
  line("-z", /Invalid option: -z$/m),
  line("--numa=1", /Invalid option: --numa=1$/m),
  line("--burst", /Invalid option: --burst$/m),
  line("stray --numa", /Invalid parameter: stray$/m),

  ...NEVER_NEGATIVE.flatMap((option) => values(option, new RegExp(`${option} must`), [-1])),
  ...values("stats-period", /stats-period/, ["", "junk", "1x", -1, 0, 65536, OVER_64_BITS]),
  line("--tx-first", /tx-first cannot/),
  { words: Array.from({ length: 17 }, () => "--cmdline-file=/dev/null"), says: /Too many/, since: 25.11 },
  ...values("cmdline-file", /Failed to/, ["nosuch"], IGNORED),
  ...values("cmdline-file-noecho", /Failed to/, ["nosuch"], { ...IGNORED, since: 25.11 }),

  ...values("nb-cores", /nb-cores/, ["junk", -1, 0, 3, 257, 65537, "1x"]),
  ...values("coremask", /core ?mask/, ["", "0x2g", 0, "0x1", "0xa", `0x${"f".repeat(17)}`]),
  ...values("nb-ports", /Invalid port/, [-1, 0, 1]),
  ...values("nb-ports", /Invalid port/, [2, 65537], ONE_PORT),
  ...values("portmask", /port mask/, ["", "0x1g"]),
  ...values("portmask", /mask of ports/, [0], IGNORED),
  ...values("portlist", /port list/, ["", "junk", "0x", "-1", "0-", "1-0", "0-1-2", 65536, OVER_64_BITS]),
  ...values("port-topology", /port-topology/, ["", "loopx"]),
  ...values("forward-mode", /Invalid \w+ packet forwarding mode/, ["iox"], IGNORED),
  ...values("noisy-forward-mode", /noisy-forward-mode/, ["", "csum"], { since: 23.07 }),
  line("--num-procs=2 --proc-id=2", /proc-id/),
  line("--num-procs=0", /num-procs/),

  ...values("socket-num", /socket id/, [200, -1]),
  ...values("port-numa-config", /port-numa/, ["(0,0)", "(0", `(${"0".repeat(300)},0)`]),
  ...values("port-numa-config", /port-numa/, ["(0)", "(0,x)", "(0,256)", "(0,0),(1,0)"], ONE_PORT),
  ...values("ring-numa-config", /ring-numa/, ["(0,1,0)", "(0,1"]),
  ...values("ring-numa-config", /ring-numa/, ["(0,1)", "(0,0,0)", "(0,4,0)"], ONE_PORT),
  ...values("mbuf-size", /mbuf-size/, ["2048x", -1, 65536, "2048,65536", ",2048", list(9, 2048)]),
  ...values("mbuf-size", /mbuf/, ["", 0]),
  ...values("total-num-mbufs", /total-num-mbufs/, [-1, 1024]),
  ...values("total-num-mbufs", /mbuf pool/, [100_000_000]),
  ...values("mbcache", /mbcache/, [-1, 65536]),
  ...values("mp-alloc", /mp-alloc/, ["", "anonx"]),
  line("--no-iova-contig", /no-iova-contig/, IGNORED),
  ...values("max-pkt-len", /max-pkt-len/, ["junk", -1, 63]),

  ...values("eth-peer", /eth-peer/, ["", "0", `x,${MAC}`, `65536,${MAC}`, `${OVER_64_BITS},${MAC}`]),
  ...values("eth-peer", /ethernet address/, ["0,", "0,02:00:00:00:00", `0,${MAC}x`]),
  ...values("eth-peers-configfile", /eth config file/, ["nosuch"]),
  ...values("tx-ip", /tx-ip|IP address/, ["198.18.0.1", ",198.18.0.2", "198.18.0.1,", "198.18.0.256,198.18.0.2"]),
  ...values("tx-udp", /UDP port/, ["", "9x", 65536, "9,", "9,9x", "9,65536", OVER_64_BITS, -1]),

  ...["rxq", "txq"].flatMap((option) => values(option, new RegExp(`${option} .*invalid`), [-1, 1025], ONE_PORT)),
  ...values("rxq", /rxq .*invalid/, [65537], ONE_PORT),
  line("--rxq=0 --txq=0", /queues should be non-zero/),
  line("--rxq=0 --auto-start", /rxq.* are 0/),
  line("--txq=0 --forward-mode=txonly --auto-start", /txq are 0/),
  ...values("hairpinq", /invalid/, [-1, 1]),
  ...values("hairpin-mode", /hairpin mode/, ["junk"]),
  ...values("hairpin-map", /hairpin map/, ["0:1:0:1"], { since: 24.11 }),
  ...["rxd", "txd"].flatMap((option) => values(option, new RegExp(option), [-1, 0])),
  ...values("rxd", /rxd/, [65536]),
  line("--rxfreet=64 --rxd=64", /rx_free_thresh/),
  ...values("burst", /burst/, ["junk", 0, 513, 65537, -1]),
  ...values("burst", /burst/, [0], ONE_PORT),
  ...values("rx-mq-mode", /rx-mq-mode/, ["0x8", -1]),
  line("--enable-rss --disable-rss", /combination/, { since: 25.11 }),
  line("--disable-rss --enable-rss", /combination/, { since: 25.11 }),
  ...["rx-offloads", "tx-offloads"].flatMap((option) => values(option, new RegExp(option), [-1])),
  ...values("tx-offloads", /tx-offloads/, ["junk"]),
  ...values("eth-link-speed", /speed/, [1234], IGNORED),

  ...values("txpkts", /txpkts/, ["64x", "64,,64", list(256, 1)]),
  ...values("txpkts", /give up/, [41, "64,4000"], IGNORED),
  ...["rxpkts", "rxoffs"].flatMap((option) => [
    ...values(option, new RegExp(option), ["64x", list(9, 64)]),
    ...values(option, /give up/, ["64,65536"], IGNORED),
  ]),
  ...values("rxhdrs", /rxpkts|rxhdrs/, [""]),
  ...values("txonly-flows", /txonly-flows/, [0, 65], { since: 26.03 }),
  ...values("flowgen-flows", /flows/, [0, -1]),
  ...values("flowgen-clones", /clones/, [-1]),
  line("--forward-mode=noisy --noisy-lkup-num-reads=1 --auto-start", /noisy-lkup-memory/, ONE_PORT),
  ...["print-event", "mask-event"].flatMap((option) => values(option, new RegExp(option), ["allx"])),
  // A build without these libraries does not know the options.
  ...values("latencystats", /latencystats/, [-1]),
  ...values("bitrate-stats", /bitrate.stats/, [-1]),
];
