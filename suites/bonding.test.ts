import { type BondMode, describe, expect, type Fixtures, lacks, type LaunchOptions, scaled, test } from "vitest-dpdk";
import { ether, ipv4, type Packet, udp } from "vitest-dpdk/packet";

const LINKS = [0, 1];
const SLOW_PROTOCOLS = { dst: "01:80:c2:00:00:02", type: 0x8809 };
const POLLING = { timeout: scaled(5000), interval: 10 };
const [FLOWS, FRAMES] = [8, 32];
const ALL = Array.from({ length: FRAMES }, (_, index) => index);

const MAKE_VETHS =
  'for name; do ip link add "$name" up type veth peer name "$name-" && ip link set "$name-" up || exit; done';
const DELETE_VETHS = 'for name; do ip link delete "$name" || exit; done';

/**
 * Starts a bond of two af_packet ports that sends back what it receives. testpmd joins the far end of each member's
 * veth pair to one of the TG's links. A tap would not do as a member: the bond waits for link events that it never sends.
 */
async function startBond(
  { dpdk, nodes, traffic }: Pick<Fixtures, "dpdk" | "nodes" | "traffic">,
  mode: BondMode,
  options?: LaunchOptions,
) {
  const run = (script: string, ...words: string[]) =>
    nodes.sut.run(["sh", "-c", script, "sh", ...words], { root: true });
  const [one, other] = [nodes.sut.unusedInterfaceName(), nodes.sut.unusedInterfaceName()];
  await run(MAKE_VETHS, one, other);
  const devices = [one, other, `${one}-`, `${other}-`].map((name) => ({ kind: "af_packet", interface: name }) as const);
  const pmd = await dpdk.testpmd({ devices, ...options });
  const members = [pmd.virtualPort(0), pmd.virtualPort(1)] as const;
  const farEnds = [pmd.virtualPort(2), pmd.virtualPort(3)] as const;
  const bond = await pmd.createBond({ mode, members });
  await bond.start();
  await bond.waitForActive(...members);
  // testpmd pairs the ports in this order, and loops the odd one.
  await pmd.setPortList(pmd.ingress, farEnds[0], pmd.egress, farEnds[1], bond);

  const transmitted = async () => Number((await pmd.ingress.stats()).txPackets + (await pmd.egress.stats()).txPackets);

  return {
    pmd,
    bond,
    members,
    farEnds,
    transmitted,
    // Asking for the member's end makes the kernel act on its carrier now, not up to a second later.
    cutFirstLink: () => run('ip link set "$1-" down && ip link show "$1"', one),

    /** Sends the packets on `link`, once for each link that is watched. Gives the indexes of those that come back. */
    returnedByLink: async (packets: Packet[], { link = 0, copies = 1 } = {}): Promise<number[][]> => {
      const byLink: number[][] = [];
      for (const watched of LINKS) {
        const recording = await traffic.listen({ link: watched });
        const total = (await transmitted()) + copies * packets.length;
        await recording.send(packets, { link });
        await expect
          .poll(transmitted, { ...POLLING, message: "frames that left the bond" })
          .toBeGreaterThanOrEqual(total);
        // The port's counter now says how many frames the capture must wait for.
        const { frames } = await recording.end({ count: 0 });
        byLink.push(frames.flatMap(({ origin }) => (origin ? packets.indexOf(origin.packet) : [])));
      }
      return byLink;
    },

    async [Symbol.asyncDispose](): Promise<void> {
      await pmd.close();
      await run(DELETE_VETHS, one, other);
    },
  };
}

type BondedPorts = Awaited<ReturnType<typeof startBond>>;

const someFrames = (): Packet[] => ALL.map(() => ether().over(ipv4(), udp()));

/** `packetOf` gives a flow's nth packet. Each flow must stay on one member, and both members must be used. */
const keepsFlows = (policy: "l2" | "l23" | "l34", packetOf: (flow: number, n: number) => Packet) => ({
  name: `balance by ${policy}`,
  mode: "balance" as const,
  async check({ bond, returnedByLink }: BondedPorts): Promise<void> {
    await bond.setTransmitPolicy(policy);

    const byLink = await returnedByLink(ALL.map((index) => packetOf(index % FLOWS, Math.floor(index / FLOWS))));

    const [first = [], second = []] = byLink.map((indexes) => indexes.map((index) => index % FLOWS));
    expect(
      byLink.flat().toSorted((a, b) => a - b),
      "the frames on both links",
    ).toEqual(ALL);
    expect(
      first.filter((flow) => second.includes(flow)),
      "the flows that use both members",
    ).toEqual([]);
    expect(Math.min(first.length, second.length), "the frames of the less used member").toBeGreaterThan(0);
  },
});

