import { describe, expect, lacks, test, type Testpmd, type Traffic } from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";
import { becomesTrue } from "./shared/wait.ts";

/** How long to wait for the link to go down after a port stops. Only a PCI port has a PHY, which takes its time. */
const LINK_DOWN_WAIT_MS = { pci: 2000, virtual: 150 };

async function expectForwarding(pmd: Testpmd, traffic: Traffic): Promise<void> {
  await pmd.start();
  const packets = Array.from({ length: 100 }, (_, id) => ether().over(ipv4({ id }), udp()));

  expect(await traffic.send(packets)).toHaveForwarded(packets);
}

/** This needs no control packet, because the case checks forwarding before the stop and after the restart. */
async function expectNoForwarding(traffic: Traffic): Promise<void> {
  await using recording = await traffic.listen();
  await recording.send(Array.from({ length: 10 }, (_, id) => ether().over(ipv4({ id }), udp())));
  const { frames } = await recording.end({ count: 0 });

  expect(frames.filter(({ origin }) => origin).length, "frames that came out of stopped ports").toBe(0);
}

describe.skipIf(lacks("one_link"))("port_control", () => {
  // Ports that testpmd did not start at launch forward after `port start`.
  test("start_ports", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd({ forwardMode: "mac", startPorts: false });

    await pmd.startPorts();

    await expectForwarding(pmd, traffic);
  });

  // Stopped ports forward nothing, and forward again once they are started.
  test("stop_ports", async ({ dpdk, traffic, links, log }) => {
    const pmd = await dpdk.testpmd({ forwardMode: "mac" });
    await expectForwarding(pmd, traffic);

    await pmd.stopPorts();

    expect(await pmd.listPorts()).toHaveLength(links.all.length);
    // ethdev leaves it to the driver whether a stopped port keeps its link.
    const isDown = await becomesTrue(
      async () => (await pmd.listPorts()).some(({ linkUp }) => !linkUp),
      LINK_DOWN_WAIT_MS[links.ingress.sut.pci === undefined ? "virtual" : "pci"],
    );
    log(isDown ? "A stopped port has no link, so no frame can pass." : "The stopped ports keep their links.");
    if (!isDown) await expectNoForwarding(traffic);
    await pmd.startPorts();
    await expectForwarding(pmd, traffic);
  });

  // Closed ports are no longer listed.
  test("close_ports", async ({ dpdk, links }) => {
    const pmd = await dpdk.testpmd();
    expect(await pmd.listPorts()).toHaveLength(links.all.length);

    await pmd.closePorts();

    expect((await pmd.listPorts()).map(({ deviceName }) => deviceName)).toEqual([]);
  });
});
