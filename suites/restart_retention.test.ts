// rte_ethdev.h lists what a port retains when it is stopped and started. A read-back may come from ethdev's own copy of
// a setting, so traffic is the judge.
import { describe, type Dpdk, expect, lacks, test, type TestContext, type Testpmd, type Traffic } from "vitest-dpdk";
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

async function startHashing(dpdk: Dpdk, skip: TestContext["skip"]): Promise<Testpmd> {
  const pmd = await dpdk.testpmd({
    forwardMode: "rxonly",
    verbose: "received",
    rxOffloads: ["rss_hash"],
    rss: "udp",
    startPorts: false,
    roomForQueues: 2,
  });
  skip((await pmd.maxQueues()) < 2, "needs 2 queues: the ports have fewer");
  await pmd.setQueueCount(2);
  await pmd.startPorts();
  // A port whose types are fixed refuses this, and that is fine.
  await unsupported(pmd.ingress.rss.setTypes("udp"));
  await pmd.start();
  return pmd;
}

async function expectSameAfterRestart(field: "rssHash" | "queue", pmd: Testpmd, traffic: Traffic): Promise<void> {
  const flows = Array.from({ length: 16 }, (_, flow) =>
    ether({ src: numberedMac(flow) }).over(ipv4({ src: `192.168.0.${flow + 1}` }), udp({ srcPort: 2000 + 37 * flow })),
  );
  const receive = async () => (await sendAndDump(pmd, traffic, flows)).map((dump) => dump[field]);
  const before = await receive();

  await restart(pmd);

  expect(await receive(), `each flow's ${field} ${AFTER}`).toEqual(before);
}

describe.skipIf(lacks("one_link"))("restart_retention", () => {
  // An added unicast address is still received after a restart, and another is still dropped.
  test.skipIf(lacks("physical_function", "mac_filtering", "mac_address_list"))(
    "added_addresses",
    { meta: { features: ["Unicast MAC filter"] } },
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
    { meta: { features: ["Allmulticast mode"] } },
    async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd(filtering());
      await pmd.ingress.allMulticast.enable();

      await restart(pmd);

      await expectReception(traffic, { forwarded: [GROUP], dropped: [FOREIGN] }, AFTER);
    },
  );

  // The VLAN filter keeps its ids across a restart.
  test.skipIf(lacks("physical_function", "port_rx_offload_vlan_filter"))(
    "vlan_ids",
    { meta: { features: ["VLAN filter"] } },
    async ({ dpdk, traffic }) => {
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
    },
  );

  // Under a new RSS key, each flow has the same hash after a restart as before it.
  test.skipIf(lacks("port_rx_offload_rss_hash"))(
    "rss_key",
    { meta: { features: ["RSS key update"] } },
    async ({ dpdk, traffic, random, skip }) => {
      const pmd = await startHashing(dpdk, skip);
      const { hashKeySize = 0 } = await pmd.ingress.info();
      skip(hashKeySize === 0, "needs an RSS key");
      await orSkip(pmd.ingress.rss.setKey(random.bytes(hashKeySize)), "a choice of the RSS key", skip);

      await expectSameAfterRestart("rssHash", pmd, traffic);
    },
  );

  // Under a new redirection table, each flow has the same queue after a restart as before it.
  test.skipIf(lacks("port_rx_offload_rss_hash"))(
    "rss_table",
    { meta: { features: ["RSS reta update"] } },
    async ({ dpdk, traffic, skip }) => {
      const pmd = await startHashing(dpdk, skip);
      skip(!(await pmd.ingress.info()).retaSize, "needs a redirection table");
      await orSkip(pmd.ingress.rss.setTable([1]), "a choice of the redirection table", skip);

      await expectSameAfterRestart("queue", pmd, traffic);
    },
  );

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
