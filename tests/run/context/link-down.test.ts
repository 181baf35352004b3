import { describe, expect, test } from "vitest";
import { needsLab } from "../../helpers/labs.ts";
import { makeProject, runOn } from "../../helpers/project.ts";

const SUITE = `
import { expect, test } from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";
const packet = ether().over(ipv4(), udp());

test("goes on without a link, and leaves it down", async ({ dpdk, traffic, links }) => {
  const pmd = await dpdk.testpmd({ forwardMode: "mac", portTopology: "loop" });
  await pmd.start();
  expect(await traffic.send(packet, { watch: 0 })).toHaveForwarded(packet);
  await links.ingress.down();
  await expect.poll(async () => (await pmd.ingress.info()).linkUp).toBe(false);
  expect(await traffic.send(packet, { link: 1, watch: 1 })).toHaveForwarded(packet);
  await links.ingress.up();
  await pmd.ingress.stop();
  await pmd.setPortList(pmd.egress);
  await links.ingress.down();
});
test("finds both links up", async ({ dpdk, traffic }) => {
  await (await dpdk.testpmd({ forwardMode: "mac" })).start();
  expect(await traffic.send(packet)).toHaveForwarded(packet);
});
test("fails with a link down", async ({ dpdk, traffic, links }) => {
  await (await dpdk.testpmd({ forwardMode: "mac", portTopology: "loop" })).start();
  await links.ingress.down();
  expect(await traffic.send(packet, { link: 1, watch: 1 })).toHaveForwarded(packet, { as: ether().over(ipv4({ ttl: 1 }), udp()) });
});`;

describe("a link that a case takes down", () => {
  const lab = "tap";
  needsLab(lab);

  test("is no fault of the testbed, and comes up when the case ends", { timeout: 120_000 }, async () => {
    using project = makeProject({ runs: [runOn(lab, ["mine"])], files: { "suites/mine.test.ts": SUITE } });

    const { all } = await project.vitest();

    expect(
      Object.values(project.cases()).map(({ result }) => result),
      all,
    ).toEqual(["PASS", "PASS", "FAIL"]);
  });
});
