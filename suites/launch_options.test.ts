import { describe, type Dpdk, expect, type Fixtures, type Node, test, type Testpmd } from "vitest-dpdk";
import { badChecksums, decode, ether, ipv4, type Packet, raw, udp } from "vitest-dpdk/packet";
import { everyPortHas, pools, shows } from "./shared/option-effects.ts";
import { available } from "./shared/since.ts";
import { flows, ofLengths } from "./shared/udp-flows.ts";
import { REFUSED_OPTIONS, type RefusedOptions } from "./shared/refused-options.ts";
import { CONFIGURATIONS, type Start, TAP_JUMBO_SINCE } from "./shared/valid-options.ts";

/** Most of a start is spent asleep, while EAL measures the TSC. */
const CONCURRENCY = 8;
const CHEAP = ["--no-mlockall", "--disable-link-check", "--total-num-mbufs=2048"];
const PEERS = ["02:aa:00:00:00:0a", "02:bb:00:00:00:0b"] as const;

/** The peer of port 1 if no option names one. */
const DEFAULT_PEER = "02:00:00:00:00:01";

const taps = (count = 0): string[] => Array.from({ length: count }, (_, index) => `net_tap${index}`);

const startApp = (dpdk: Dpdk, words: readonly string[], ports?: number) =>
  dpdk.app("testpmd", { eal: { links: [], cores: 3, vdevs: taps(ports) }, arguments: [...CHEAP, ...words] });

/** Runs testpmd with no input, so it quits as soon as it has started. */
async function runToExit(dpdk: Dpdk, words: readonly string[], ports?: number) {
  const app = await startApp(dpdk, words, ports);
  app.endInput();
  return app.exit();
}

async function fileWith(node: Node, text: string): Promise<string> {
  const path = node.privatePath();
  await node.run(["sh", "-c", 'printf %s "$2" >"$1"', "sh", path, text]);
  return path;
}

type Context = Pick<Fixtures, "traffic" | "links"> & { readonly pmd: Testpmd };

/** A start on the linked ports. `PEER_FILE` stands for a file with the peer of port 0. */
interface StartWithTraffic extends Start {
  readonly check: (context: Context) => Promise<void>;
}

/** Checks that the packets leave from the egress port's address, to the peer that `--eth-peer` gave it. */
async function expectSentToPeer({ pmd, traffic, links }: Context, packets: Packet[]): Promise<void> {
  await pmd.start();
  const as = (packet: Packet) => packet.with(ether, { src: links.egress.sut.mac, dst: PEERS[1] });
  expect(await traffic.send(packets)).toHaveForwarded(packets, { as });
}

/** Sends a frame before `start` and one after it. */
async function sendAroundStart({ pmd, traffic }: Context) {
  const [early, late] = [ether().over(ipv4({ id: 1 })), ether().over(ipv4({ id: 2 }))];
  await using recording = await traffic.listen();
  await recording.send(early);
  await pmd.start();
  await recording.send(late);
  return { early, late, capture: await recording.end() };
}

/** The first frames that testpmd makes in this mode. */
async function generated({ pmd, traffic }: Context, count: number): Promise<Packet[]> {
  await using recording = await traffic.listen({ first: count });
  await pmd.start();
  const { packets } = await recording.end({ count, where: () => true });
  await pmd.stop();
  expect(packets.length, "the number of generated frames").toBe(count);
  return [...packets];
}

const sourcePortCount = (count: number) => async (context: Context) => {
  const packets = await generated(context, 2 * 64);
  const ports = new Set(packets.map((packet) => packet.get(udp)?.srcPort));
  expect(ports.size, "the number of source ports").toBe(count);
  expect(new Set(packets.map((packet) => packet.get(udp)?.dstPort)), "the destination ports").toEqual(new Set([9]));
  expect(packets.flatMap(badChecksums), "the bad checksums").toEqual([]);
};

