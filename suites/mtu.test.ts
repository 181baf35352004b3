import { describe, type Dpdk, expect, lacks, test, tolerances } from "vitest-dpdk";
import {
  changeMtu,
  expectSizes,
  JUMBO_MTU,
  justOver,
  forwardWithLargeBuffers,
  skipUnlessMtuFits,
  STANDARD_MTU,
} from "./shared/frame-sizes.ts";

/** Starts testpmd with `--max-pkt-len`, and returns the smallest MTU that the ports derive from it. */
async function startWithMaxPacketLength(dpdk: Dpdk, maxPacketLength: number): Promise<number> {
  const pmd = await forwardWithLargeBuffers(dpdk, { maxPacketLength });
  const mtus = (await pmd.listPorts()).map(({ mtu = 0 }) => mtu);

  const { least, most } = tolerances.frameOverheadBytes;
  for (const mtu of mtus) {
    expect(mtu, `the MTU for frames of ${maxPacketLength} bytes`).toBeGreaterThanOrEqual(maxPacketLength - most);
    expect(mtu, `the MTU for frames of ${maxPacketLength} bytes`).toBeLessThanOrEqual(maxPacketLength - least);
  }
  return Math.min(...mtus);
}

describe.skipIf(lacks("one_link", "physical_function", "long_frames_reach_sut"))(
  "mtu",
  { meta: { features: ["MTU update"] } },
  () => {
    // After the MTU is raised or lowered, frames up to the new MTU are forwarded and longer ones are dropped.
    test("runtime_mtu_updating_and_forwarding", async ({ dpdk, traffic, skip }) => {
      const pmd = await forwardWithLargeBuffers(dpdk);
      await skipUnlessMtuFits(pmd, 2400, skip);
      const most = await pmd.maxMtu();

      for (const mtu of [2400, 4800, JUMBO_MTU, STANDARD_MTU].filter((each) => each <= most)) {
        await changeMtu(pmd, mtu, skip);

        const aroundStandard = [1491, 1500, 1509].filter((size) => size <= mtu);
        await expectSizes(traffic, { forwarded: [mtu - 9, mtu, ...aroundStandard], dropped: [justOver(mtu)] }, mtu);
      }
    });

    // With `--max-pkt-len=1518`, frames up to the MTU are forwarded and longer ones are dropped.
    test("cli_mtu_forwarding_for_std_packets", async ({ dpdk, traffic }) => {
      const mtu = await startWithMaxPacketLength(dpdk, 1518);

      await expectSizes(traffic, { forwarded: [mtu - 9, mtu], dropped: [justOver(mtu)] }, mtu);
    });

    // With `--max-pkt-len=9018`, jumbo frames are forwarded.
    test.skipIf(lacks("jumbo_frames"))("cli_jumbo_forwarding_for_jumbo_mtu", async ({ dpdk, traffic }) => {
      const mtu = await startWithMaxPacketLength(dpdk, 9018);

      await expectSizes(traffic, { forwarded: [justOver(STANDARD_MTU), mtu - 9, mtu] }, mtu);
    });

    // With `--max-pkt-len=9018`, standard frames are forwarded too, and frames over the MTU are dropped.
    test.skipIf(lacks("jumbo_frames"))("cli_mtu_std_packets_for_jumbo_mtu", async ({ dpdk, traffic }) => {
      const mtu = await startWithMaxPacketLength(dpdk, 9018);

      await expectSizes(traffic, { forwarded: [STANDARD_MTU, mtu - 9, mtu], dropped: [justOver(mtu)] }, mtu);
    });
  },
);
