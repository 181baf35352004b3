import {
  describe,
  type Dpdk,
  expect,
  lacks,
  orRefusal,
  type Queue,
  RefusedError,
  scaled,
  test,
  type Traffic,
} from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";
import { plainForwarding } from "./shared/forward-mode.ts";
import { refusalOf } from "./shared/refusal-text.ts";

/** Drivers count used descriptors, and report sent ones, in steps that divide this. */
const STEP = 32;

const frames = (count: number) => Array.from({ length: count }, () => ether().over(ipv4(), udp()));

/** Runs `check` while `STEP` frames wait in the Rx ring of a testpmd that does not poll. Then they must be forwarded. */
async function withUnpolledFrames(dpdk: Dpdk, traffic: Traffic, check: (queue: Queue) => Promise<void>) {
  const pmd = await dpdk.testpmd({ ...plainForwarding(), flushRx: false });
  const queue = pmd.ingress.rxQueue(0);
  await traffic.retryOnStrays(async () => {
    // This empties the ring.
    await pmd.start();
    const first = frames(1);
    expect(await traffic.send(first)).toHaveForwarded(first);
    await pmd.stop();

    const waiting = frames(STEP);
    await using recording = await traffic.listen();
    await recording.send(waiting);
    await expect
      .poll(() => queue.descriptorStatus(STEP - 1), { message: "the last frame's descriptor", timeout: scaled(5000) })
      .toBe("done");
    await check(queue);

    await pmd.start();
    expect(await recording.end()).toHaveForwarded(waiting);
    await pmd.stop();
    expect(await queue.descriptorStatus(0), "the next descriptor, once the ring is empty").not.toBe("done");
  });
}

async function expectForwarded(traffic: Traffic, count: number): Promise<void> {
  for (let sent = 0; sent < count; sent += 4 * STEP) {
    const packets = frames(Math.min(4 * STEP, count - sent));
    expect(await traffic.send(packets)).toHaveForwarded(packets);
  }
}

describe.skipIf(lacks("one_link"))("descriptors", () => {
  // While frames wait in the Rx ring, exactly their descriptors are done.
  test.skipIf(lacks("rx_descriptor_status"))(
    "rx_status",
    { meta: { features: ["Rx descriptor status"] } },
    ({ dpdk, traffic }) =>
      withUnpolledFrames(dpdk, traffic, async (queue) => {
        for (let offset = 0; offset < STEP + 4; offset++) {
          expect(await queue.descriptorStatus(offset), `the descriptor at ${offset}`).toBe(
            offset < STEP ? "done" : "available",
          );
        }
      }),
  );

  // The count of used Rx descriptors is the number of frames that wait in the ring.
  test.skipIf(lacks("rx_descriptor_status"))("rx_used_count", ({ dpdk, traffic, skip }) =>
    withUnpolledFrames(dpdk, traffic, async (queue) => {
      const count = await orRefusal(queue.usedDescriptors());
      // For a driver that does not count, older DPDKs give an error and newer ones give 0.
      skip(count instanceof RefusedError || count === 0, "needs a driver that counts used Rx descriptors");
      expect(count, "the used descriptors").toBe(STEP);
    }),
  );

  // Once the TG has a whole ring of frames, the oldest Tx descriptor is done.
  test.skipIf(lacks("tx_descriptor_status"))(
    "tx_status",
    { meta: { features: ["Tx descriptor status"] } },
    async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd(plainForwarding());
      await pmd.start();
      const queue = pmd.egress.txQueue(0);
      const shown = await orRefusal(queue.info());

      await expectForwarded(traffic, (shown instanceof RefusedError ? 1024 : shown.ringSize) + STEP);

      await pmd.stop();
      await expect.poll(() => queue.descriptorStatus(0), { message: "the oldest Tx descriptor" }).toBe("done");
    },
  );

  // The status of a descriptor past the end of the Rx ring is refused.
  test.skipIf(lacks("rx_descriptor_status"))("offset_past_ring", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd(plainForwarding());
    const queue = pmd.ingress.rxQueue(0);
    const shown = await orRefusal(queue.info());

    for (const offset of [...(shown instanceof RefusedError ? [] : [shown.ringSize]), 0xffff]) {
      expect(await refusalOf(queue.descriptorStatus(offset)), `the status at ${offset}`).toContain("Invalid input");
    }

    await pmd.start();
    await expectForwarded(traffic, 1);
  });

  // A cleanup of the Tx queue gives the mbufs of sent frames back to the pool.
  test.skipIf(lacks("tx_cleanup"))(
    "tx_cleanup",
    { meta: { features: ["Free Tx mbuf on demand"] } },
    async ({ dpdk, traffic }) => {
      const pmd = await dpdk.testpmd(plainForwarding());
      const { mbufs: before } = await pmd.usage();
      await pmd.start();
      await expectForwarded(traffic, 6 * STEP);
      await pmd.stop();

      await pmd.command(`port cleanup ${pmd.egress.id} txq 0 ${6 * STEP}`, { expect: "mbuf nums" });

      // The last descriptors may not be reported yet, and the Rx ring refills in steps.
      expect((await pmd.usage()).mbufs - before, "the mbufs still held").toBeLessThanOrEqual(3 * STEP);
      await pmd.start();
      await expectForwarded(traffic, 6 * STEP);
    },
  );
});
