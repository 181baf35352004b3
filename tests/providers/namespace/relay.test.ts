import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { ether, ipv4, raw, udp } from "../../../framework/packet/index.ts";
import { run } from "../../../framework/remote/run.ts";
import { setUpRun } from "../../../framework/run/manager/set-up.ts";
import { withCleanup } from "../../../framework/support/cleanup.ts";
import { labContext, namespaceRun, scopeOf, TIMEOUTS } from "../../helpers/lab-context.ts";
import { labRun } from "../../helpers/lab-run.ts";
import { needsLab } from "../../helpers/labs.ts";

/** The link between a port of each driver and the TG. The second virtio-user port has a packed ring. */
function linksOf(...drivers: string[]) {
  return drivers.map((driver, index) => {
    const [link] = labRun(driver, { kind: "namespace" }, 2, `net_${driver}`).links.slice(index);
    return driver === "virtio_user" && index === 1 ? { ...link, sut: { ...link.sut, devargs: "packed_vq=1" } } : link;
  });
}

describe.for([
  ["vhost", "memif"],
  ["virtio_user", "virtio_user"],
  ["bonding", "failsafe"],
])("a lab with a %s port and a %s port", (drivers) => {
  const newCase = labContext("tap", 2, { links: linksOf(...drivers) });

  test("carries frames both ways, intact and in order, in a second testpmd and after a port restart", async () => {
    const { launch, traffic } = newCase();
    const packets = Array.from({ length: 60 }, (_, n) =>
      ether().over(ipv4(), udp(), raw(Buffer.alloc(20 + 24 * n, n))),
    );
    const pmd = await launch();
    await pmd.stopPorts();
    await pmd.startPorts();
    await pmd.start();

    for (const link of [0, 1]) {
      const capture = await traffic.send(packets, { link, watch: 1 - link });
      expect(capture.frames.map(({ bytes }) => bytes)).toEqual(packets.map((each) => capture.sentFrame(each).bytes));
    }
    expect((await pmd.listPorts()).map(({ driverName }) => String(driverName)).sort()).toEqual(
      drivers.map((driver) => `net_${driver}`).sort(),
    );
  });
});

describe("the relay", () => {
  needsLab("tap");

  test("sleeps while it idles, and its end is the loss of the testbed", () =>
    withCleanup(async (cleanup) => {
      const config = { ...namespaceRun("tap"), links: linksOf("memif") };
      const { testbed, health } = await setUpRun(config, TIMEOUTS, scopeOf(cleanup));
      const listener = await run(testbed.hosts.sut, ["ss", "--listening", "--processes", "--unix"]);
      const pid = Number(/link0\.sock.*pid=(\d+)/.exec(listener)?.[1]);

      await expect.poll(() => readFileSync(`/proc/${pid}/status`, "utf8")).toContain("S (sleeping)");
      process.kill(pid, "SIGKILL");

      expect((await health.lost).message).toMatch(/^The relay of the lab's links was ended by SIGKILL/);
    }));
});
