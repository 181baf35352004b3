// Each suites/NAME.test.ts runs beside the built-in suites. Run this one with: npx vitest run my_driver
import { describe, expect, lacks, suiteSettings, test, z } from "vitest-dpdk";
import { ether, ipv4, raw, udp } from "vitest-dpdk/packet";

// A tests_config.yaml can change this: `my_driver: { payload: hello }`.
const { payload } = suiteSettings(z.object({ payload: z.string().default("my first packet") }));

describe.skipIf(lacks("one_link"))("my_driver", () => {
  test("forwards_udp_intact", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd({ forwardMode: "mac" });
    await pmd.start();

    const packet = ether().over(ipv4(), udp({ dstPort: 4242 }), raw(payload));
    const capture = await traffic.send([packet]);

    expect(capture).toHaveForwarded(packet);
  });
});