const FORWARDING: readonly StartWithTraffic[] = [
  {
    name: "peers, NUMA placement and statistics",
    cores: 3,
    options:
      `--forward-mode=mac --eth-peer=1,${PEERS[1]} --eth-peer 0,${PEERS[0].toUpperCase()} --rxq=3 --txq=3 ` +
      "--numa --socket-num=0 --port-numa-config=(0,0),(1,0) --ring-numa-config=(0,1,0),(0,2,0),(1,3,0) " +
      "--record-core-cycles --record-burst-stats --display-xstats=rx_good_packets,,tx_good_packets,nosuch",
    effects: [shows("show config fwd", `peer=${PEERS[0].toUpperCase()}`), everyPortHas({ rxQueueCount: 3 })],
    async check(context) {
      await expectSentToPeer(context, flows(40));
      await shows("show port stats 0", /rx_good_packets +40\b/, /tx_good_packets +0\b/)(context.pmd);
      await shows("show port stats 1", /rx_good_packets +0\b/, /tx_good_packets +40\b/)(context.pmd);
      await shows("stop", /RX-bursts ?: \d+/, /TX-bursts ?: \d+/, /CPU cycles\/packet=\d/)(context.pmd);
    },
  },
  {
    name: "a peer file, two mbuf sizes and no NUMA",
    options:
      "--eth-peers-configfile=PEER_FILE --forward-mode mac --mbuf-size=2176,4096 --total-num-mbufs=3000 " + "--no-numa",
    effects: [
      pools([2176, 4096], { count: 3000 }),
      shows("show config fwd", new RegExp(`TX P=0/.* peer=${PEERS[1]}`, "i")),
    ],
    async check(context) {
      const { early, late, capture } = await sendAroundStart(context);
      expect(capture).toHaveForwarded(late, { as: late.with(ether, { dst: DEFAULT_PEER }) });
      expect(capture, "what arrived before the start").not.toHaveForwarded(early);
    },
  },
  {
    name: "long frames in small mbufs of external memory",
    since: TAP_JUMBO_SINCE,
    options:
      "--max-pkt-len=9018 --mbuf-size=1152 --enable-scatter --tx-offloads=0x8000 --mp-alloc=xmem --burst=3 " +
      "--port-topology=chained --auto-start --latencystats=1 --bitrate-stats=1",
    effects: [everyPortHas({ mtu: 9000 }), shows("show config fwd", "MP allocation mode: xmem")],
    async check({ pmd, traffic }) {
      // The tap driver gives its interface a new MTU only on this command.
      for (const { id } of pmd.ports) await pmd.command(`port config mtu ${id} 9000`);
      const packets = ofLengths(60, 1023, 1024, 1025, 2176, 2177, 9013, 9014);
      expect(await traffic.send(packets)).toHaveForwarded(packets);
    },
  },
  {
    name: "pinned buffers, a late port start and no flush",
    options: "--mp-alloc=xbuf --disable-device-start --no-flush-rx --no-numa --socket-num=0",
    effects: [everyPortHas({ linkUp: false }), (pmd) => pmd.startPorts()],
    async check(context) {
      const { early, late, capture } = await sendAroundStart(context);
      expect(capture).toHaveForwarded([early, late]);
    },
  },
  {
    name: "tunnels on other UDP ports",
    options: "--forward-mode=csum --vxlan-gpe-port=65535 --geneve-parsed-port=1",
    effects: [(pmd) => pmd.whilePortsStopped(() => pmd.command(`csum parse-tunnel on ${pmd.egress.id}`))],
    async check({ pmd, traffic }) {
      const inner = ether({ src: PEERS[0], dst: PEERS[1] }).over(ipv4({ checksum: "bad" }), udp(), raw("inner"));
      const tunnels = [
        { dstPort: 65535, header: "0c00000300000100", isParsed: true },
        { dstPort: 1, header: "0000655800000100", isParsed: true },
        { dstPort: 4790, header: "0c00000300000100", isParsed: false },
        { dstPort: 6081, header: "0000655800000100", isParsed: false },
      ];
      await pmd.start();
      await using recording = await traffic.listen();
      for (const { dstPort, header } of tunnels) {
        const payload = Buffer.concat([Buffer.from(header, "hex"), inner.encode()]);
        await recording.send(ether().over(ipv4(), udp({ dstPort, checksum: 0 }), raw(payload)));
      }
      const { frames } = await recording.end({ count: tunnels.length, where: () => true });

      const corrected = frames.map(({ bytes }) => badChecksums(decode(bytes.subarray(50))).length === 0);
      expect(corrected, "which inner checksums were corrected").toEqual(tunnels.map(({ isParsed }) => isParsed));
    },
  },
  {
    name: "a noisy neighbour that rewrites addresses",
    since: 23.07,
    options:
      `--noisy-forward-mode=mac --forward-mode=noisy --eth-peer=1,${PEERS[1]} --noisy-lkup-memory=1 ` +
      "--noisy-lkup-num-reads=3 --noisy-lkup-num-writes=4 --noisy-lkup-num-reads-writes=5 " +
      "--noisy-tx-sw-buffer-size=64 --noisy-tx-sw-buffer-flushtime=1",
    effects: [],
    check: (context) => expectSentToPeer(context, flows(20)),
  },
  {
    name: "txonly with headers across segments",
    options: `--forward-mode=txonly --txpkts=10,20,1,169 --tx-ip=198.19.255.255,198.18.0.0 --tx-udp=65535 --eth-peer=1,${PEERS[1]}`,
    effects: [],
    async check(context) {
      for (const packet of await generated(context, 40)) {
        expect(packet).toMatchPacket(
          ether({ src: context.links.egress.sut.mac, dst: PEERS[1] }).over(
            ipv4({ src: "198.19.255.255", dst: "198.18.0.0", length: 186 }),
            udp({ srcPort: 65535, dstPort: 65535, checksum: 0 }),
          ),
        );
      }
    },
  },
  {
    name: "txonly with many flows",
    since: 23.07,
    options: "--txonly-multi-flow --forward-mode=txonly --portlist=1 --txpkts=42,22",
    effects: [],
    check: sourcePortCount(64),
  },
  {
    name: "txonly with five flows",
    since: 26.03,
    options: "--txonly-flows=5 --txonly-multi-flow --forward-mode=txonly --portlist=1",
    effects: [],
    check: sourcePortCount(5),
  },
  {
    name: "flowgen with clones",
    options: "--forward-mode=flowgen --portlist=1 --flowgen-flows=7 --flowgen-clones=2 --burst=6 --txpkts=128",
    effects: [],
    async check(context) {
      const packets = await generated(context, 42);
      // A clone takes the place of the next flow. The length of --txpkts includes the FCS.
      const wanted = packets.map((_, index) => ({ dst: `10.253.0.${(index - (index % 3)) % 7}`, length: 110 }));
      const found = packets.map((packet) => packet.get(ipv4));
      expect(found, "the IP headers").toMatchObject(wanted);
    },
  },
];

