import { describe, type Dpdk, expect, lacks, orRefusal, test, type Testpmd, type Traffic } from "vitest-dpdk";
import type { Packet } from "vitest-dpdk/packet";
import { kernelInterfaces, vethPair } from "./shared/interfaces.ts";
import { available, type Versioned } from "./shared/since.ts";
import { flows, ofLengths } from "./shared/udp-flows.ts";

const LONGEST_INTERFACE = "fifteen_letters";
const MAC = "02:0a:1b:0c:2d:0e";
/** Small rings, because the driver locks them in memory. A queue still holds all frames that are in flight. */
const SMALL_RING = "framecnt=64";
/** The bytes of a ring's slot that come before a received frame: packet(7)'s header, the address and the alignment. */
const SLOT_HEADER_BYTES = 66;

let deviceCount = 0;
/** Replaces `N` after a driver's name with a new number, so that no row depends on what an earlier one left. */
const numbered = (devargs: string): string => devargs.replace(/(?<=_(?:tap|tun|packet))N/, `_${deviceCount++}`);

const portIds = async (pmd: Testpmd): Promise<number[]> =>
  [...(await pmd.command("show port summary all")).matchAll(/^(\d+) +(?:\w\w:){5}/gm)].map(([, id]) => Number(id));

/** Attaches and starts a port, and returns its info. The port is detached when the result is disposed of. */
async function attach(pmd: Testpmd, devargs: string) {
  const port = await pmd.attach(numbered(devargs));
  await port.start().catch(async (error: unknown) => {
    await port.detach();
    throw error;
  });
  return { ...(await port.info()), id: port.id, [Symbol.asyncDispose]: () => port.detach() };
}

const withoutLinks = (dpdk: Dpdk) =>
  dpdk.testpmd({ eal: { links: [], drivers: ["net_tap", "net_af_packet"] }, mbufCount: 4096 });

/**
 * Puts two ports that the kernel connects between the links, and checks that the packets pass in both directions.
 * Returns how many packets each queue of `near` received.
 */
async function expectPassage(pmd: Testpmd, traffic: Traffic, [near, far]: [number, number], packets: Packet[]) {
  await pmd.command(`set portlist ${pmd.ingress.id},${near},${far},${pmd.egress.id}`);
  await pmd.start();
  const exchange = async (): Promise<void> => {
    expect(await traffic.send(packets), "sent by the port").toHaveForwarded(packets);
    expect(await traffic.send(packets, { link: 1, watch: 0 }), "received by the port").toHaveForwarded(packets);
  };
  await exchange().catch(async (error: unknown) => {
    await pmd.stop();
    throw error;
  });
  const { streams } = await pmd.stop();
  return streams.filter(({ rxPort }) => rxPort === near).map(({ rxPackets }) => Number(rxPackets));
}

const BAD_NAMES = ["", `${LONGEST_INTERFACE}x`, "x".repeat(31), "x".repeat(32), "x".repeat(200), "a/b", "a:b"];
const BAD_MACS = [
  "",
  "junk",
  "02",
  "02:00:00:00:00",
  "02:00:00:00:00:",
  "02:00:00:00:00:01:02",
  "02:00:00:00:00:01x",
  "02:00:00:00:00:0g",
  "02:00:00:00:00:100",
  "02::00:00:00:01",
  "02:00-00:00:00:01",
  "0200.0000",
  "020000000001",
  "01:00:5e:00:00:01",
  "ff:ff:ff:ff:ff:ff",
  "fix",
  "fixedx",
];
/** A valid value of each of af_packet's numbers. */
const NUMBERS = { qpairs: 1, blocksz: 4096, framesz: 2048, framecnt: 64, qdisc_bypass: 1 };

