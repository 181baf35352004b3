import { describe, type Dpdk, expect, lacks, test, type Testpmd } from "vitest-dpdk";
import { ether, ipv4, udp, vlan } from "vitest-dpdk/packet";

const tagged = (id: number) => ether().over(vlan({ id }), ipv4(), udp());

async function filteringFor(id: number, dpdk: Dpdk): Promise<Testpmd> {
  const pmd = await dpdk.testpmd({ forwardMode: "mac", promiscuous: false, verbose: "received" });
  await pmd.ingress.vlanFilter.allow(id);
  await pmd.start();
  return pmd;
}

describe.skipIf(lacks("one_link"))("vlan", () => {
  // A frame whose VLAN id is in the filter is forwarded with its tag.
  test.skipIf(lacks("port_rx_offload_vlan_filter"))("vlan_receipt_no_stripping", async ({ dpdk, traffic }) => {
    await filteringFor(1, dpdk);
    const packet = tagged(1);

    expect(await traffic.send(packet)).toHaveForwarded(packet);
  });

  // With stripping on, the port removes the tag and reports it in the mbuf.
  test.skipIf(lacks("port_rx_offload_vlan_filter", "port_rx_offload_vlan_strip"))(
    "vlan_receipt_stripping",
    { meta: { features: ["VLAN offload"] } },
    async ({ dpdk, traffic }) => {
      const pmd = await filteringFor(1, dpdk);
      const packet = tagged(1);
      expect(await traffic.send(packet), "before stripping is on").toHaveForwarded(packet);

      await pmd.ingress.vlanStrip.enable();
      const capture = await traffic.send(packet);

      expect(capture).toHaveForwarded(packet, { as: packet.without(vlan) });
      const seen = await pmd.verbose.received(capture.sentFrame(packet));
      expect(seen.flags).toContain("RX_VLAN_STRIPPED");
      expect(seen.vlanTci).toBe(1);
    },
  );

  // A frame whose VLAN id is not in the filter is dropped.
  test.skipIf(lacks("port_rx_offload_vlan_filter"))(
    "vlan_no_receipt",
    { meta: { features: ["VLAN filter"] } },
    async ({ dpdk, traffic }) => {
      await filteringFor(1, dpdk);
      const [other, listed] = [tagged(2), tagged(1)];

      const capture = await traffic.send([other, listed]);

      expect(capture).toHaveForwarded(listed);
      expect(capture).not.toHaveForwarded(other);
    },
  );

  // With VLAN insertion on, the egress port adds a tag to an untagged frame.
  test.skipIf(lacks("two_links", "port_tx_offload_vlan_insert"))(
    "vlan_header_insertion",
    { meta: { features: ["VLAN offload"] } },
    async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd({ forwardMode: "mac" });
      await pmd.egress.vlanInsert.enable(51);
      await pmd.start();
      const packet = ether().over(ipv4(), udp());

      expect(await traffic.send(packet)).toHaveForwarded(packet, { as: tagged(51) });
    },
  );
});
