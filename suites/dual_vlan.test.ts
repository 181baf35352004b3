import { describe, expect, lacks, test } from "vitest-dpdk";
import { ether, ipv4, type Packet, udp, vlan } from "vitest-dpdk/packet";

const withTags = (...tags: Packet[]) => ether().over(...tags, ipv4(), udp());

describe.skipIf(lacks("one_link", "tagged_frames"))("dual_vlan", () => {
  // VLAN insertion on a tagged frame adds an outer tag.
  test.skipIf(lacks("two_links", "port_tx_offload_vlan_insert"))(
    "insert_second_vlan",
    { meta: { features: ["VLAN offload"] } },
    async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd({ forwardMode: "mac" });
      await pmd.egress.vlanInsert.enable(3);
      await pmd.start();
      const packet = withTags(vlan({ id: 1 }));

      expect(await traffic.send(packet)).toHaveForwarded(packet, { as: withTags(vlan({ id: 3 }), vlan({ id: 1 })) });
    },
  );

  // VLAN stripping and filtering, in every combination, act only on the outer tag.
  test.skipIf(lacks("port_rx_offload_vlan_strip", "port_rx_offload_vlan_filter"))(
    "all_vlan_functions",
    async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd({ forwardMode: "mac", promiscuous: false });
      const { vlanFilter, vlanStrip } = pmd.ingress;
      const [outer, inner, controlId] = [1, 2, 3];
      const packet = withTags(vlan({ id: outer }), vlan({ id: inner }));
      await pmd.start();

      for (const isStripping of [false, true]) {
        await pmd.whilePortsStopped(async () => {
          await vlanFilter.disable();
          await (isStripping ? vlanStrip.enable() : vlanStrip.disable());
        });
        // With no id listed, the filter is off.
        for (const listed of [[], [outer], [inner], [outer, inner]]) {
          const isFiltering = listed.length > 0;
          // ethdev does not require a filter to pass untagged frames, so the control packet gets a listed tag.
          const control = isFiltering ? withTags(vlan({ id: controlId })) : withTags();
          const ids = isFiltering ? [...listed, controlId] : [];
          const received = (sent: Packet) => (isStripping && sent.has(vlan) ? sent.without(vlan) : sent);
          if (isFiltering) await vlanFilter.allow(...ids);
          const capture = await traffic.send([packet, control]);

          const state = `stripping ${isStripping ? "on" : "off"}, listed ids [${listed.join()}]`;
          expect(capture, state).toHaveForwarded(control, { as: received(control) });
          if (isFiltering && !listed.includes(outer)) expect(capture, state).not.toHaveForwarded(packet);
          else expect(capture, state).toHaveForwarded(packet, { as: received(packet) });
          await vlanFilter.remove(...ids);
        }
      }
    },
  );

  // A double-tagged frame keeps the id and priority of both tags.
  test("maintains_priority", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd({ forwardMode: "mac" });
    await pmd.start();
    const packet = withTags(vlan({ id: 1, priority: 1 }), vlan({ id: 2, priority: 2 }));

    expect(await traffic.send(packet)).toHaveForwarded(packet);
  });
});