/** `VETH` stands for an interface that exists. */
const REFUSED = [
  ...[...BAD_NAMES, ".", "..", "lo", "VETH"].map((name) => `net_tapN,iface=${name}`),
  ...["", `${LONGEST_INTERFACE}x`, "a/b", "lo"].map((name) => `net_tunN,iface=${name}`),
  ...[...BAD_NAMES, "nosuch"].map((name) => `net_tapN,remote=${name}`),
  ...BAD_MACS.map((mac) => `net_tapN,mac=${mac}`),
  ...["mac", "remote", "nosuch=1", "iface=one,iface=two"].map((rest) => `net_tapN,${rest}`),

  ...["", ",qpairs=1", ",iface", ",iface=VETH,iface=VETH"].map((rest) => `net_af_packetN${rest}`),
  ...[...BAD_NAMES, "nosuch"].map((name) => `net_af_packetN,iface=${name}`),
  ...[
    ...Object.entries(NUMBERS).flatMap(([key, valid]) => [
      key,
      ...["", "junk", `${valid}junk`, `${valid}.5`, "-1", `-${valid}0`].map((value) => `${key}=${value}`),
      // These are valid again if the driver drops their high bits.
      ...[2n ** 32n, 2n ** 64n].map((bit) => `${key}=${bit + BigInt(valid)}`),
      `${key}=-${2n ** 64n - BigInt(valid)}`,
    ]),
    "qpairs=0",
    "blocksz=0",
    "framesz=0",
    "framecnt=0",
    "qdisc_bypass=2",
    "blocksz=2048,framesz=4096",
    "blocksz=5000",
    "framesz=16",
    "framesz=2040",
    "framecnt=1",
    "framecnt=65",
    "fanout_mode=",
    "fanout_mode=junk",
    "fanout_mode=hashx",
    "fanout_mode=HASH",
    "fanout_mode=0",
    "nosuch=1",
    "nosuch",
    "qpair=1",
    "=1",
    "qpairs=[1",
    "qpairs=[1,2]",
    "framecnt=64,".repeat(33),
  ].map((rest) => `net_af_packetN,iface=VETH,${rest}`),

  "net_nosuch0",
  "net_ta",
  ",iface=one",
  "nosuch:net_tapN",
  "vdev:",
  `net_tapN${"x".repeat(64)}`,
  "bus=vdev",
  "bus=nosuch,name=net_tapN",
  "bus=vdev,name=net_nosuch0",
  `class=eth,mac=${MAC}`,
];

interface TapRow extends Versioned {
  readonly devargs: string;
  /** The interface that the device makes. */
  readonly name: string | RegExp;
  readonly mac?: string | RegExp;
  readonly persists?: true;
  /** Whether testpmd finds the new port by matching its devargs, and not by ethdev's event. */
  readonly byIterator?: true;
}

const DEFAULT_NAME = /^dtap\d+$/;
/** Unicast and locally administered. */
const LOCAL_MAC = /^.[26ae]:/;
/** The guide's 02:'d':'t':'a':'p'. */
const FIXED_MAC = /^02:64:74:61:70:/;

const TAPS: TapRow[] = [
  { devargs: "net_tapN", name: DEFAULT_NAME },
  { devargs: "net_tapN,", name: DEFAULT_NAME },
  { devargs: "net_tapN,iface", name: DEFAULT_NAME },
  { devargs: "net_tapN,iface=x", name: "x" },
  { devargs: `net_tapN,iface=${LONGEST_INTERFACE}`, name: LONGEST_INTERFACE },
  { devargs: "net_tapN,iface=a-b.c_D", name: "a-b.c_D" },
  { devargs: "net_tapN,iface=count%d", name: "count0" },
  { devargs: "net_tapN,iface=[a,b]", name: "[a,b]" },
  { devargs: "net_tap_of_22_letters_,iface=long", name: "long" },
  { devargs: "net_tap_with_a_name_of_31_chars,iface=long", name: "long" },
  { devargs: "eth_tapN,iface=alias", name: "alias" },
  { devargs: "vdev:net_tapN,iface=bus", name: "bus" },
  { devargs: "bus=vdev,name=net_tapN/class=eth", name: DEFAULT_NAME },
  { devargs: "net_tapN,mac=fixed", name: DEFAULT_NAME, mac: FIXED_MAC },
  ...[MAC, MAC.toUpperCase(), "2:a:1b:c:2d:e", "02-0a-1b-0c-2d-0e", "020a.1b0c.2d0e"].map((mac) => ({
    devargs: `net_tapN,mac=${mac},iface=mac`,
    name: "mac",
    mac: MAC,
    since: mac.toLowerCase() === MAC ? undefined : 23.11,
  })),
  { devargs: "net_tapN,mac=fe:ff:ff:ff:ff:ff", name: DEFAULT_NAME, mac: "fe:ff:ff:ff:ff:ff" },
  { devargs: "net_tapN,iface=kept,persist", name: "kept", persists: true },
  { devargs: `net_tapN,persist,mac=${MAC},iface=kept`, name: "kept", mac: MAC, persists: true },
  { devargs: `net_tapN,iface=matched,mac=${MAC}`, name: "matched", mac: MAC, byIterator: true },
  { devargs: "net_tapN", name: DEFAULT_NAME, byIterator: true },
  { devargs: "net_tunN", name: /^dtun\d+$/ },
  { devargs: `net_tunN,iface=${LONGEST_INTERFACE}`, name: LONGEST_INTERFACE },
];

