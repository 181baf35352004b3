import { describe, expect, lacks, type Links, type Port, test, type Testpmd, type Traffic } from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";
import { becomesTrue } from "./shared/wait.ts";

const FLAPS = 3;
const LSC = "link state change";

/** A NIC may debounce a link for some seconds. */
const LONGEST_WAIT_MS = 6000;
/** A virtual port has no PHY, but its driver may poll the link once a second. */
const waitMsFor = ({ ingress }: Links): number => (ingress.sut.pci === undefined ? 1500 : LONGEST_WAIT_MS);

const goesDown = (port: Port, waitMs: number): Promise<boolean> =>
  becomesTrue(async () => !(await port.info()).linkUp, waitMs);

async function expectForwarding(traffic: Traffic, when: string): Promise<void> {
  const packets = Array.from({ length: 8 }, (_, id) => ether().over(ipv4({ id }), udp()));
  expect(await traffic.send(packets), when).toHaveForwarded(packets);
}

const eventCount = async (pmd: Testpmd): Promise<number> =>
  (await pmd.events()).filter(({ port, kind }) => port === pmd.ingress.id && kind === LSC).length;

const NEEDS_CABLE = "needs a link that goes down at the SUT when the TG's interface does";

describe.skipIf(lacks("one_link"))("link_events", () => {
  // The port's link follows the TG's end, and the port forwards again when the link is back.
  test(
    "peer_down_and_up",
    { meta: { features: ["Link status"], disruptive: true } },
    async ({ dpdk, traffic, links, skip }) => {
      const pmd = await dpdk.testpmd({ forwardMode: "mac" });
      await pmd.start();

      for (let flap = 1; flap <= FLAPS; flap++) {
        await links.ingress.down();
        const isDown = await goesDown(pmd.ingress, flap === 1 ? waitMsFor(links) : LONGEST_WAIT_MS);
        skip(flap === 1 && !isDown, NEEDS_CABLE);
        expect(isDown, `whether the link went down in flap ${flap}`).toBe(true);
        await links.ingress.up();
        await expectForwarding(traffic, `after flap ${flap}`);
      }
    },
  );

  // A port that advertises the link interrupt reports each loss and each return of its link.
  test("events", { meta: { features: ["Link status event"], disruptive: true } }, async ({ dpdk, links, skip }) => {
    const pmd = await dpdk.testpmd({ eal: { telemetry: true } });
    const { dev_flags: flags } = await pmd.telemetry<{ dev_flags: string | bigint }>("/ethdev/info", pmd.ingress.id);
    // This is RTE_ETH_DEV_INTR_LSC.
    skip((BigInt(flags) & 2n) === 0n, "needs a port with a link interrupt");
    const expectEvent = async (before: number, change: string): Promise<void> => {
      const hasCome = await becomesTrue(
        async () => (await eventCount(pmd)) > before,
        waitMsFor(links) / (links.ingress.sut.pci ? 1 : 3),
      );
      expect(hasCome, `whether an event reported the ${change} of the link`).toBe(true);
    };

    const atStart = await eventCount(pmd);
    await links.ingress.down();
    skip(!(await goesDown(pmd.ingress, waitMsFor(links))), NEEDS_CABLE);
    await expectEvent(atStart, "loss");

    const whileDown = await eventCount(pmd);
    await links.ingress.up();
    await expectEvent(whileDown, "return");
  });

  // A link that the driver has set down reads as down. The port forwards again once the link is set up.
  test.skipIf(lacks("set_link"))("set_link_down", { meta: { disruptive: true } }, async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd({ forwardMode: "mac" });
    await pmd.start();

    await pmd.ingress.setLink("down");
    expect(await goesDown(pmd.ingress, LONGEST_WAIT_MS), "whether the link went down").toBe(true);

    await pmd.ingress.setLink("up");
    await expectForwarding(traffic, "after the link was set up");
  });
});