/** A start that ends by itself. `FILE_1` to `FILE_3` stand for files with the texts of `FILES`. */
interface Run {
  readonly options: string;
  readonly ports?: number;
  readonly since?: number;
  readonly prints: RegExp;
  readonly omits?: RegExp;
}

const FILES = [
  "set burst 5\n# a comment\n\nset txpkts 100\n",
  "show config rxtx\nshow config txpkts\n",
  `${PEERS.join("\n")}\n`,
];
const RAN_BOTH_FILES = /packets\/burst=5\b[^]*Segment sizes: 100\b/;
const sent = (count: number): RegExp => new RegExp(`Accumulated[^]*TX-packets: ${count} `);

const RUNS: readonly Run[] = [
  { options: "-h", prints: /--interactive/, omits: /mbuf pool </ },
  { options: "--numa", prints: /Press enter to exit/ },
  { options: "--interactive", prints: /testpmd> /, omits: /packet forwarding/ },
  { options: "-ia", ports: 1, prints: /io packet forwarding - ports=1[^]*testpmd> / },
  { options: "--inter --forward=macswap --auto", ports: 1, prints: /macswap packet forwarding - ports=1/ },
  { options: "--tx-first --forward-mode=rxonly --burst=9 --rxq=2 --txq=2 --rxd=64", ports: 2, prints: sent(36) },
  { options: "--tx-first --txpkts=60,60 --forward-mode=flowgen --portmask=0", prints: /Press enter to exit/ },
  { options: "--eth-peers-configfile=FILE_3", ports: 2, prints: new RegExp(`TX P=1/.* peer=${PEERS[1]}`, "i") },
  { options: "--hot-plug", ports: 1, prints: sent(0) },
  { options: "-i --cmdline-file=FILE_2", prints: /packets\/burst=32\b/ },
  { options: "--cmdline-file=FILE_2", ports: 1, prints: /Segment sizes: 64\b[^]*Press enter to exit/ },
  { options: "-i --cmdline-file=FILE_1 --cmdline-file FILE_2", since: 25.11, prints: RAN_BOTH_FILES },
  {
    options: "-i --cmdline-file-noecho=FILE_1 --cmdline-file=FILE_2",
    since: 25.11,
    prints: /\] show config rxtx[^]*packets\/burst=5\b/,
    omits: /set burst/,
  },
  {
    options: `-i ${"--cmdline-file=FILE_1 ".repeat(15)}--cmdline-file-noecho=FILE_2`,
    since: 25.11,
    prints: RAN_BOTH_FILES,
    omits: /show config/,
  },
];

/** The long options in a text. */
const optionsIn = (text: string): string[] => text.match(/(?<![\w-])--[a-z][a-z\d-]*/g) ?? [];

/** Shortens a word that repeats a few characters many times. */
const shortened = (text: string): string => text.replace(/(.{1,30}?)\1{11,}/, (run) => `(${run.length} characters)`);