const RINGS = [
  { devargs: "qdisc_bypass=0", slot: 2048 },
  { devargs: "blocksz=4096,framesz=2048,framecnt=64,qpairs=1,qdisc_bypass=1", slot: 2048 },
  { devargs: "framesz=4096,framecnt=33", slot: 4096 },
  { devargs: "framecnt=48,framesz=3072,blocksz=12288", slot: 3072 },
  { devargs: "blocksz=65536,framesz=8192,framecnt=40", slot: 8192 },
];

const FANOUT_QUEUES = 3;
const FANOUT_PACKETS = 96;
/** How many queues get packets, as packet(7) describes each mode. */
const FANOUTS = [
  { mode: undefined, packets: "many flows", used: [FANOUT_QUEUES] },
  { mode: "hash", packets: "one flow", used: [1] },
  { mode: "lb", packets: "one flow", used: [FANOUT_QUEUES], isEven: true },
  { mode: "rnd", packets: "one flow", used: [FANOUT_QUEUES] },
  { mode: "rollover", packets: "many flows", used: [1] },
  // The queue follows the CPU or the interface's queue, which the case does not choose.
  { mode: "cpu", packets: "many flows", used: [1, 2, 3] },
  { mode: "qm", packets: "many flows", used: [1, 2, 3] },
].map((row) => ({ ...row, since: row.mode ? 25.03 : undefined }));

