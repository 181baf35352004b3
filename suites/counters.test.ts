import { describe, expect, type Port, scaled, test, type Testpmd, type Traffic } from "vitest-dpdk";
import { ether, ipv4, ipv6, type Packet, tcp, udp, vlan } from "vitest-dpdk/packet";
import {
  type ByPort,
  checkedCounts,
  expectReport,
  expectRises,
  launchLoop,
  type Loop,
  measure,
  received,
  type Report,
  sent,
  throughLoop,
  VETH,
  vethPair,
} from "./shared/counter-loop.ts";
import { type Counts, sum, ZEROS } from "./shared/counters.ts";
import { ECHO_REQUEST } from "./shared/echo-request.ts";
import { enqueue } from "./shared/tcp-segments.ts";

const ENGINES = ["io", "mac", "macswap", "5tswap", "csum", "noisy"];
const MODES = ENGINES.flatMap((engine) => [engine, `${engine} retry`]);
/** The frames that af_packet's ring holds. */
const RING_FRAMES = 512;
const POLL = { interval: 2, timeout: scaled(2000) };

/** Frames of several flows, so that several queues get some. */
const mixedFrames = (): Packet[] => [
  ...[60, 61, 333, 1024, 1514].map((length, flow) =>
    ether()
      .over(ipv4(), udp({ srcPort: 2000 + flow }))
      .sized(length),
  ),
  ...[100, 1514].map((length, flow) =>
    ether()
      .over(ipv6(), tcp({ srcPort: 2000 + flow }))
      .sized(length),
  ),
  ...[64, 1514].map((length, flow) =>
    ether()
      .over(vlan({ id: 5 }), ipv4(), udp({ srcPort: 3000 + flow }))
      .sized(length),
  ),
  ether({ dst: "ff:ff:ff:ff:ff:ff" }).over(ipv4(), udp()).sized(70),
];
const equalFrames = (count: number, length: number): Packet[] =>
  Array.from({ length: count }, () => ether().over(ipv4(), udp()).sized(length));
const byPort = (...entries: [Port, Partial<Counts>][]): ByPort => new Map(entries);
const shownFor = ({ ports }: Report, { id }: Port) => ports.find(({ port }) => port === id);

type Row<Shared> = readonly [name: string, check: (shared: Shared) => Promise<unknown>];
const name = ([text]: readonly [string, unknown]) => text;

/** Sends the packets, which must all come back on a link. */
async function pass(traffic: Traffic, packets: Packet[], watch = 1): Promise<void> {
  await using recording = await traffic.listen({ link: watch });
  await recording.send(packets);
  const { frames } = await recording.end({ count: packets.length });
  expect(sent(frames.map(({ packet }) => packet)), "what the TG got").toEqual(sent(packets));
}

/** Sends packets that do not come back. */
async function deliver(traffic: Traffic, packets: Packet[]): Promise<void> {
  await using recording = await traffic.listen();
  await recording.send(packets);
  await recording.received();
}

async function expectCounted(
  pmd: Testpmd,
  expected: ByPort,
  work: () => Promise<unknown>,
  start?: () => Promise<void>,
): Promise<Report> {
  const { report, rises } = await measure(pmd, work, start);
  expectRises(rises, expected);
  expectReport(report, expected);
  expect(report.total?.txDropped, "the accumulated TX-dropped").toBe(0n);
  return report;
}

function expectLoopCounted(loop: Loop, traffic: Traffic, packets = mixedFrames()): Promise<Report> {
  return expectCounted(loop.pmd, throughLoop(loop, packets), () => pass(traffic, packets));
}

