import { describe, expect, lacks, type Testpmd, test, type TestContext } from "vitest-dpdk";
import { flows, portStates, PRIMARY } from "./shared/processes.ts";

const FRAMES = flows(16);

/** ethdev does not say whether a driver supports secondary processes. One that does not gives them no port. */
async function secondaryOf(primary: Testpmd, skip: TestContext["skip"]): Promise<Testpmd> {
  const secondary = await primary.secondary({ forwardMode: "rxonly" });
  skip(
    secondary.ports.length < primary.ports.length,
    "needs a driver that attaches to its ports in a secondary process",
  );
  return secondary;
}

describe.skipIf(lacks("one_link", "secondary_processes"))("multi_process", () => {
  // A secondary sees the primary's ports and counters. Killing it harms neither the ports nor forwarding.
  test("secondary_monitors", async ({ dpdk, traffic, skip }) => {
    const primary = await dpdk.testpmd({ forwardMode: "mac", eal: PRIMARY });
    const before = await portStates(primary);
    const secondary = await secondaryOf(primary, skip);
    await primary.start();

    await traffic.retryOnStrays(async () => {
      expect(await traffic.send(FRAMES)).toHaveForwarded(FRAMES);
      const counts = async ({ ingress, egress }: Testpmd) => [
        (await ingress.stats()).rxPackets,
        (await egress.stats()).txPackets,
      ];
      expect(await counts(secondary), "the secondary's Rx and Tx counts").toEqual(await counts(primary));
    });
    expect(await portStates(secondary), "the secondary's ports").toEqual(before);

    await secondary.signal("SIGKILL");

    expect(await portStates(primary), "the ports after the secondary was killed").toEqual(before);
    expect(await traffic.send(FRAMES)).toHaveForwarded(FRAMES);
  });

  // If a secondary can transmit on a port, it also forwards every frame that the port receives.
  test("secondary_forwards", { meta: { features: ["Multiprocess aware"] } }, async ({ dpdk, traffic, skip }) => {
    const primary = await dpdk.testpmd({ eal: PRIMARY });
    const secondary = await secondaryOf(primary, skip);
    await secondary.setBurst(1);
    await secondary.start({ txFirst: 1 });
    const { total } = await secondary.stop();
    skip(!total?.txPackets, "needs a driver that transmits in a secondary process");
    await secondary.setBurst(32);
    await secondary.setForwardMode("mac");
    await secondary.start();

    const capture = await traffic.send(FRAMES);
    await secondary.stop();

    expect(capture).toHaveForwarded(FRAMES);
  });
});
