import { describe, expect, lacks, test, type Testpmd, type Traffic } from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";

async function expectForwarding(pmd: Testpmd, traffic: Traffic): Promise<void> {
  await pmd.start();
  const packets = Array.from({ length: 100 }, (_, id) => ether().over(ipv4({ id }), udp()));

  expect(await traffic.send(packets)).toHaveForwarded(packets);
}

describe.skipIf(lacks("one_link", "physical_function"))("port_control", () => {
  // Ports that were never started forward once they are.
  test("start_ports", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd({ forwardMode: "mac", startPorts: false });

    await pmd.startPorts();

    await expectForwarding(pmd, traffic);
  });

  // Stopped ports have no link, and forward again once they are started.
  test("stop_ports", async ({ dpdk, traffic, links }) => {
    const pmd = await dpdk.testpmd({ forwardMode: "mac" });

    await pmd.stopPorts();

    expect(await pmd.listPorts()).toHaveLength(links.all.length);
    const up = async () => (await pmd.listPorts()).filter(({ linkUp }) => linkUp).map(({ port }) => port);
    await expect.poll(up, { message: "ports whose link is up after they were stopped", timeout: 5000 }).toEqual([]);
    await pmd.startPorts();
    await expectForwarding(pmd, traffic);
  });

  // Closed ports are gone.
  test("close_ports", async ({ dpdk, links }) => {
    const pmd = await dpdk.testpmd();
    expect(await pmd.listPorts()).toHaveLength(links.all.length);

    await pmd.closePorts();

    expect((await pmd.listPorts()).map(({ deviceName }) => deviceName)).toEqual([]);
  });
});
