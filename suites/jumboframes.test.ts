import { describe, type Dpdk, lacks, test, type TestContext } from "vitest-dpdk";
import {
  changeMtu,
  expectSizes,
  JUMBO_MTU,
  justOver,
  forwardWithLargeBuffers,
  STANDARD_MTU,
} from "./shared/frame-sizes.ts";

const forwardingAt = async (dpdk: Dpdk, mtu: number, skip: TestContext["skip"]): Promise<void> =>
  changeMtu(await forwardWithLargeBuffers(dpdk), mtu, skip);

// A VF may be limited by its PF's MTU instead of its own, so only a PF must drop an oversized frame.
describe.skipIf(lacks("one_link"))("jumboframes", () => {
  // With a standard MTU, standard frames are forwarded.
  test("test_jumboframes_normal_nojumbo", async ({ dpdk, traffic, skip }) => {
    await forwardingAt(dpdk, STANDARD_MTU, skip);

    await expectSizes(traffic, { forwarded: [1495, 1500] }, STANDARD_MTU);
  });

  // With a standard MTU, the shortest jumbo frame is dropped.
  test.skipIf(lacks("physical_function", "long_frames_reach_sut"))(
    "test_jumboframes_jumbo_nojumbo",
    { meta: { features: ["MTU update"] } },
    async ({ dpdk, traffic, skip }) => {
      await forwardingAt(dpdk, STANDARD_MTU, skip);

      await expectSizes(traffic, { forwarded: [STANDARD_MTU], dropped: [justOver(STANDARD_MTU)] }, STANDARD_MTU);
    },
  );

  // With a jumbo MTU, standard frames are forwarded.
  test.skipIf(lacks("jumbo_frames"))("test_jumboframes_normal_jumbo", async ({ dpdk, traffic, skip }) => {
    await forwardingAt(dpdk, JUMBO_MTU, skip);

    await expectSizes(traffic, { forwarded: [1495, 1500] }, JUMBO_MTU);
  });

  // With a jumbo MTU, jumbo frames from the shortest to the longest are forwarded.
  test.skipIf(lacks("jumbo_frames"))(
    "test_jumboframes_jumbo_jumbo",
    { meta: { features: ["MTU update"] } },
    async ({ dpdk, traffic, skip }) => {
      await forwardingAt(dpdk, JUMBO_MTU, skip);

      await expectSizes(traffic, { forwarded: [1505, justOver(STANDARD_MTU), 8995, 9000] }, JUMBO_MTU);
    },
  );

  // With a jumbo MTU, a frame over that MTU is dropped.
  test.skipIf(lacks("physical_function", "jumbo_frames", "long_frames_reach_sut"))(
    "test_jumboframes_bigger_jumbo",
    { meta: { features: ["MTU update"] } },
    async ({ dpdk, traffic, skip }) => {
      await forwardingAt(dpdk, JUMBO_MTU, skip);

      await expectSizes(traffic, { forwarded: [JUMBO_MTU], dropped: [justOver(JUMBO_MTU)] }, JUMBO_MTU);
    },
  );
});