describe("launch_options", { meta: { subject: "dpdk" } }, () => {
  // An invalid option gives a message that names it, and a status other than 0. It never crashes or hangs testpmd.
  test("invalid_options", async ({ dpdk, rows }) => {
    const name = ({ words, ports }: RefusedOptions) => shortened(words.join(" ")) + (ports ? " with a port" : "");

    await rows(await available(dpdk, REFUSED_OPTIONS), { name, concurrency: CONCURRENCY }, async (row) => {
      const { code, output } = await runToExit(dpdk, ["-i", ...row.words], row.ports);

      if (!row.mayContinue) expect(code, "testpmd's status").not.toBe(0);
      // The usage text names every option.
      expect(output.replaceAll(/^ +--.*\n/gm, ""), "testpmd's message").toMatch(row.says);
    });
  });

  // Options for ports, cores, queues, memory and offloads give the configuration that the guide describes.
  test("configuration", async ({ dpdk, rows }) => {
    const table = await available(dpdk, CONFIGURATIONS);

    await rows(table, { name: ({ name }) => name, concurrency: CONCURRENCY }, async (row) => {
      const pmd = await dpdk.testpmd({
        eal: { links: [], vdevs: taps(row.ports), cores: row.cores, telemetry: true },
        extraArguments: row.options.split(" "),
      });

      for (const effect of row.effects) await effect(pmd);
    });
  });

  // Options for forwarding and for generated traffic show in the frames that reach the TG.
  test("traffic", async ({ dpdk, traffic, links, nodes, rows }) => {
    const peerFile = await fileWith(nodes.sut, PEERS[1]);

    await rows(await available(dpdk, FORWARDING), { name: ({ name }) => name }, async (row) => {
      const pmd = await dpdk.testpmd({
        eal: { cores: row.cores, telemetry: true },
        startPorts: !row.options.includes("--disable-device-start"),
        extraArguments: row.options.replace("PEER_FILE", peerFile).split(" "),
        fresh: true,
      });

      for (const effect of row.effects) await effect(pmd);
      await row.check({ pmd, traffic, links });
    });
  });

  // With or without a prompt, testpmd runs its command files and first bursts, and exits with 0 when its input ends.
  test("whole_runs", async ({ dpdk, nodes, rows }) => {
    const files = await Promise.all(FILES.map((text) => fileWith(nodes.sut, text)));
    const name = ({ options }: Run) => shortened(options);

    await rows(await available(dpdk, RUNS), { name, concurrency: CONCURRENCY }, async (row) => {
      const words = row.options.split(" ").map((word) => word.replace(/FILE_(\d)/, (_, n) => files[n - 1] ?? ""));

      const { code, output } = await runToExit(dpdk, words, row.ports);

      expect(output, "testpmd's output").toMatch(row.prints);
      if (row.omits) expect(output, "testpmd's output").not.toMatch(row.omits);
      expect(code, "testpmd's status").toBe(0);
    });
  });

  // With --stats-period, testpmd prints the ports' counters and the chosen xstats.
  test("stats_period", async ({ dpdk }) => {
    const options = ["--stats-period=1", "--display-xstats=tx_good_packets", "--tx-first", "--forward-mode=rxonly"];
    const app = await startApp(dpdk, options, 1);

    const [report] = await app.waitFor(/NIC statistics for port 0[^]*TX-packets: 32 [^]*tx_good_packets +\d+\s/);
    // A clean end takes a whole period. The suite signals checks it.
    await app.kill("SIGKILL");

    expect(report, "the chosen xstat").toMatch(/tx_good_packets +32\s$/);
  });

  // Each option of the usage text is in a table of valid options, or at least testpmd's parser knows it.
  test("usage", async ({ dpdk, rows }) => {
    const { code, output } = await runToExit(dpdk, ["--help"]);
    expect(code, "the status of --help").toBe(0);
    const listed = new Set(output.match(/(?<=^ +)--[a-z][a-z\d-]*/gm));
    const tables = await available(dpdk, [...CONFIGURATIONS, ...FORWARDING, ...RUNS]);
    const covered = new Set(tables.flatMap(({ options }) => optionsIn(options)));
    const others = [...listed].filter((option) => !covered.has(option));

    await rows(others, { name: (option) => option, concurrency: CONCURRENCY }, async (option) => {
      // An option that needs a value takes the first -i.
      const run = await runToExit(dpdk, [option, "-i", "-i"], 1);

      expect(run.output, "testpmd's output").not.toMatch(/unrecognized option|is ambiguous/);
    });
  });
});
