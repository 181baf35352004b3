import { describe, expect, lacks, type Port, test, type Traffic } from "vitest-dpdk";
import { type Random, randomPackets } from "vitest-dpdk/packet";
import { plainForwarding } from "./shared/forward-mode.ts";

const QUEUES = [0, 1, 2, 3];

async function fastFree(port: Port): Promise<{ port: boolean; queues: boolean[] }> {
  const { portOffloads, queues } = await port.offloadConfiguration("tx");
  const isIn = (offloads: string[]) => offloads.includes("MBUF_FAST_FREE");
  return { port: isIn(portOffloads), queues: queues.map(({ offloads }) => isIn(offloads)) };
}

/**
 * Sends many flows, to reach every queue. There are enough packets that the driver frees the first mbufs while the last
 * are in flight.
 */
async function expectForwarding(traffic: Traffic, random: Random, state: string): Promise<void> {
  const packets = randomPackets(random, { count: 512, payloadSize: 64 });

  expect(await traffic.send(packets), state).toHaveForwarded(packets);
}

describe.skipIf(lacks("one_link"))("rx_tx_offload", { meta: { features: ["Fast mbuf free"] } }, () => {
  // A port's mbuf fast free is on by default, and can be turned off and on again. Packets are forwarded in each state.
  test.skipIf(lacks("port_tx_offload_mbuf_fast_free"))(
    "test_mbuf_fast_free_configuration_per_port",
    async ({ dpdk, traffic, random }) => {
      const pmd = await dpdk.testpmd(plainForwarding());
      const offload = pmd.egress.txOffload("mbuf_fast_free");
      await pmd.start();
      expect(await fastFree(pmd.egress), "at first").toMatchObject({ port: true });
      await expectForwarding(traffic, random, "at first");

      for (const isOn of [false, true]) {
        await (isOn ? offload.enable() : offload.disable());

        const state = `with fast free turned ${isOn ? "on" : "off"}`;
        expect(await fastFree(pmd.egress), state).toMatchObject({ port: isOn });
        await expectForwarding(traffic, random, state);
      }
    },
  );

  // With mbuf fast free off for the port, it can be set for each of four queues. Packets are forwarded in each state.
  test.skipIf(lacks("queue_tx_offload_mbuf_fast_free"))(
    "test_mbuf_fast_free_configuration_per_queue",
    async ({ dpdk, traffic, random, skip }) => {
      const pmd = await dpdk.testpmd({ ...plainForwarding(), roomForQueues: QUEUES.length, startPorts: false });
      const most = await pmd.maxQueues();
      skip(most < QUEUES.length, `needs ${QUEUES.length} queues: the ports have ${most}`);
      await pmd.setQueueCount(QUEUES.length);
      await pmd.startPorts();
      expect(await fastFree(pmd.egress), "at first").toEqual({ port: true, queues: QUEUES.map(() => true) });
      await pmd.egress.txOffload("mbuf_fast_free").disable();
      await pmd.start();

      for (const chosen of [[0, 2], QUEUES, []]) {
        await pmd.whilePortsStopped(async () => {
          for (const queue of QUEUES) {
            const offload = pmd.egress.txQueueOffload(queue, "mbuf_fast_free");
            await (chosen.includes(queue) ? offload.enable() : offload.disable());
          }
        });

        const state = `with fast free on queues [${chosen.join()}]`;
        expect(await fastFree(pmd.egress), state).toEqual({
          port: false,
          queues: QUEUES.map((queue) => chosen.includes(queue)),
        });
        await expectForwarding(traffic, random, state);
      }
    },
  );
});
