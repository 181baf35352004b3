import {
  describe,
  type Dpdk,
  expect,
  lacks,
  test,
  type Testpmd,
  type ForwardMode,
  type LaunchOptions,
  type Traffic,
} from "vitest-dpdk";
import { arp, ether, icmp, ipv4, ipv6, type Packet, ptp, tcp, udp, vlan } from "vitest-dpdk/packet";
import { plainForwarding } from "./shared/forward-mode.ts";

const PEER = "02:00:00:00:aa:01";
const LOCAL_EXPERIMENT = 0x88b5;

const assorted = () => [ether().over(ipv4(), udp()), ether().over(ipv6(), tcp()), ether({ type: LOCAL_EXPERIMENT })];
const numbered = (count: number) => Array.from({ length: count }, (_, id) => ether().over(ipv4({ id }), udp()));
const between = (src: string, dst: string) => (packet: Packet) => packet.with(ether, { src, dst });

async function running(dpdk: Dpdk, mode: ForwardMode, options?: LaunchOptions) {
  const pmd = await dpdk.testpmd(options);
  await pmd.egress.setPeer(PEER);
  await pmd.setForwardMode(mode);
  await pmd.start();
  return pmd;
}

/** After a MAC swap, the source is the receiving port's address. With a spoof check, only that port can send it. */
async function swapping(dpdk: Dpdk, mode: ForwardMode): Promise<{ watch?: number }> {
  const isLooped = lacks("io_forwarding");
  await running(dpdk, mode, isLooped ? { portTopology: "loop" } : undefined);
  return isLooped ? { watch: 0 } : {};
}

/** Captures the first frames that a generating mode sends. They have no marker, so their source IP identifies them. */
async function generated(pmd: Testpmd, traffic: Traffic, { count, src }: { count: number; src: string }) {
  const recording = await traffic.listen({ first: 2 * count });
  await pmd.start();
  const { packets } = await recording.end();
  await pmd.stop();

  const ours = packets.filter((packet) => packet.get(ipv4)?.src === src);
  expect(ours.length, `frames from ${src}; the first captured was ${String(packets[0])}`).toBeGreaterThanOrEqual(count);
  return ours;
}

