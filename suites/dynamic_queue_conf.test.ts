import { describe, expect, type Fixtures, lacks, type Queue, test, type TestContext } from "vitest-dpdk";
import { ether, ipv4 } from "vitest-dpdk/packet";
import { dumpsOf, numberedMac } from "./shared/dumps.ts";
import { enqueue } from "./shared/tcp-segments.ts";

const QUEUES = 8;
const STOPPED = 3;
const ROUNDS = 4;

/** One frame of each flow. */
const flows = Array.from({ length: 256 }, (_, number) =>
  ether({ src: numberedMac(number) }).over(ipv4({ src: "192.168.0.1", dst: `192.168.1.${number}` })),
);

type Context = Pick<Fixtures, "dpdk" | "traffic" | "random"> & Pick<TestContext, "skip">;

/** Finds the queue of each flow, then stops a random choice of queues. Queue 0 is never stopped. */
async function stopQueues({ dpdk, traffic, random, skip }: Context, direction: "rx" | "tx") {
  // Without dropWhenFull, the full Rx ring of an idle stream may block the port's other queues.
  const pmd = await dpdk.testpmd({ forwardMode: "mac", startPorts: false, roomForQueues: QUEUES, dropWhenFull: true });
  const count = Math.min(QUEUES, await pmd.maxQueues());
  skip(count < 2, "needs several queues: the ports have one");
  const { rssTypes } = await pmd.ingress.info();
  skip(rssTypes.length === 0, "needs RSS, which alone spreads flows over queues: the port lists no flow type");
  await pmd.setQueueCount(count);
  await pmd.startPorts();
  await pmd.verbose.setLevel("received");
  await pmd.start();

  const before = await traffic.send(flows);
  expect(before, "with every queue started").toHaveForwarded(flows);
  const dumps = await dumpsOf(pmd, before, flows);
  await pmd.verbose.setLevel("off");
  await pmd.stop();
  const all = Array.from({ length: count }, (_, index) => index);
  expect(new Set(dumps.map(({ queue }) => queue)), "the queues that the flows reach").toEqual(new Set(all));

  const chosen = random.sample(all.slice(1), Math.min(STOPPED, Math.floor(count / 2)));
  const stopped = chosen.map((index) => (direction === "rx" ? pmd.ingress.rxQueue(index) : pmd.egress.txQueue(index)));
  for (const queue of stopped) await queue.stop();

  /**
   * Stops forwarding, and returns the queues that forwarded frames from the ingress port since `start`. A stream uses
   * the same queue number for Rx and Tx.
   */
  const stopAndListActive = async () => {
    const { streams } = await pmd.stop();
    const active = streams.filter(({ rxPort, txPackets }) => rxPort === pmd.ingress.id && txPackets > 0n);
    return new Set(active.map(({ txQueue }) => txQueue));
  };

  return {
    stopped,

    async expectOnlyTheOthersToForward(): Promise<void> {
      const counts = () => Promise.all(stopped.map((queue) => queue.packetCount()));
      const flowsOn = (isStopped: boolean) =>
        dumps.filter(({ queue }) => chosen.includes(queue) === isStopped).map(({ packet }) => packet);
      await pmd.start();
      const countsBefore = await counts();

      await using recording = await traffic.listen();
      await enqueue(recording, flowsOn(true));
      await recording.send(flowsOn(false));
      // A port may move the flows of a stopped queue to other queues, so those frames must not end the capture.
      const awaited = new Set(flowsOn(false).map((packet) => packet.get(ipv4)?.dst));
      const capture = await recording.end({ count: awaited.size, where: (each) => awaited.has(each.get(ipv4)?.dst) });

      expect(capture, "on the queues that were not stopped").toHaveForwarded(flowsOn(false));
      expect(await counts(), "the counters of the stopped queues").toEqual(countsBefore);
      expect(await stopAndListActive(), "the active queues").toEqual(new Set(all.filter((q) => !chosen.includes(q))));
      for (const queue of stopped) expect(await queue.state(), `the state of queue ${queue.index}`).toBe("stopped");
    },

    async expectAllToForwardOnceStarted(): Promise<void> {
      for (const queue of stopped) await queue.start();
      await pmd.start();

      const packets = Array.from({ length: ROUNDS }, (_, id) => flows.map((flow) => flow.with(ipv4, { id }))).flat();
      const capture = await traffic.send(packets);

      expect(capture, "once the queues are started again").toHaveForwarded(packets);
      expect(await stopAndListActive(), "the active queues").toEqual(new Set(all));
    },
  };
}

async function resize(queue: Queue): Promise<void> {
  const size = (await queue.info()).ringSize === 512 ? 256 : 512;
  await queue.setRingSize(size);
}

describe.skipIf(lacks("one_link"))("dynamic_queue_conf", () => {
  const canSetUp = { rx: !lacks("runtime_rx_queue_setup"), tx: !lacks("runtime_tx_queue_setup") };

  // While some Rx queues are stopped, the others forward all their flows. After a restart, every queue forwards.
  test.skipIf(lacks("rx_queue_start_stop"))(
    "rx_queue_stop",
    { meta: { features: ["Queue start/stop"] } },
    async ({ dpdk, traffic, random, skip }) => {
      const queues = await stopQueues({ dpdk, traffic, random, skip }, "rx");
      await queues.expectOnlyTheOthersToForward();

      if (canSetUp.rx) for (const queue of queues.stopped) await queue.setUp();
      await queues.expectAllToForwardOnceStarted();
    },
  );

  // Stopped Rx queues accept a new ring size while the port runs, and forward again once started.
  test.skipIf(lacks("rx_queue_start_stop", "runtime_rx_queue_setup"))(
    "rx_queue_configuration",
    { meta: { features: ["Runtime Rx queue setup"] } },
    async ({ dpdk, traffic, random, skip }) => {
      const queues = await stopQueues({ dpdk, traffic, random, skip }, "rx");
      for (const queue of queues.stopped) await resize(queue);

      await queues.expectAllToForwardOnceStarted();
    },
  );

  // While some Tx queues are stopped, the others forward all their flows. After a restart, every queue forwards.
  test.skipIf(lacks("tx_queue_start_stop"))(
    "tx_queue_stop",
    { meta: { features: ["Queue start/stop"] } },
    async ({ dpdk, traffic, random, skip }) => {
      const queues = await stopQueues({ dpdk, traffic, random, skip }, "tx");
      await queues.expectOnlyTheOthersToForward();

      if (canSetUp.tx) for (const queue of queues.stopped) await queue.setUp();
      await queues.expectAllToForwardOnceStarted();
    },
  );

  // Stopped Tx queues accept a new ring size while the port runs, and forward again once started.
  test.skipIf(lacks("tx_queue_start_stop", "runtime_tx_queue_setup"))(
    "tx_queue_configuration",
    { meta: { features: ["Runtime Tx queue setup"] } },
    async ({ dpdk, traffic, random, skip }) => {
      const queues = await stopQueues({ dpdk, traffic, random, skip }, "tx");
      for (const queue of queues.stopped) await resize(queue);

      await queues.expectAllToForwardOnceStarted();
    },
  );
});
