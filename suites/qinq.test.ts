import { describe, expect, lacks, orRefusal, RefusedError, test, type Testpmd, type Traffic } from "vitest-dpdk";
import { ether, ipv4, type Packet, serviceVlan, udp, vlan } from "vitest-dpdk/packet";
import { plainForwarding } from "./shared/forward-mode.ts";
import { orSkip } from "./shared/refusal-text.ts";

const withTags = (...tags: Packet[]) =>
  ether().over(...tags, ipv4({ dst: "1.2.3.4" }), udp({ srcPort: 4321, dstPort: 1234 }));

const [OUTER, INNER] = [100, 200];
const PAIRS = [
  { tpid: 0x8100, packet: withTags(vlan({ id: OUTER }), vlan({ id: INNER })) },
  { tpid: 0x88a8, packet: withTags(serviceVlan({ id: OUTER }), vlan({ id: INNER })) },
];
const [VLAN_STRIPPED, QINQ_STRIPPED] = ["RX_VLAN_STRIPPED", "RX_QINQ_STRIPPED"];

/**
 * Checks that a double-tagged frame is stripped as its mbuf flags state (see rte_mbuf_core.h), and returns the flags.
 * With `tags` set to "some", at least one tag must be stripped.
 */
async function expectStrippedAsFlagged(pmd: Testpmd, traffic: Traffic, pair: Packet, tags: "some" | "any") {
  const capture = await traffic.send(pair);
  const { flags, vlanTci, outerVlanTci } = await pmd.verbose.received(capture.sentFrame(pair));
  const [isVlan, isQinq] = [flags.includes(VLAN_STRIPPED), flags.includes(QINQ_STRIPPED)];

  let left = withTags();
  if (isVlan !== isQinq) left = withTags(vlan({ id: INNER }));
  // When they expect two tags, some ports apply VLAN stripping to the inner one.
  if (isVlan && !isQinq && vlanTci === INNER) left = pair.without(vlan, pair.has(serviceVlan) ? 0 : 1);
  if (!isVlan && !isQinq && tags === "any") left = pair;
  expect(capture).toHaveForwarded(pair, { as: left });

  const label = `the flags of ${pair.toString()}`;
  if (tags === "some") expect(isVlan || isQinq, `${label} say that a tag was stripped`).toBe(true);
  if (isQinq) expect([outerVlanTci, vlanTci], `the TCIs of ${pair.toString()}`).toEqual([OUTER, INNER]);
  else if (isVlan) expect(vlanTci, `the TCI of ${pair.toString()}`).toBeOneOf([OUTER, INNER]);
  return flags;
}

describe.skipIf(lacks("one_link", "tagged_frames"))("qinq", () => {
  const canExtend = !lacks("port_rx_offload_vlan_extend");

  // With no VLAN filter, an 802.1ad frame keeps the type and id of both its tags.
  test("test_qinq_forwarding", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd(plainForwarding());
    if (await pmd.ingress.vlanFilter.isEnabled()) await pmd.ingress.vlanFilter.disable();
    await pmd.start();
    const packet = withTags(serviceVlan({ id: 100 }), vlan({ id: 200 })).with(ether, { dst: "ff:ff:ff:ff:ff:ff" });

    expect(await traffic.send(packet)).toHaveForwarded(packet);
  });

  // For each outer TPID that the port accepts, a double-tagged frame is stripped as the mbuf flags state, and the mbuf
  // has the right TCIs.
  test.skipIf(lacks("port_rx_offload_qinq_strip", "port_rx_offload_vlan_strip"))(
    "test_qinq_strip",
    { meta: { features: ["QinQ offload"] } },
    async ({ dpdk, traffic, log, skip }) => {
      const pmd = await dpdk.testpmd({ ...plainForwarding(), verbose: "received" });
      const port = pmd.ingress;
      await pmd.start();
      const packets = PAIRS.map(({ packet }) => packet);
      expect(await traffic.send(packets), "with stripping off").toHaveForwarded(packets);

      /** Some drivers read the TPID only when stripping is turned on. Returns the error if the TPID is refused. */
      const stripWith = (tpid: number) =>
        pmd.whilePortsStopped(async () => {
          if (canExtend) await port.vlanExtend.enable();
          for (const strip of [port.qinqStrip, port.vlanStrip]) if (await strip.isEnabled()) await strip.disable();
          const refusal = await orRefusal(port.setVlanTpid("outer", tpid));
          await port.qinqStrip.enable();
          await port.vlanStrip.enable();
          return refusal instanceof RefusedError ? refusal : undefined;
        });

      const flags: string[] = [];
      const refused: Packet[] = [];
      for (const { tpid, packet } of PAIRS) {
        const refusal = await orSkip(stripWith(tpid), "QinQ stripping", skip);
        if (refusal) log(`The outer TPID 0x${tpid.toString(16)} is left out: ${refusal.message}`);
        if (refusal) refused.push(packet);
        else flags.push(...(await expectStrippedAsFlagged(pmd, traffic, packet, "some")));
      }
      // A port that refuses every TPID uses a fixed one, so try both frames.
      if (refused.length === PAIRS.length) {
        for (const packet of refused) flags.push(...(await expectStrippedAsFlagged(pmd, traffic, packet, "any")));
      }

      expect(flags, "the flags of all pairs").toContain(QINQ_STRIPPED);
    },
  );
});