describe.skipIf(lacks("net_af_packet"))("device_arguments", { meta: { subject: "dpdk" } }, () => {
  // A device with invalid arguments is refused, and leaves no port, no descriptor and no interface.
  test("refused_at_attach", async ({ dpdk, nodes, rows }) => {
    const [veth] = await vethPair(nodes.sut);
    const names = async () => [...(await kernelInterfaces(nodes.sut)).keys()];
    const before = await names();
    const name = (devargs: string) => devargs.replace(/(.{1,12}?)\1{15,}/, (run) => `(${run.length} characters)`);

    await rows(REFUSED, { name, setUp: () => withoutLinks(dpdk), concurrency: 3 }, async (devargs, pmd) => {
      // A tap's interface lasts as long as its descriptor. Other rows may have an interface for a moment.
      const descriptors = async () => (/net_t(ap|un)/.test(devargs) ? (await pmd.usage()).descriptors : undefined);
      const descriptorsBefore = await descriptors();
      const reply = await orRefusal(pmd.command(`port attach ${numbered(devargs).replaceAll("VETH", veth)}`));
      const ports = await portIds(pmd);
      for (const id of ports) await pmd.command(`port detach ${id}`);

      expect(ports, "the ports after the attempt").toEqual([]);
      expect(String(reply), "the reply").toContain("Failed to attach port");
      expect(await descriptors(), "the open descriptors").toBe(descriptorsBefore);
    });

    expect(await names(), "the kernel's interfaces").toEqual(before);
  });

  // A tap or tun device makes one interface, with the name and address that it was given. Only `persist` keeps it.
  test("tap_interface", async ({ dpdk, nodes, rows }) => {
    const before = await kernelInterfaces(nodes.sut);
    const made = async () => [...(await kernelInterfaces(nodes.sut))].filter(([name]) => !before.has(name));
    const name = ({ devargs, byIterator }: TapRow) => `${devargs}${byIterator ? " by iterator" : ""}`;

    await rows(await available(dpdk, TAPS), { name, setUp: () => withoutLinks(dpdk) }, async (row, pmd) => {
      const isTun = row.devargs.startsWith("net_tun");
      await pmd.command(`set port setup on ${row.byIterator ? "iterator" : "event"}`);
      {
        await using port = await attach(pmd, row.devargs);

        const interfaces = await made();
        expect(interfaces.length, "the number of new interfaces").toBe(1);
        for (const [found, { type, mac }] of interfaces) {
          if (row.name instanceof RegExp) expect(found, "the interface's name").toMatch(row.name);
          else expect(found, "the interface's name").toBe(row.name);
          expect(type, "the interface's type").toBe(isTun ? "none" : "ether");
          if (isTun) continue;
          expect(port.mac, "the port's address").toMatch(row.mac ?? LOCAL_MAC);
          expect(mac, "the interface's address").toBe(port.mac);
        }
      }

      const left = (await pmd.usage()).interfaces === before.size ? [] : (await made()).map(([found]) => found);
      for (const found of left) await nodes.sut.run(["ip", "link", "delete", found], { root: true });
      expect(left, "the interfaces that outlive the device").toEqual(row.persists ? [row.name] : []);
    });
  });

  // Of many --vdev options, each valid one gives a port. Default names and fixed addresses count up from port to port.
  test("many_devices", async ({ dpdk, nodes }) => {
    const taps = Array.from({ length: 12 }, (_, index) => `net_tap${index}`);
    const vdevs = [...taps.map((tap) => `${tap},mac=fixed`), "net_tap98,mac=junk", "net_tap99,iface=a/b"];

    const pmd = await dpdk.testpmd({ eal: { links: [], vdevs }, rxRingSize: 32, txRingSize: 32 });

    const [ports, interfaces] = [await pmd.listPorts(), await kernelInterfaces(nodes.sut)];
    const macs = ports.map(({ mac }) => mac);
    expect(
      ports.map(({ deviceName }) => deviceName),
      "the devices",
    ).toEqual(taps);
    expect(macs, "the ports' addresses, in ascending order").toEqual([...new Set(macs)].map(String).sort());
    expect(
      taps.map((_, index) => interfaces.get(`dtap${index}`)?.mac),
      "the addresses of dtap0, dtap1 and so on",
    ).toEqual(macs);
  });

  // A tap port forwards every flow with as many queues as it advertises.
  test("tap_most_queues", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd({ startPorts: false, rxRingSize: 32, txRingSize: 32, mbufCount: 8192 });
    const { maxRxQueues = 1 } = await pmd.ingress.info();
    await pmd.setQueueCount(maxRxQueues);
    await pmd.startPorts();
    await pmd.start();

    const packets = flows(256);
    expect(await traffic.send(packets), `with ${maxRxQueues} queues`).toHaveForwarded(packets);
  });

  // Whatever the shape of its rings, an af_packet port passes the frames that fit a slot, past the end of the ring.
  // The limits that it reports follow the size of a slot.
  test("af_packet_rings", async ({ dpdk, nodes, traffic, rows }) => {
    const [near, far] = await vethPair(nodes.sut, 9000);
    const setUp = async () => {
      const vdevs = [`net_af_packet_far,iface=${far},blocksz=8192,framesz=8192,${SMALL_RING}`];
      const pmd = await dpdk.testpmd({ eal: { vdevs }, mbufSize: 8448, mbufCount: 2048, flushRx: false });
      // An older tap driver takes no jumbo frames. A setter's MTU would be undone when a port is detached.
      const tapMtu = Math.min(8192, ((await pmd.ingress.info()).maxRxPacketLength ?? 0) - 22);
      for (const { id } of [pmd.ingress, pmd.egress]) await pmd.command(`port config mtu ${id} ${tapMtu}`);
      return { pmd, tapMtu, ports: new Map<string, Awaited<ReturnType<typeof attach>>>() };
    };
    const table = RINGS.flatMap((ring) => ["traffic", "limits"].map((part) => ({ ...ring, part })));

    await rows(
      table,
      { name: ({ part, devargs }) => `${part}: ${devargs}`, setUp },
      async (row, { pmd, tapMtu, ports }) => {
        // The two rows of a ring share its port, which the second one detaches.
        const port = ports.get(row.devargs) ?? (await attach(pmd, `net_af_packetN,iface=${near},${row.devargs}`));
        ports.set(row.devargs, port);
        const longest = row.slot - SLOT_HEADER_BYTES;
        const kernel = async () => (await kernelInterfaces(nodes.sut)).get(near);

        if (row.part === "traffic") {
          expect(port.mac, "the port's address").toBe((await kernel())?.mac);
          await nodes.sut.run(["ip", "link", "set", near, "mtu", "9000"], { root: true });
          const lengths = [1514, 1515, longest - 1, longest, 60].filter((length) => length <= tapMtu + 14);
          const packets = [...flows(70), ...ofLengths(...lengths)];
          await expectPassage(pmd, traffic, [port.id, pmd.virtualPort().id], packets);
          return;
        }
        await using last = port;
        const { maxRxPacketLength = 0, maxMtu = maxRxPacketLength - 18 } = last;
        expect(maxRxPacketLength, "the longest frame that the port reports").toBeGreaterThanOrEqual(longest);
        expect(maxRxPacketLength, "the longest frame that the port reports").toBeLessThan(row.slot);
        expect(maxMtu, "the largest MTU that the port reports").toBe(maxRxPacketLength - 18);
        for (const mtu of [maxMtu, maxMtu + 1, row.slot]) {
          await orRefusal(pmd.command(`port config mtu ${port.id} ${mtu}`));
          expect((await kernel())?.mtu, `the interface's MTU, after asking for ${mtu}`).toBe(maxMtu);
        }
      },
    );
  });

  // An af_packet port has `qpairs` queues, and `fanout_mode` decides how received frames are spread over them.
  test("af_packet_fanout", async ({ dpdk, nodes, traffic, rows }) => {
    const [near, far] = await vethPair(nodes.sut);
    const queues = `qpairs=${FANOUT_QUEUES},framecnt=256`;
    const setUp = () =>
      dpdk.testpmd({
        eal: { vdevs: [`net_af_packet_far,iface=${far},qpairs=${FANOUT_QUEUES},${SMALL_RING}`] },
        rxQueues: FANOUT_QUEUES,
        txQueues: FANOUT_QUEUES,
        rxRingSize: 64,
        flushRx: false,
      });

    await rows(await available(dpdk, FANOUTS), { name: ({ mode = "default" }) => mode, setUp }, async (row, pmd) => {
      const mode = row.mode ? `,fanout_mode=${row.mode}` : "";
      await using port = await attach(pmd, `net_af_packetN,iface=${near},${queues}${mode}`);
      expect([port.maxRxQueues, port.maxTxQueues], "the most queues").toEqual([FANOUT_QUEUES, FANOUT_QUEUES]);
      const packets =
        row.packets === "one flow" ? ofLengths(...Array<number>(FANOUT_PACKETS).fill(60)) : flows(FANOUT_PACKETS);

      const counts = await expectPassage(pmd, traffic, [port.id, pmd.virtualPort().id], packets);

      const used = counts.filter((count) => count > 0);
      expect(row.used, `the number of queues that received, with ${row.packets}`).toContain(used.length);
      if (row.isEven) expect(new Set(used), "each queue's count").toEqual(new Set([FANOUT_PACKETS / FANOUT_QUEUES]));
    });
  });
});