describe.skipIf(lacks("one_link"))("forwarding_modes", () => {
  // `io` mode forwards frames unchanged.
  test.skipIf(lacks("io_forwarding"))("io", async ({ dpdk, traffic, links: { ingress } }) => {
    await running(dpdk, "io");
    const packets = assorted();

    expect(await traffic.send(packets)).toHaveForwarded(packets, { as: between(ingress.tg.mac, ingress.sut.mac) });
  });

  // `mac` mode sets the source MAC to the port's address and the destination MAC to the peer's.
  test("mac", async ({ dpdk, traffic, links: { egress } }) => {
    await running(dpdk, "mac");
    const packets = assorted();

    expect(await traffic.send(packets)).toHaveForwarded(packets, { as: between(egress.sut.mac, PEER) });
  });

  // `macswap` mode swaps the source and destination MACs.
  test("macswap", async ({ dpdk, traffic, links: { ingress } }) => {
    const back = await swapping(dpdk, "macswap");
    // Nine of each kind exercise both the vector loop and its remainder.
    const packets = Array.from({ length: 9 }, assorted).flat();

    const capture = await traffic.send(packets, back);

    expect(capture).toHaveForwarded(packets, { as: between(ingress.sut.mac, ingress.tg.mac) });
  });

  // `5tswap` mode swaps the MACs, the IP addresses and the L4 ports.
  test("five_tuple_swap", async ({ dpdk, traffic, links: { ingress } }) => {
    const back = await swapping(dpdk, "5tswap");
    const flows = (a: 1 | 2, b: 1 | 2) => {
      const v4 = ipv4({ src: `198.18.0.${a}`, dst: `198.18.0.${b}` });
      const v6 = ipv6({ src: `2001:db8::${a}`, dst: `2001:db8::${b}` });
      const ports = { srcPort: 5000 + a, dstPort: 5000 + b };
      return [
        ...[v4, v6].flatMap((ip) => [ether().over(ip, udp(ports)), ether().over(ip, tcp(ports))]),
        ...(lacks("tagged_frames") ? [] : [ether().over(vlan({ id: 5 }), v4, udp(ports))]),
        ether({ type: LOCAL_EXPERIMENT }),
      ];
    };
    const packets = flows(1, 2);
    const swapped = flows(2, 1).map(between(ingress.sut.mac, ingress.tg.mac));

    const capture = await traffic.send(packets, back);

    for (const [index, packet] of packets.entries()) expect(capture).toHaveForwarded(packet, { as: swapped[index] });
  });

  // `csum` mode corrects checksums in software. A UDP checksum of 0 stays 0.
  test("csum", async ({ dpdk, traffic, links: { egress } }) => {
    await running(dpdk, "csum");
    const leaving = ether({ src: egress.sut.mac, dst: PEER });
    const badUdp = ether().over(ipv4({ checksum: "bad" }), udp({ checksum: "bad" }));
    const badTcp = ether().over(ipv4({ checksum: "bad" }), tcp({ checksum: "bad" }));
    const noChecksum = ether().over(ipv4(), udp({ checksum: 0 }));

    const capture = await traffic.send([badUdp, badTcp, noChecksum]);

    expect(capture).toHaveForwarded(badUdp, { as: leaving.over(ipv4(), udp()) });
    expect(capture).toHaveForwarded(badTcp, { as: leaving.over(ipv4(), tcp()) });
    expect(capture).toHaveForwarded(noChecksum, { as: leaving.over(ipv4(), udp({ checksum: 0 })) });
  });

  // `rxonly` mode counts frames and does not forward them.
  test("rxonly", async ({ dpdk, traffic }) => {
    await traffic.retryOnStrays(async () => {
      await using pmd = await dpdk.testpmd({ verbose: "received" });
      await pmd.egress.setPeer(PEER);
      await pmd.setForwardMode("rxonly");
      // Capture before `start`, which resets the count. Otherwise a stray could be counted but not captured.
      await using recording = await traffic.listen();
      await pmd.start();
      const packets = numbered(10);
      const control = ether().over(ipv4(), udp());

      await recording.send(packets);
      await recording.received();
      // A NIC counts a frame before a core takes it. A frame still in the ring would be flushed instead of dropped by
      // rxonly, so wait until the core has seen them all.
      await expect.poll(async () => (await pmd.verbose.packets()).length).toBeGreaterThanOrEqual(packets.length);
      const { total } = await pmd.stop();
      await pmd.setForwardMode(plainForwarding().forwardMode ?? "io");
      await pmd.start();
      await recording.send(control);
      const capture = await recording.end();

      expect(capture).toHaveForwarded(control);
      expect(capture).not.toHaveForwarded(packets);
      expect(total).toMatchObject({ rxPackets: 10n, txPackets: 0n });
    });
  });

  // `icmpecho` mode answers ARP and echo requests on the link where they arrived, and drops other frames.
  test("icmpecho", async ({ dpdk, traffic, links: { ingress } }) => {
    const pmd = await dpdk.testpmd();
    await pmd.setForwardMode("icmpecho");
    await pmd.start();
    const [us, them] = ["198.18.0.1", "198.18.0.2"];
    const datagram = ether().over(ipv4(), udp());
    const whoHas = ether({ dst: "ff:ff:ff:ff:ff:ff" }).over(arp({ operation: 1, senderIp: us, targetIp: them }));
    const ping = ether().over(ipv4({ src: us, dst: them }), icmp({ type: 8, id: 77, sequence: 5 }));

    const capture = await traffic.send([datagram, whoHas, ping], { watch: 0 });

    const [senderMac, targetMac] = [ingress.sut.mac, ingress.tg.mac];
    const back = ether({ src: senderMac, dst: targetMac });
    expect(capture).toHaveForwarded(whoHas, {
      as: back.over(arp({ operation: 2, senderMac, senderIp: them, targetMac, targetIp: us })),
    });
    expect(capture).toHaveForwarded(ping, { as: back.over(ipv4({ src: them, dst: us }), icmp({ type: 0 })) });
    expect(capture).not.toHaveForwarded(datagram);
  });

  // `txonly` mode sends frames with the configured addresses, ports and length. Their payload is undefined.
  test("txonly", async ({ dpdk, traffic, links: { egress } }) => {
    const txAddresses = { src: "198.18.1.1", dst: "198.18.1.2" };
    const pmd = await dpdk.testpmd({ txAddresses, txUdpPorts: { src: 1234, dst: 5678 } });
    await pmd.egress.setPeer(PEER);
    await pmd.setTxSegments(128);
    await pmd.setForwardMode("txonly");

    for (const packet of await generated(pmd, traffic, { count: 32, src: txAddresses.src })) {
      expect(packet).toMatchPacket(
        ether({ src: egress.sut.mac, dst: PEER }).over(
          ipv4({ ...txAddresses, ttl: 64, length: 114 }),
          udp({ srcPort: 1234, dstPort: 5678, checksum: 0 }),
        ),
      );
    }
  });

  // `flowgen` mode sends the configured number of flows.
  test.skipIf(lacks("io_forwarding"))("flowgen", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd({ flowgenFlows: 4 });
    await pmd.setForwardMode("flowgen");

    const packets = await generated(pmd, traffic, { count: 64, src: "10.254.0.0" });

    for (const packet of packets) {
      expect(packet).toMatchPacket(
        ether({ src: "00:01:02:03:04:00", dst: "00:01:02:03:04:01" }).over(
          ipv4({ length: 46 }),
          udp({ srcPort: 1000, dstPort: 1001, checksum: 0 }),
        ),
      );
    }
    const destinations = new Set(packets.map((packet) => packet.get(ipv4)?.dst));
    expect(destinations).toEqual(new Set([0, 1, 2, 3].map((flow) => `10.253.0.${flow}`)));
  });

  // `noisy` mode with a buffer of 16 holds 15 frames, until later frames push them out or the flush timer expires.
  test.skipIf(lacks("io_forwarding"))("noisy", async ({ dpdk, traffic }) => {
    async function feed(options: LaunchOptions, expectedCount: number): Promise<void> {
      await using _pmd = await running(dpdk, "noisy", { noisyBufferSize: 16, ...options });
      await using recording = await traffic.listen();
      const packets = numbered(24);
      for (const packet of packets) {
        await recording.send(packet);
        await recording.received();
      }
      const capture = await recording.end({ count: expectedCount });

      expect(capture).toHaveForwarded(packets.slice(0, expectedCount), { inOrder: true });
      expect(capture.frames.filter(({ origin }) => origin)).toHaveLength(expectedCount);
    }

    await traffic.retryOnStrays(() => feed({}, 9));
    await feed({ noisyFlushTimeMs: 100 }, 24);
  });

  // `ieee1588` mode timestamps a PTP Sync frame and sends it back. It drops other frames.
  test.skipIf(lacks("ieee1588"))(
    "ieee1588",
    { meta: { features: ["Timesync"] } },
    async ({ dpdk, traffic, links: { ingress } }) => {
      const pmd = await running(dpdk, "ieee1588");
      const [datagram, sync] = [ether().over(ipv4(), udp()), ether().over(ptp())];

      const capture = await traffic.send([datagram, sync], { watch: 0 });

      expect(capture).toHaveForwarded(sync, { as: between(ingress.sut.mac, ingress.tg.mac) });
      expect(capture).not.toHaveForwarded(datagram);
      expect(await pmd.output()).toContain("RX timestamp value");
      await expect.poll(() => pmd.output()).toContain("TX timestamp value");
    },
  );
});
