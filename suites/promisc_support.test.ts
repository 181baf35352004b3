import { describe, lacks, test } from "vitest-dpdk";
import { expectReception } from "./shared/reception.ts";
import { plainForwarding } from "./shared/forward-mode.ts";

const OTHER_STATION = "02:00:00:00:00:00";

describe.skipIf(lacks("one_link", "physical_function", "mac_filtering", "promiscuous_mode"))(
  "promisc_support",
  { meta: { features: ["Promiscuous mode"] } },
  () => {
    // A frame for another MAC address is received only in promiscuous mode.
    test("promisc_packets", async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd({ ...plainForwarding(), promiscuous: true });
      await pmd.start();
      await expectReception(traffic, { forwarded: [OTHER_STATION] }, "promiscuous");

      for (const port of pmd.ports) await port.promiscuous.disable();

      await expectReception(traffic, { dropped: [OTHER_STATION] }, "not promiscuous");
    });
  },
);
