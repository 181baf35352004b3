import { describe, type Dpdk, expect, lacks, test, type Testpmd } from "vitest-dpdk";
import { expectReception, FOREIGN } from "./shared/reception.ts";
import { plainForwarding } from "./shared/forward-mode.ts";

const BROADCAST = "ff:ff:ff:ff:ff:ff";
const GROUP = "01:00:5e:00:00:01";

/** Turns promiscuous mode off while the port is already forwarding. */
async function startThenDisablePromiscuous(dpdk: Dpdk): Promise<Testpmd> {
  const pmd = await dpdk.testpmd(plainForwarding());
  await pmd.start();
  await pmd.ingress.promiscuous.disable();
  return pmd;
}

describe.skipIf(lacks("two_links", "physical_function"))("dynamic_config", () => {
  // A port is in promiscuous mode by default.
  test.skipIf(lacks("promiscuous_mode"))("default_mode", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd(plainForwarding());
    await pmd.start();

    expect(await pmd.ingress.promiscuous.isEnabled()).toBe(true);
    await expectReception(traffic, { forwarded: [FOREIGN] });
  });

  // With promiscuous mode off, a frame for another MAC address is dropped.
  test.skipIf(lacks("mac_filtering"))(
    "disable_promisc",
    { meta: { features: ["Promiscuous mode"] } },
    async ({ dpdk, traffic }) => {
      await startThenDisablePromiscuous(dpdk);

      await expectReception(traffic, { dropped: [FOREIGN] });
    },
  );

  // With promiscuous mode off, broadcast frames are still received.
  test.skipIf(lacks("mac_filtering"))("disable_promisc_broadcast", async ({ dpdk, traffic }) => {
    await startThenDisablePromiscuous(dpdk);

    await expectReception(traffic, { forwarded: [BROADCAST], dropped: [FOREIGN] });
  });

  // With promiscuous mode off, multicast frames are received only in all-multicast mode. That mode still drops unicast
  // frames for other addresses.
  test.skipIf(lacks("mac_filtering", "all_multicast_mode"))(
    "disable_promisc_multicast",
    { meta: { features: ["Allmulticast mode"] } },
    async ({ dpdk, traffic }) => {
      const pmd = await startThenDisablePromiscuous(dpdk);

      await pmd.ingress.allMulticast.disable();
      await expectReception(traffic, { dropped: [GROUP] }, "all-multicast off");

      await pmd.ingress.allMulticast.enable();
      await expectReception(traffic, { forwarded: [GROUP], dropped: [FOREIGN] }, "all-multicast on");
    },
  );
});
