// rte_ethdev.h lists what a port retains when it is stopped and started. A read-back may come from ethdev's own copy of
// a setting, so traffic is the judge.
import { describe, expect, lacks, test, type Testpmd } from "vitest-dpdk";
import { ether, ipv4, udp, vlan } from "vitest-dpdk/packet";
import { numberedMac, sendAndDump } from "./shared/dumps.ts";
import { plainForwarding } from "./shared/forward-mode.ts";
import { expectReception, FOREIGN } from "./shared/reception.ts";
import { orSkip, unsupported } from "./shared/refusal-text.ts";

const ADDED = "02:aa:00:00:00:01";
const GROUP = "01:00:5e:00:00:07";
const AFTER = "after the restart";

const filtering = () => ({ ...plainForwarding(), promiscuous: false });

async function restart(pmd: Testpmd): Promise<void> {
  await pmd.stopPorts();
  await pmd.startPorts();
  await pmd.start();
}

describe.skipIf(lacks("one_link"))("restart_retention", () => {
  // An added unicast address is still received after a restart, and another is still dropped.
  test.skipIf(lacks("physical_function", "mac_filtering", "mac_address_list"))(
    "added_addresses",
    async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd(filtering());
      await pmd.ingress.macAddresses.add(ADDED);

      await restart(pmd);

      await expectReception(traffic, { forwarded: [ADDED], dropped: [FOREIGN] }, AFTER);
    },
  );

  // All-multicast mode stays on across a restart, and does not become promiscuous mode.
  test.skipIf(lacks("physical_function", "mac_filtering", "all_multicast_mode"))(
    "all_multicast",
    async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd(filtering());
      await pmd.ingress.allMulticast.enable();

      await restart(pmd);

      await expectReception(traffic, { forwarded: [GROUP], dropped: [FOREIGN] }, AFTER);
    },
  );

  // The VLAN filter keeps its ids across a restart.
  test.skipIf(lacks("physical_function", "port_rx_offload_vlan_filter"))("vlan_ids", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd({ forwardMode: "mac", promiscuous: false });
    await pmd.ingress.vlanFilter.allow(7);

    await restart(pmd);

    const [unlisted, listed] = [
      ether().over(vlan({ id: 8 }), ipv4(), udp()),
      ether().over(vlan({ id: 7 }), ipv4(), udp()),
    ];
    const capture = await traffic.send([unlisted, listed]);
    expect(capture, AFTER).toHaveForwarded(listed);
    expect(capture, AFTER).not.toHaveForwarded(unlisted);
  });

  // Each flow has the same hash after a restart as before it, under a new key, and the same queue under a new table.
  test.skipIf(lacks("port_rx_offload_rss_hash"))("rss_key_and_table", async ({ dpdk, traffic, random, rows, skip }) => {
    const options = { forwardMode: "rxonly", verbose: "received", rxOffloads: ["rss_hash"], rss: "udp" } as const;
    const pmd = await dpdk.testpmd({ ...options, startPorts: false, roomForQueues: 2 });
    skip((await pmd.maxQueues()) < 2, "needs 2 queues: the ports have fewer");
    await pmd.setQueueCount(2);
    await pmd.startPorts();
    const { hashKeySize = 0, retaSize = 0 } = await pmd.ingress.info();
    skip(hashKeySize === 0 || retaSize === 0, "needs an RSS key and a redirection table");
    // A port whose types are fixed refuses this, and that is fine.
    await unsupported(pmd.ingress.rss.setTypes("udp"));
    await orSkip(pmd.ingress.rss.setKey(random.bytes(hashKeySize)), "a choice of the RSS key", skip);
    await orSkip(pmd.ingress.rss.setTable([1]), "a choice of the redirection table", skip);
    const receive = (round: number) =>
      sendAndDump(
        pmd,
        traffic,
        [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11].map((flow) =>
          ether({ src: numberedMac(16 * round + flow) }).over(
            ipv4({ src: `192.168.0.${flow + 1}` }),
            udp({ srcPort: 2000 + 37 * flow }),
          ),
        ),
      );
    await pmd.start();
    const before = await receive(0);

    await restart(pmd);

    const after = await receive(1);
    await rows(["rssHash", "queue"] as const, { name: (field) => (field === "queue" ? "table" : "key") }, (field) => {
      expect(
        after.map((dump) => dump[field]),
        `each flow's ${field} ${AFTER}`,
      ).toEqual(before.map((dump) => dump[field]));
    });
  });

  // A port that checks checksums still marks a good one after a restart, and does not mark a bad one as good.
  test.skipIf(lacks("port_rx_offload_checksum"))("checksum_mode", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd({ forwardMode: "rxonly", verbose: "received", rxChecksums: true });

    await restart(pmd);

    const [good, bad] = await sendAndDump(pmd, traffic, [
      ether({ src: numberedMac(0) }).over(ipv4(), udp()),
      ether({ src: numberedMac(1) }).over(ipv4(), udp({ checksum: "bad" })),
    ]);
    expect(good?.flags, `a good checksum ${AFTER}`).toContain("RX_L4_CKSUM_GOOD");
    expect(bad?.flags, `a bad checksum ${AFTER}`).not.toContain("RX_L4_CKSUM_GOOD");
  });

  // An address and a receive mode that are set on a stopped port apply once it starts.
  test.skipIf(lacks("physical_function", "mac_filtering", "mac_address_list", "promiscuous_mode"))(
    "set_while_stopped",
    async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd(plainForwarding());
      await pmd.stopPorts();

      await pmd.ingress.promiscuous.disable();
      await pmd.ingress.macAddresses.add(ADDED);
      await pmd.startPorts();
      await pmd.start();

      await expectReception(traffic, { forwarded: [ADDED], dropped: [FOREIGN] }, "after the start");
    },
  );
});
