import { describe, type Dpdk, expect, lacks, test, type Testpmd, type Traffic } from "vitest-dpdk";
import { plainForwarding } from "./shared/forward-mode.ts";
import { flows } from "./shared/udp-flows.ts";

const QUEUES = 3;
const DIRECTIONS = ["rx", "tx"] as const;
type Direction = (typeof DIRECTIONS)[number];

/** Launches a testpmd with several queues, if the ports have them. `last` is the index of the last queue. */
async function withQueues(dpdk: Dpdk) {
  const pmd = await dpdk.testpmd({ ...plainForwarding(), roomForQueues: QUEUES, eal: { telemetry: true } });
  const count = Math.min(QUEUES, await pmd.maxQueues());
  if (count > 1) await pmd.setQueueCount(count);
  return { pmd, last: count - 1 };
}

/** The port whose queues of this direction carry the TG's packets. */
const portOf = (pmd: Testpmd, direction: Direction) => (direction === "rx" ? pmd.ingress : pmd.egress);

/** Checks ethdev's own record of each queue's state. Telemetry shows it even if the driver describes no queue. */
async function expectStates(pmd: Testpmd, when: string, isStarted: (direction: Direction, queue: number) => boolean) {
  for (const direction of DIRECTIONS) {
    const port = portOf(pmd, direction);
    const info = await pmd.telemetry<Record<`${Direction}q_state`, bigint[]>>("/ethdev/info", port.id);
    const { [`${direction}QueueCount` as const]: length = 0 } = await port.info();
    expect(info[`${direction}q_state`].map(Number), `the ${direction} queues that are started, ${when}`).toEqual(
      Array.from({ length }, (_, queue) => Number(isStarted(direction, queue))),
    );
  }
}

async function expectEveryFlow(pmd: Testpmd, traffic: Traffic, when: string): Promise<void> {
  const packets = flows(64);
  await pmd.start();
  expect(await traffic.send(packets), when).toHaveForwarded(packets);
}

describe.skipIf(lacks("one_link"))("queue_state", () => {
  // Starting a port starts all its queues, and stopping it stops them all.
  test("follows_port", async ({ dpdk, traffic }) => {
    const { pmd } = await withQueues(dpdk);

    for (const round of ["first", "second"]) {
      await expectStates(pmd, `before the ${round} stop`, () => true);
      await expectEveryFlow(pmd, traffic, `before the ${round} stop`);
      await pmd.stopPorts();
      await expectStates(pmd, `after the ${round} stop`, () => false);
      await pmd.startPorts();
    }
  });

  // A queue can be stopped and started repeatedly, also with frames waiting. No other queue's state changes.
  test.skipIf(lacks("rx_queue_start_stop", "tx_queue_start_stop"))(
    "repeated_stops",
    { meta: { features: ["Queue start/stop"] } },
    async ({ dpdk, traffic }) => {
      const { pmd, last } = await withQueues(dpdk);
      await using waiting = await traffic.listen();
      await waiting.send(flows(16));

      for (const direction of [...DIRECTIONS, ...DIRECTIONS]) {
        const queue = portOf(pmd, direction)[`${direction}Queue`](last);
        await queue.stop();
        await expectStates(pmd, `with one ${direction} queue stopped`, (each, n) => each !== direction || n !== last);
        await queue.start();
        await expectStates(pmd, `with that ${direction} queue started again`, () => true);
      }

      await waiting[Symbol.asyncDispose]();
      await expectEveryFlow(pmd, traffic, "after the last start");
    },
  );

  // A queue that was stopped on its own starts with its port's next start.
  test.skipIf(lacks("rx_queue_start_stop", "tx_queue_start_stop"))(
    "stopped_then_restart",
    { meta: { features: ["Queue start/stop"] } },
    async ({ dpdk, traffic }) => {
      const { pmd, last } = await withQueues(dpdk);
      await pmd.ingress.rxQueue(last).stop();
      await pmd.egress.txQueue(0).stop();

      await pmd.stopPorts();
      await pmd.startPorts();

      await expectStates(pmd, "after the restart", () => true);
      // If the driver describes no queue, testpmd still takes these two for stopped. ethdev ignores the commands.
      await pmd.command(`port ${pmd.ingress.id} rxq ${last} start`);
      await pmd.command(`port ${pmd.egress.id} txq 0 start`);
      await expectEveryFlow(pmd, traffic, "after the restart");
    },
  );

  // A queue with deferred start is stopped after each start of its port, even if it ran before.
  test.skipIf(lacks("rx_queue_start"))(
    "deferred_across_restart",
    { meta: { features: ["Queue start/stop"] } },
    async ({ dpdk, traffic }) => {
      const { pmd, last } = await withQueues(dpdk);
      const queue = pmd.ingress.rxQueue(last);
      await queue.deferredStart.enable();

      for (const round of ["first", "second"]) {
        await expectStates(pmd, `after the ${round} start`, (direction, n) => direction === "tx" || n !== last);
        await pmd.command(`port ${pmd.ingress.id} rxq ${last} start`);
        await expectEveryFlow(pmd, traffic, `after the ${round} start`);
        await pmd.stopPorts();
        await pmd.startPorts();
      }
    },
  );
});
