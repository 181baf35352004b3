import { describe, expect, lacks, RefusedError, test } from "vitest-dpdk";
import { expectReception, FOREIGN } from "./shared/reception.ts";
import { plainForwarding } from "./shared/forward-mode.ts";

const GROUP = "01:00:5e:00:00:00";

const localAddress = (index: number) =>
  `02:aa:00:00:${[index >> 8, index & 0xff].map((byte) => byte.toString(16).padStart(2, "0")).join(":")}`;

describe.skipIf(lacks("one_link", "physical_function", "mac_filtering"))("mac_filter", () => {
  // Frames for a unicast address are received only while it is in the port's address list.
  test.skipIf(lacks("mac_address_list"))(
    "add_remove_mac_addresses",
    { meta: { features: ["Unicast MAC filter"] } },
    async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd({ ...plainForwarding(), promiscuous: false });
      await pmd.start();
      await expectReception(traffic, { dropped: [FOREIGN] }, "before it is added");

      await pmd.ingress.macAddresses.add(FOREIGN);
      await expectReception(traffic, { forwarded: [FOREIGN] }, "once it is added");

      await pmd.ingress.macAddresses.remove(FOREIGN);
      await expectReception(traffic, { dropped: [FOREIGN] }, "once it is removed");
    },
  );

  // The port refuses to add the zero address or to remove its own. Its list holds as many addresses as it reports.
  test.skipIf(lacks("mac_address_list"))("invalid_address", async ({ dpdk, links }) => {
    const pmd = await dpdk.testpmd();
    const { macAddresses } = pmd.ingress;
    const own = links.ingress.sut.mac;
    const { maxMacAddresses = 0 } = await pmd.ingress.info();

    await expect(macAddresses.add("00:00:00:00:00:00")).rejects.toThrow(RefusedError);
    await expect(macAddresses.remove(own)).rejects.toThrow(RefusedError);
    await macAddresses.add(localAddress(1));
    await macAddresses.add(localAddress(1));
    await expect(macAddresses.remove(own)).rejects.toThrow(RefusedError);

    for (let index = 2; index < maxMacAddresses; index++) await macAddresses.add(localAddress(index));
    expect(await macAddresses.list()).toHaveLength(maxMacAddresses);
    await expect(macAddresses.add(localAddress(maxMacAddresses))).rejects.toThrow(RefusedError);
  });

  // Frames for a multicast address are received only while it is in the port's multicast list.
  test.skipIf(lacks("mcast_filtering"))(
    "multicast_filter",
    { meta: { features: ["Multicast MAC filter"] } },
    async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd({ ...plainForwarding(), promiscuous: false });
      await pmd.start();
      await expectReception(traffic, { dropped: [GROUP] }, "before it is added");

      await pmd.ingress.multicastAddresses.add(GROUP);
      await expectReception(traffic, { forwarded: [GROUP] }, "once it is added");

      await pmd.ingress.multicastAddresses.remove(GROUP);
      await expectReception(traffic, { dropped: [GROUP] }, "once it is removed");
    },
  );
});