const MODES: { name: string; mode: BondMode; check(bonded: BondedPorts): Promise<void> }[] = [
  {
    name: "round robin",
    mode: "round_robin",
    async check({ returnedByLink }) {
      const turns = LINKS.map((turn) => ALL.filter((index) => index % 2 === turn));
      expect(await returnedByLink(someFrames()), "the frames on each link").toEqual(expect.arrayContaining(turns));
    },
  },
  {
    name: "change of primary",
    mode: "active_backup",
    async check({ bond, members, returnedByLink }) {
      await bond.setPrimary(members[0]);
      expect(await returnedByLink(someFrames()), "the frames on each link at first").toEqual([ALL, []]);
      await bond.setPrimary(members[1]);
      expect(await returnedByLink(someFrames(), { link: 1 }), "the frames on each link afterwards").toEqual([[], ALL]);
    },
  },
  // Each varies the header that its policy hashes. The first two also vary, within a flow, one that it must ignore.
  keepsFlows("l2", (flow, n) => ether({ src: `02:00:00:00:00:0${flow}` }).over(ipv4({ src: `10.0.0.${n}` }), udp())),
  keepsFlows("l23", (flow, n) => ether().over(ipv4({ src: `10.0.0.${flow}` }), udp({ srcPort: 2000 + n }))),
  keepsFlows("l34", (flow) => ether().over(ipv4(), udp({ srcPort: 2000 + flow }))),
  {
    name: "broadcast",
    mode: "broadcast",
    async check({ returnedByLink }) {
      expect(await returnedByLink(someFrames(), { copies: 2 }), "the frames on each link").toEqual([ALL, ALL]);
    },
  },
];

describe.skipIf(lacks("net_bonding", "net_af_packet"))("bonding", { meta: { subject: "dpdk" } }, () => {
  // Each mode picks a frame's members as the guide says: in turn, the primary, by a hash of the flow, or all.
  test("transmit_modes", async ({ dpdk, nodes, traffic, rows }) => {
    await using bonded = await startBond({ dpdk, nodes, traffic }, "round_robin");
    await bonded.pmd.start();

    await rows(MODES, { name: ({ name }) => name }, async (row) => {
      if ((await bonded.bond.config()).mode !== row.mode) await bonded.bond.setMode(row.mode);
      await bonded.bond.waitForActive(...bonded.members);

      await row.check(bonded);
    });
  });

  // In 802.3ad mode each member sends LACPDUs, which name one system and key, and a port of its own.
  test("lacp_frames", async ({ dpdk, nodes, traffic }) => {
    await using bonded = await startBond({ dpdk, nodes, traffic }, "802.3ad", { flushRx: false });
    const { pmd, bond, farEnds, transmitted } = bonded;

    const actors = [];
    for (const [index, farEnd] of farEnds.entries()) {
      await pmd.setPortList(pmd.ingress, bond, farEnd, pmd.egress);
      const [recording, before] = [await traffic.listen(), await transmitted()];
      await pmd.start();
      // The driver sends LACPDUs only from its transmit function. With no partner, it sends no data.
      const prompt = () => recording.send(ether().over(ipv4(), udp())).then(transmitted);
      await expect.poll(prompt, { ...POLLING, message: `frames from member ${index}` }).toBeGreaterThan(before);
      await pmd.stop();
      const [pdu] = (await recording.end({ count: 0 })).packets;

      expect(pdu?.get(ether), `the first frame of member ${index}`).toMatchObject(SLOW_PROTOCOLS);
      const bytes = Buffer.from(pdu?.encode() ?? []).subarray(14);
      // IEEE 802.1AX: the subtype and version, then the type and length of the actor, partner, collector and end TLVs.
      const heads = [0, 2, 22, 42, 58].map((at) => bytes.toString("hex", at, at + 2));
      expect(heads, "the LACPDU's structure").toEqual(["0101", "0114", "0214", "0310", "0000"]);
      expect(bytes, "the LACPDU").toHaveLength(110);
      actors.push({ systemAndKey: bytes.toString("hex", 4, 14), port: bytes.readUInt16BE(16) });
    }

    expect(actors[1]?.systemAndKey, "the second member's system and key").toBe(actors[0]?.systemAndKey);
    expect(actors[1]?.port, "the second member's port number").not.toBe(actors[0]?.port);
  });

  // In active-backup mode the backup takes over when the primary loses its link.
  test("failover", async ({ dpdk, nodes, traffic, skip }) => {
    await using bonded = await startBond({ dpdk, nodes, traffic }, "active_backup");
    const { pmd, bond, members, returnedByLink } = bonded;
    await bond.setPrimary(members[0]);
    await pmd.start();
    expect(await returnedByLink(someFrames()), "the frames on each link at first").toEqual([ALL, []]);

    await bonded.cutFirstLink();
    skip((await members[0].info()).linkUp, "needs an af_packet driver that reports the loss of its link");
    await bond.waitForActive(members[1]);

    expect(await returnedByLink(someFrames(), { link: 1 }), "the frames on each link afterwards").toEqual([[], ALL]);
  });
});
