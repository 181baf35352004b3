import { describe, expect, lacks, test } from "vitest-dpdk";
import { ether, ipv4, type Packet, serviceVlan, udp, vlan } from "vitest-dpdk/packet";

const behind = (...tags: Packet[]) =>
  ether().over(...tags, ipv4({ dst: "1.2.3.4" }), udp({ srcPort: 4321, dstPort: 1234 }));

describe.skipIf(lacks("one_link"))("qinq", () => {
  // With no VLAN filter, an 802.1ad frame keeps the type and id of both its tags.
  test("test_qinq_forwarding", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd();
    if (await pmd.ingress.vlanFilter.isEnabled()) await pmd.ingress.vlanFilter.disable();
    await pmd.start();
    const packet = behind(serviceVlan({ id: 100 }), vlan({ id: 200 })).with(ether, { dst: "ff:ff:ff:ff:ff:ff" });

    expect(await traffic.send(packet)).toHaveForwarded(packet);
  });

  // A single tag of either type and an 802.1ad pair are stripped. Of two 802.1Q tags only the outer one is.
  test.skipIf(lacks("port_rx_offload_qinq_strip", "port_rx_offload_vlan_strip"))(
    "test_qinq_strip",
    async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd({ verbose: "received" });
      await pmd.start();
      const [single, pair] = ["RX_VLAN_STRIPPED", "RX_QINQ_STRIPPED"];
      const rows = [
        { sent: behind(vlan()), left: behind(), flags: [[single]] },
        {
          sent: behind(vlan({ id: 100 }), vlan({ id: 200 })),
          left: behind(vlan({ id: 200 })),
          flags: [[single], [pair]],
        },
        { sent: behind(serviceVlan()), left: behind(), flags: [[single], [pair], [pair, single]] },
        { sent: behind(serviceVlan(), vlan()), left: behind(), flags: [[pair, single]] },
      ];
      const packets = rows.map(({ sent }) => sent);
      expect(await traffic.send(packets), "with stripping off").toHaveForwarded(packets);

      await pmd.whilePortsStopped(async () => {
        await pmd.ingress.qinqStrip.enable();
        await pmd.ingress.vlanStrip.enable();
      });
      const capture = await traffic.send(packets);

      for (const { sent, left, flags } of rows) {
        expect(capture).toHaveForwarded(sent, { as: left });
        const seen = await pmd.verbose.received(capture.sentFrame(sent));
        const stripped = seen.flags.filter((flag) => flag.endsWith("_STRIPPED")).toSorted();
        expect(stripped, `the flags of ${sent.toString()}`).toBeOneOf(flags);
      }
    },
  );
});
