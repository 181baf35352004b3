import { describe, expect, lacks, test } from "vitest-dpdk";
import { ether, ipv4, raw, tcp } from "vitest-dpdk/packet";
import { startVhost } from "./shared/vhost.ts";

const SEGMENT_BYTES = 400;

describe.skipIf(lacks("net_virtio", "net_vhost"))("vhost_user", { meta: { subject: "dpdk" } }, () => {
  // vhost reports one link event each time that a peer comes or goes, and its link state follows.
  test("link_events", { meta: { features: ["Link status event"] } }, async ({ dpdk, nodes }) => {
    const { pmd, vhost, withPeer } = await startVhost(dpdk, nodes, { eal: { links: [] } });
    const kind = "link state change";

    for (const peer of ["first", "second"]) {
      await withPeer([], async (virtio) => {
        await virtio.start();
        await pmd.waitForEvent(kind, vhost);
        expect((await vhost.info()).linkUp, `the link with the ${peer} peer`).toBe(true);
      });

      await pmd.waitForEvent(kind, vhost);
      expect((await vhost.info()).linkUp, `the link after the ${peer} peer`).toBe(false);
    }

    const events = (await pmd.events()).filter((event) => event.port === vhost.id && event.kind === kind);
    expect(events, "the link events for two peers").toHaveLength(4);
  });

  // vhost reports no queue event before it has a peer. It reports the peer's two queues when they start, and when they stop.
  test("queue_events", { meta: { features: ["Queue status event"] } }, async ({ dpdk, nodes }) => {
    const { pmd, vhost, withPeer } = await startVhost(dpdk, nodes, { eal: { links: [] } });
    const kind = "queue state";
    const count = async () =>
      (await pmd.events()).filter((event) => event.port === vhost.id && event.kind === kind).length;
    expect(await count(), "queue events without a peer").toBe(0);

    const whileConnected = await withPeer([], async (virtio) => {
      await virtio.start();
      await vhost.waitForLink();
      await expect.poll(count, { message: "queue events as the peer starts" }).toBeGreaterThanOrEqual(2);
      return count();
    });

    await vhost.waitForLink("down");
    await expect.poll(count, { message: "queue events as the peer stops" }).toBeGreaterThanOrEqual(whileConnected + 2);
  });

  // A TCP packet that stands for several segments reaches virtio-user whole, with the LRO flag. A single segment has none.
  test("large_receive", { meta: { features: ["LRO"] } }, async ({ dpdk, traffic, nodes, random }) => {
    const socket = nodes.sut.privatePath();
    // vhost sends back what virtio-user left to it to segment, still in one piece.
    const vdev = `net_vhost0,iface=${socket},tso=1,legacy-ol-flags=1`;
    const host = await dpdk.testpmd({ eal: { links: [], vdevs: [vdev] } });
    const guest = await dpdk.testpmd({
      devices: [{ kind: "virtio_user", socket, role: "client" }],
      forwardMode: "csum",
      verbose: "received",
      startPorts: false,
    });
    const virtio = guest.virtualPort();
    await virtio.rxOffload("tcp_lro").enable();
    await virtio.offloadChecksums("tcp");
    await guest.command(`tso set ${SEGMENT_BYTES} ${virtio.id}`);
    await guest.startPorts();
    await host.virtualPort().waitForLink();
    await guest.setPortList(guest.ingress, virtio);
    await host.start();
    await guest.start();

    const packets = [3 * SEGMENT_BYTES, SEGMENT_BYTES / 2].map((length) =>
      ether().over(ipv4(), tcp({ flags: 0x10 }), raw(random.bytes(length))),
    );
    const capture = await traffic.send(packets, { watch: 0 });

    const payloads = (all: readonly (typeof packets)[number][]) => all.map((packet) => packet.get(raw));
    expect(payloads(capture.packets), "the payloads that came back").toEqual(payloads(packets));
    const dumps = (await guest.verbose.packets()).filter(({ port }) => port === virtio.id);
    const flagged = dumps.map(({ flags }) => flags.includes("RX_LRO"));
    expect(flagged, "whether the long and the short packet have the LRO flag").toEqual([true, false]);
  });
});