describe("counters", { meta: { subject: "dpdk" } }, () => {
  // With each engine, the counters of ports, queues and streams equal the frames on the wire, and add up. A frame that
  // a port cannot send is counted as dropped, for that port and in the total.
  test("engines", async ({ dpdk, traffic, nodes, rows }) => {
    await using _veth = await vethPair(nodes.sut);
    const setLink = (state: string) => nodes.sut.run(["ip", "link", "set", VETH[0], state], { root: true });
    const use = async (pmd: Testpmd, mode: string, ...ports: Port[]) => {
      await pmd.command(`set fwd ${mode}`);
      await pmd.setPortList(...ports);
    };

    const forwarding = ENGINES.map((mode): Row<Loop> => [
      mode,
      async (loop) => {
        await use(loop.pmd, mode, loop.tapIn, loop.vethIn, loop.vethOut, loop.tapOut);
        const { streams } = await expectLoopCounted(loop, traffic);
        expect(streams.length, "the streams that are shown").toBeGreaterThanOrEqual(2);
      },
    ]);
    const others: Row<Loop>[] = [
      [
        "a chosen xstat that the port lacks",
        async ({ tapIn }) => {
          const { xstats = [], rxBytes } = await tapIn.stats();
          expect(
            xstats.map((each) => [each.name, each.value]),
            "the xstats shown",
          ).toEqual([["rx_good_bytes", rxBytes]]);
        },
      ],
      [
        "rxonly",
        async ({ pmd, tapIn, tapOut }) => {
          await use(pmd, "rxonly", tapIn, tapOut);
          const packets = mixedFrames();
          await expectCounted(pmd, byPort([tapIn, received(packets)]), () => deliver(traffic, packets));
        },
      ],
      [
        "icmpecho",
        async ({ pmd, tapIn, tapOut }) => {
          await use(pmd, "icmpecho", tapIn, tapOut);
          const [requests, ignored] = [[1, 2, 3].map(() => ether().over(ipv4(), ECHO_REQUEST)), mixedFrames()];
          const expected = byPort([tapIn, { ...received([...requests, ...ignored]), ...sent(requests) }]);
          await expectCounted(pmd, expected, () => deliver(traffic, [...requests, ...ignored]));
        },
      ],
      [
        "csum with bad checksums",
        async ({ pmd, tapIn, tapOut }) => {
          await use(pmd, "csum", tapIn, tapOut);
          const packets = [
            ...[1, 2].map((srcPort) =>
              ether()
                .over(ipv4({ checksum: "bad" }), udp({ srcPort }))
                .sized(60),
            ),
            ...[1, 2, 3].map((srcPort) =>
              ether()
                .over(ipv4(), tcp({ srcPort, checksum: "bad" }))
                .sized(80),
            ),
            ...equalFrames(1, 60),
          ];
          const expected = byPort([tapIn, received(packets)], [tapOut, sent(packets)]);
          // Twice, because `start` must reset these counts too.
          for (const _round of [1, 2]) {
            const report = await expectCounted(pmd, expected, () => pass(traffic, packets));
            expect(shownFor(report, tapIn)).toMatchObject({
              badIpChecksums: 2n,
              badL4Checksums: 3n,
              badOuterIpChecksums: 0n,
              badOuterL4Checksums: 0n,
            });
            expect(shownFor(report, tapOut)).toMatchObject({ badIpChecksums: 0n, badL4Checksums: 0n });
            const ofStreams = (["badIpChecksums", "badL4Checksums"] as const).map((key) =>
              sum(report.streams.map((each) => each[key])),
            );
            expect(ofStreams, "the bad checksums of the streams").toEqual([2, 3]);
          }
        },
      ],
      [
        "tx_first",
        async ({ pmd, vethIn, vethOut }) => {
          await use(pmd, "rxonly", vethIn, vethOut);
          // Three bursts from each of two queues.
          const packets = equalFrames(3 * 2 * 32, 64);
          const both = { ...received(packets), ...sent(packets) };
          const before = await checkedCounts(vethOut);
          const allIn = async () => {
            for (const port of [vethIn, vethOut]) {
              const count = async () => shownFor(await pmd.forwardingStats(), port)?.rxPackets;
              await expect.poll(count, POLL).toBe(BigInt(packets.length));
            }
          };
          await expectCounted(pmd, byPort([vethIn, both], [vethOut, both]), allIn, () => pmd.start({ txFirst: 3 }));
          expect((await checkedCounts(vethOut)).rxPackets).toBe(before.rxPackets + packets.length);
        },
      ],
      // The TG does not capture the flood, so the kernel's count stands for the wire.
      ...["txonly", "flowgen"].map((mode): Row<Loop> => [
        mode,
        async ({ pmd, tapIn, tapOut }) => {
          await use(pmd, mode, tapIn, tapOut);
          const onWire = async () => {
            const table = await nodes.sut.run(["cat", "/proc/net/dev"]);
            return sum([...table.matchAll(/^ *(\S+): *\d+ +(\d+)/gm)].map(([, , packets]) => Number(packets)));
          };
          const before = await onWire();
          const hasSent = () =>
            expect.poll(async () => shownFor(await pmd.forwardingStats(), tapOut)?.txPackets, POLL).toBeGreaterThan(0n);
          const { report, rises } = await measure(pmd, hasSent);
          expectReport(report, rises);
          expect(Number(report.total?.txPackets), "TX-packets against the kernel's count").toBe(
            (await onWire()) - before,
          );
          expect(report.total?.txDropped, "the accumulated TX-dropped").toBe(0n);
        },
      ]),
    ];

    async function lose({ pmd, tapIn }: Loop, mode: string, egress: Port, packets: Packet[]) {
      await use(pmd, mode, tapIn, egress);
      const { report, rises } = await measure(pmd, () => deliver(traffic, packets));
      expect(rises.get(egress), "the port that cannot send").toMatchObject({ txPackets: 0, txBytes: 0 });
      expectReport(report, rises);
      expect(shownFor(report, tapIn)?.txDropped, "TX-dropped of the port that sent nothing").toBe(0n);
      const handled = sum(report.streams.flatMap(({ txPackets, txDropped }) => [txPackets, txDropped]));
      expect(handled, "the frames that the streams sent or dropped").toBe(packets.length);
      return { errors: rises.get(egress)?.txErrors, dropped: Number(shownFor(report, egress)?.txDropped) };
    }
    const failures = {
      "tap, over the MTU": async (loop: Loop, mode: string) => {
        if ((await loop.tapOut.info()).mtu !== 1000) await loop.tapOut.setMtu(1000);
        return lose(loop, mode, loop.tapOut, equalFrames(5, 1400));
      },
      "af_packet, interface down": async (loop: Loop, mode: string) => {
        if ((await loop.vethIn.info()).linkUp) await setLink("down");
        return lose(loop, mode, loop.vethIn, equalFrames(5, 100));
      },
    };
    const failing = Object.entries(failures).flatMap(([failure, fail]): Row<Loop>[] => [
      // af_packet takes every frame, so no engine has anything to retry or drop.
      ...(failure.startsWith("tap") ? MODES : ["io"]).map((mode): Row<Loop> => [
        `${failure}: ${mode}`,
        async (loop) => {
          const { errors, dropped } = await fail(loop, mode);
          expect(errors, "TX-errors").toBeGreaterThanOrEqual(5);
          expect(dropped, "TX-dropped").toBeGreaterThanOrEqual(5);
        },
      ]),
      [
        `${failure}: each frame counts once`,
        async (loop) => expect(await fail(loop, "io"), "the counts of 5 frames").toEqual({ errors: 5, dropped: 5 }),
      ],
    ]);
    const oversize = (driver: string, portOf: (loop: Loop) => Port): Row<Loop> => [
      `${driver}, generated frames that are too long`,
      async (loop) => {
        const [{ pmd }, port] = [loop, portOf(loop)];
        await use(pmd, "rxonly", port, loop.tapIn);
        await pmd.setTxSegments(1500, 1500);
        const { report, rises } = await measure(
          pmd,
          async () => {},
          () => pmd.start({ txFirst: 1 }),
        );
        await pmd.setTxSegments(64);
        expect(rises.get(port), "one burst from each of two queues").toEqual({ ...ZEROS, txErrors: 2 * 32 });
        expectReport(report, rises);
      },
    ];
    const table = [
      ...forwarding,
      ...others,
      oversize("tap", ({ tapOut }) => tapOut),
      oversize("af_packet", ({ vethIn }) => vethIn),
      ...failing,
    ];
    const setUp = async () => {
      const loop = await launchLoop(dpdk, 2, {
        flowgenFlows: 4,
        displayXstats: ["no_such_xstat", "rx_good_bytes"],
        txOffloads: ["multi_segs"],
      });
      await loop.tapIn.rxOffload("ipv4_cksum").enable();
      await loop.pmd.command("set burst tx delay 1 retry 2");
      return loop;
    };

    await rows(table, { name, setUp }, ([, check], loop) => check(loop));
  });

  // Each command clears what it names and nothing else. Restarts keep the counters consistent. Missed frames, bursts,
  // rates and chosen xstats are shown as they happened.
  test("clearing_and_display", async ({ dpdk, traffic, nodes, links, rows }) => {
    await using _veth = await vethPair(nodes.sut);
    const all = (pmd: Testpmd) => Promise.all(pmd.ports.map(checkedCounts));

    const targets = { stats: ["tapOut", "vethOut", "all"], xstats: ["tapIn", "vethIn", "all"] } as const;
    const clearing = (["stats", "xstats"] as const).flatMap((kind) =>
      targets[kind].map((target): Row<Loop> => [
        `clear port ${kind} ${target}`,
        async (loop) => {
          const { pmd } = loop;
          const packets = equalFrames(3, 100);
          // The earlier counts differ from those of the run, which the summary must subtract no longer.
          await expectLoopCounted(loop, traffic, packets);
          const before = await all(pmd);
          const isCleared = (port: Port) => target === "all" || port === loop[target];

          await pmd.command(`clear port ${kind} ${target === "all" ? target : loop[target].id}`);

          expect(await all(pmd), "the counters").toEqual(
            pmd.ports.map((port, index) => (isCleared(port) ? ZEROS : before[index])),
          );
          expectReport(
            await pmd.forwardingStats(),
            new Map([...throughLoop(loop, packets)].filter(([port]) => !isCleared(port))),
          );
        },
      ]),
    );
    const restarts = Object.entries({
      "a restart": [],
      "new ring sizes": ["port config all rxd 256", "port config all txd 256"],
    }).map(([what, commands]): Row<Loop> => [
      `counting after ${what}`,
      async (loop) => {
        await expectLoopCounted(loop, traffic);
        const before = await all(loop.pmd);
        await loop.pmd.whilePortsStopped(async () => {
          expect(await all(loop.pmd), "the counters of stopped ports").toEqual(before);
          for (const command of commands) await loop.pmd.command(command);
        });
        if (commands.length === 0) expect(await all(loop.pmd), "the counters after the restart").toEqual(before);
        await expectLoopCounted(loop, traffic);
      },
    ]);

    /** Each af_packet port sends more than the other's ring holds, before either receives. */
    async function overflow({ pmd, vethIn, vethOut, tapIn, tapOut }: Loop, check: (missed: number) => Promise<void>) {
      const bursts = 20;
      await pmd.setForwardMode("rxonly");
      await pmd.setPortList(vethIn, vethOut);
      const both = {
        ...received(equalFrames(RING_FRAMES, 64)),
        ...sent(equalFrames(bursts * 32, 64)),
        rxMissed: bursts * 32 - RING_FRAMES,
      };
      const allIn = () =>
        expect.poll(async () => (await pmd.forwardingStats()).total?.rxPackets, POLL).toBe(BigInt(2 * RING_FRAMES));
      try {
        await expectCounted(pmd, byPort([vethIn, both], [vethOut, both]), allIn, () => pmd.start({ txFirst: bursts }));
        await check(both.rxMissed);
      } finally {
        await pmd.setForwardMode("io");
        await pmd.setPortList(tapIn, vethIn, vethOut, tapOut);
      }
    }
    const missed: Row<Loop>[] = [
      [
        "missed frames stay counted, and leave the next summary",
        async (loop) => {
          await loop.vethOut.clearStats();
          await overflow(loop, async (count) =>
            expect((await checkedCounts(loop.vethOut)).rxMissed, "RX-missed").toBe(count),
          );
          await expectLoopCounted(loop, traffic);
        },
      ],
      [
        "missed frames are cleared",
        (loop) =>
          overflow(loop, async () => {
            await loop.vethOut.clearStats();
            expect(await checkedCounts(loop.vethOut)).toEqual(ZEROS);
          }),
      ],
      [
        "missed frames are cleared before they were read",
        async ({ pmd, tapIn, tapOut, vethIn, vethOut }) => {
          await pmd.setPortList(tapIn, vethIn);
          const packets = equalFrames(RING_FRAMES + 10, 60);
          {
            await using recording = await traffic.listen();
            await enqueue(recording, packets);
          }
          // Only these two ports' counters are read from here on.
          await pmd.start();
          await expect
            .poll(async () => shownFor(await pmd.forwardingStats(), vethIn)?.txPackets, POLL)
            .toBe(BigInt(packets.length));
          await pmd.stop();
          await vethOut.clearStats();
          const counts = await checkedCounts(vethOut);
          await pmd.setPortList(tapIn, vethIn, vethOut, tapOut);
          await measure(pmd, () =>
            expect.poll(async () => (await pmd.forwardingStats()).total?.txPackets, POLL).toBe(BigInt(RING_FRAMES)),
          );
          expect(counts).toEqual(ZEROS);
        },
      ],
    ];

    const bursts = (burst: number, count: number, shown: string): Row<Loop> => [
      `bursts of ${burst} for ${count} frames`,
      async ({ pmd, tapIn, vethIn }) => {
        await pmd.setBurst(burst);
        await using recording = await traffic.listen();
        await enqueue(recording, equalFrames(count, 60));
        const { report } = await measure(pmd, () => recording.end());
        await pmd.setBurst(32);
        const sizes = `${Math.ceil(count / burst)} [0% of 0 pkts + ${shown}]`;
        expect(shownFor(report, vethIn)?.txBursts, "TX-bursts").toBe(sizes);
        expect(shownFor(report, tapIn)?.txBursts, "TX-bursts of a port that sent nothing").toBeUndefined();
        expect(shownFor(report, tapIn)?.rxBursts, "RX-bursts").toContain(`% of ${burst} pkts`);
        expect(report.cyclesPerPacket, "CPU cycles/packet").toBeGreaterThan(0);
      },
    ];

    const display: Row<Loop>[] = [
      [
        "clear fwd stats",
        async (loop) => {
          const { pmd } = loop;
          const [earlier, later] = [equalFrames(3, 100), mixedFrames()];
          const { report, rises } = await measure(pmd, async () => {
            await pass(traffic, earlier);
            await pmd.command("clear fwd stats all");
            expectReport(await pmd.forwardingStats(), byPort());
            await pass(traffic, later);
          });
          expectReport(report, throughLoop(loop, later));
          expectRises(rises, throughLoop(loop, [...earlier, ...later]));
        },
      ],
      [
        "a frame too long for tap's mbuf",
        async (loop) => {
          const { pmd, tapIn } = loop;
          // The link's MTU rises without the driver's knowledge.
          const setMtu = (mtu: number) =>
            nodes.sut.run(["ip", "link", "set", links.ingress.tg.interface, "mtu", String(mtu)], { root: true });
          await setMtu(4000);
          await using _mtu = { [Symbol.asyncDispose]: () => setMtu(1500).then(() => {}) };
          await tapIn.clearStats();
          const controls = equalFrames(2, 100);
          const expected = new Map(throughLoop(loop, controls)).set(tapIn, { ...received(controls), rxErrors: 3 });
          const report = await expectCounted(pmd, expected, () => traffic.send([...equalFrames(3, 3000), ...controls]));
          expect(shownFor(report, tapIn)?.rxErrors, "RX-error in the summary").toBe(3n);
          await tapIn.clearStats();
          expect(await checkedCounts(tapIn)).toEqual(ZEROS);
        },
      ],
      bursts(4, 8, "100% of 4 pkts"),
      bursts(5, 17, "75% of 5 pkts + 25% of 2 pkts"),
      bursts(512, 512, "100% of 512 pkts"),
      [
        "throughput",
        async ({ pmd, tapIn, tapOut }) => {
          const [count, length] = [20, 1000];
          const timed = async () => ({
            from: performance.now(),
            rx: await tapIn.stats(),
            tx: await tapOut.stats(),
            to: performance.now(),
          });
          // A capture reads the counters too, which would restart the period.
          await using recording = await traffic.listen();
          await recording.send(equalFrames(count, length));
          const first = await timed();
          await pmd.start();
          await recording.returned();
          await pmd.stop();
          const [second, third] = [await timed(), await timed()];

          // 1% is for the difference between the two clocks.
          const [least, most] = [990 / (second.to - first.from), 1010 / (second.from - first.to)];
          const xstat = second.rx.xstats?.find((each) => each.name === "rx_good_bytes");
          const rates = [
            ["Rx-pps", second.rx.rxPps, count],
            ["Tx-pps", second.tx.txPps, count],
            ["Rx-bps", second.rx.rxBps, count * length * 8],
            ["Tx-bps", second.tx.txBps, count * length * 8],
            ["the rate of rx_good_bytes", xstat?.rate, count * length],
          ] as const;
          for (const [label, rate, amount] of rates) {
            expect(rate, label).toBeGreaterThanOrEqual(Math.floor(amount * least));
            expect(rate, label).toBeLessThanOrEqual(amount * most);
          }
          expect(
            [second.rx.txPps, second.tx.rxPps, third.rx.rxPps, third.tx.txBps],
            "the rates without traffic",
          ).toEqual([0n, 0n, 0n, 0n]);
          await tapIn.clearStats();
          expect(await tapIn.stats(), "the rates after a clear").toMatchObject({ rxPps: 0n, rxBps: 0n });
        },
      ],
      [
        "chosen xstats",
        async (loop) => {
          await expectLoopCounted(loop, traffic);
          for (const port of loop.pmd.ports) {
            const [{ xstats = [] }, values] = [await port.stats(), await port.extendedStats()];
            expect(
              xstats.map((each) => [each.name, each.value]),
              `the xstats shown for port ${port.id}`,
            ).toEqual(chosen.map((each) => [each, values[each]]));
          }
        },
      ],
      [
        "hidden zeros",
        async (loop) => {
          await expectLoopCounted(loop, traffic);
          const whole = await loop.tapIn.extendedStats();
          await loop.pmd.command("set xstats-hide-zero on");
          const shown = await loop.tapIn.extendedStats();
          await loop.pmd.command("set xstats-hide-zero off");
          expect(shown).toEqual(Object.fromEntries(Object.entries(whole).filter(([, value]) => value !== 0n)));
          expect(await loop.tapIn.extendedStats()).toEqual(whole);
        },
      ],
      [
        "states of xstats",
        async (loop) => {
          const { pmd, tapIn } = loop;
          const whole = await tapIn.extendedStats();
          // DPDK has these from 25.07. A driver that cannot disable a counter has none to hide.
          for (const setting of ["xstats-show-state", "xstats-hide-disabled"]) {
            const reply = await pmd.command(`set ${setting} on`).catch((error: unknown) => {
              if (!String(error).includes("Bad arguments")) throw error;
            });
            if (reply === undefined) continue;
            const shown = await tapIn.extendedStats();
            await pmd.command(`set ${setting} off`);
            expect(shown, `the xstats with ${setting}`).toEqual(whole);
          }
          expect(await tapIn.extendedStats()).toEqual(whole);
        },
      ],
      [
        "all ports at once",
        async (loop) => {
          await expectLoopCounted(loop, traffic);
          const { pmd } = loop;
          const lines = (text: string) => text.split("\n").filter((line) => /[RT]X-|^[rt]x_\w+:|statistics/.test(line));
          for (const kind of ["stats", "xstats"]) {
            const each = await Promise.all(pmd.ports.map(({ id }) => pmd.command(`show port ${kind} ${id}`)));
            expect(lines(await pmd.command(`show port ${kind} all`))).toEqual(each.flatMap(lines));
          }
        },
      ],
    ];
    const chosen = ["tx_good_packets", "rx_q0_packets", "rx_good_bytes", "tx_q0_bytes"];
    const setUp = () => launchLoop(dpdk, 1, { recordBurstStats: true, recordCoreCycles: true, displayXstats: chosen });

    await rows([...clearing, ...missed, ...display, ...restarts], { name, setUp }, ([, check], loop) => check(loop));
  });
});
