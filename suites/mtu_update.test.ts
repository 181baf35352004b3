import { describe, type Dpdk, expect, lacks, test, type TestContext, type Testpmd, type Traffic } from "vitest-dpdk";
import { changeMtu, frameFor, forwardWithLargeBuffers, skipUnlessMtuFits } from "./shared/frame-sizes.ts";

const forwardingByMac = (dpdk: Dpdk) => forwardWithLargeBuffers(dpdk, { forwardMode: "mac" });

/** Sets the MTU and checks that the ports report it. The capture and the counters must show that it is enforced. */
async function expectMtuEnforced(
  pmd: Testpmd,
  traffic: Traffic,
  mtu: number,
  skip: TestContext["skip"],
): Promise<void> {
  await changeMtu(pmd, mtu, skip);
  expect((await pmd.listPorts()).map((port) => port.mtu)).toEqual([mtu, mtu]);
  const [fitting, tooLong] = [frameFor(mtu), frameFor(mtu + 100)];

  await traffic.retryOnStrays(async () => {
    const capture = await traffic.send(fitting);

    expect(capture).toHaveForwarded(fitting);
    expect(capture.counters(0), "the receiving port").toMatchObject({ rxPackets: 1, rxErrors: 0 });
    expect(capture.counters(1), "the sending port").toMatchObject({ txPackets: 1, txErrors: 0 });
  });
  // A VF may be limited by its PF's MTU instead of its own.
  if (lacks("physical_function")) return;

  await traffic.retryOnStrays(async () => {
    const capture = await traffic.send([tooLong, fitting]);

    expect(capture).toHaveForwarded(fitting);
    expect(capture).not.toHaveForwarded(tooLong);
    // ethdev does not say whether a dropped frame counts as received, as an error, as both or as neither.
    const { rxPackets } = capture.counters(0);
    if (rxPackets !== 2) expect(rxPackets, "frames received, the long one being counted as no error").toBe(1);
    expect(capture.counters(1).txPackets, "frames sent").toBe(1);
  });
}

/** A VF may accept an MTU that its PF does not carry. */
const limitedByPf = lacks("physical_function") && lacks("jumbo_frames");

describe.skipIf(lacks("two_links", "long_frames_reach_sut"))(
  "mtu_update",
  { meta: { features: ["MTU update"] } },
  () => {
    // The ports report an MTU of 1500 and forward a frame of that size. A PF drops a longer frame.
    test("test_mtu_checks_1500", async ({ dpdk, traffic, skip }) => {
      await expectMtuEnforced(await forwardingByMac(dpdk), traffic, 1500, skip);
    });

    // The ports report an MTU of 2400 and forward a frame of that size. A PF drops a longer frame.
    test.skipIf(limitedByPf)("test_mtu_checks_2400", async ({ dpdk, traffic, skip }) => {
      const pmd = await forwardingByMac(dpdk);
      await skipUnlessMtuFits(pmd, 2400, skip);

      await expectMtuEnforced(pmd, traffic, 2400, skip);
    });

    // The ports report an MTU of 4800 and forward a frame of that size. A PF drops a longer frame.
    test.skipIf(limitedByPf)("test_mtu_checks_4800", async ({ dpdk, traffic, skip }) => {
      const pmd = await forwardingByMac(dpdk);
      await skipUnlessMtuFits(pmd, 4800, skip);

      await expectMtuEnforced(pmd, traffic, 4800, skip);
    });

    // The ports report an MTU of 9000 and forward a frame of that size. A PF drops a longer frame.
    test.skipIf(lacks("jumbo_frames"))("test_mtu_checks_9000", async ({ dpdk, traffic, skip }) => {
      await expectMtuEnforced(await forwardingByMac(dpdk), traffic, 9000, skip);
    });
  },
);
