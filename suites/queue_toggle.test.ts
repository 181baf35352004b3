import {
  describe,
  expect,
  lacks,
  type Queue,
  orRefusal,
  test,
  type TestContext,
  type Testpmd,
  type Traffic,
} from "vitest-dpdk";
import { ether, ipv4 } from "vitest-dpdk/packet";

// testpmd does not poll a stopped queue. Without the flush, a frame that the queue wrongly received appears later.
const RX = { forwardMode: "mac", flushRx: false } as const;
// While the Tx queue is stopped, a frame correctly waits in the Rx ring. So the Tx cases keep the flush.
const TX = { forwardMode: "mac" } as const;

async function expectIdleUntilStarted(pmd: Testpmd, traffic: Traffic, queue: Queue): Promise<void> {
  expect(await queue.state(), "the queue's state before it is started").toBe("stopped");
  await pmd.start();
  const [early, late] = [ether().over(ipv4({ id: 1 })), ether().over(ipv4({ id: 2 }))];

  const recording = await traffic.listen();
  await recording.send(early);
  // No control packet can pass the stopped queue, so send two in the other direction, one after the other. Between
  // them, the forwarding core has polled all its streams.
  for (const id of [3, 4]) {
    await recording.send(ether().over(ipv4({ id })), { link: 1 });
    await recording.returned();
  }
  await queue.start();
  await recording.send(late);
  const capture = await recording.end();

  expect(capture, "once the queue is started").toHaveForwarded(late);
  expect(capture, "while the queue was stopped").not.toHaveForwarded(early);
}

/** A driver that passes queue starts on to another device learns only now that the device has none. */
async function startWithDeferredQueue(pmd: Testpmd, skip: TestContext["skip"]): Promise<void> {
  const refusal = await orRefusal(pmd.startPorts());
  if (!refusal) return;
  const [reason] = /.*deferred start is not supported.*/.exec(refusal.reply) ?? [];
  skip(reason !== undefined, `needs deferred start: ${reason}`);
  throw refusal;
}

describe.skipIf(lacks("two_links"))("queue_toggle", { meta: { features: ["Queue start/stop"] } }, () => {
  // A stopped Rx queue receives no frames. It receives again once started.
  test.skipIf(lacks("rx_queue_start_stop"))("rx_queue_start_stop", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd(RX);
    await pmd.ingress.rxQueue(0).stop();

    await expectIdleUntilStarted(pmd, traffic, pmd.ingress.rxQueue(0));
  });

  // A stopped Tx queue sends no frames. It sends again once started.
  test.skipIf(lacks("tx_queue_start_stop"))("tx_queue_start_stop", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd(TX);
    await pmd.egress.txQueue(0).stop();

    await expectIdleUntilStarted(pmd, traffic, pmd.egress.txQueue(0));
  });

  // An Rx queue with deferred start stays stopped when its port starts, and works once started.
  test.skipIf(lacks("rx_queue_start"))("rx_queue_deferred_start", async ({ dpdk, traffic, skip }) => {
    const pmd = await dpdk.testpmd({ ...RX, startPorts: false });
    await pmd.ingress.rxQueue(0).deferredStart.enable();
    await startWithDeferredQueue(pmd, skip);

    await expectIdleUntilStarted(pmd, traffic, pmd.ingress.rxQueue(0));
  });

  // A Tx queue with deferred start stays stopped when its port starts, and works once started.
  test.skipIf(lacks("tx_queue_start"))("tx_queue_deferred_start", async ({ dpdk, traffic, skip }) => {
    const pmd = await dpdk.testpmd({ ...TX, startPorts: false });
    await pmd.egress.txQueue(0).deferredStart.enable();
    await startWithDeferredQueue(pmd, skip);

    await expectIdleUntilStarted(pmd, traffic, pmd.egress.txQueue(0));
  });
});
