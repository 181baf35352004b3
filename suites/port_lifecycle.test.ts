import {
  describe,
  expect,
  lacks,
  type Link,
  orRefusal,
  RefusedError,
  test,
  type Testpmd,
  type Traffic,
} from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";

const burst = () => Array.from({ length: 16 }, (_, id) => ether().over(ipv4({ id }), udp()));

async function expectForwarding(pmd: Testpmd, traffic: Traffic, when: string): Promise<void> {
  await pmd.setForwardMode("mac");
  await pmd.start();
  const packets = burst();

  expect(await traffic.send(packets), when).toHaveForwarded(packets);
  await pmd.stop();
}

/** Leaves frames unread in an Rx ring, and has every port transmit at full rate. */
async function putUnderLoad(pmd: Testpmd, traffic: Traffic): Promise<void> {
  await pmd.setForwardMode("txonly");
  await using recording = await traffic.listen({ first: 1 });
  await recording.send(burst());
  await pmd.start();
  await recording.end({ count: 1, where: () => true });
}

/** What `port attach` takes to probe a link's device again. */
const devargsOf = ({ sut }: Link): string => [sut.vdev ?? sut.device, sut.devargs ?? []].flat().join(",");

describe.skipIf(lacks("one_link"))("port_lifecycle", () => {
  // Restarts give back what they take, with any queue count and ring size. The ports then still forward.
  test("restarts_leak_nothing", async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd({ checkHeap: true, roomForQueues: 2 });
    const queues = Math.min(await pmd.maxQueues(), 2);
    const { minRxRingSize = 0, minTxRingSize = 0 } = await pmd.ingress.info();
    const ringSizes = [2, 1].map((factor) => factor * Math.max(256, minRxRingSize, minTxRingSize));

    await pmd.checkNoLeak(
      async () => {
        for (const [index, size] of ringSizes.entries()) {
          await pmd.whilePortsStopped(async () => {
            await pmd.setQueueCount(index === 0 ? queues : 1);
            for (const ring of ["rxd", "txd"]) await pmd.command(`port config all ${ring} ${size}`);
          });
        }
      },
      { rounds: 1 },
    );

    await expectForwarding(pmd, traffic, "after the restarts");
  });

  // Ports that stop under load forward again. Ports that close under load return every mbuf.
  test("stop_and_close_under_load", { meta: { disruptive: true } }, async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd();

    await putUnderLoad(pmd, traffic);
    await pmd.stopPorts();
    await pmd.startPorts();
    await expectForwarding(pmd, traffic, "after a stop under load");

    await putUnderLoad(pmd, traffic);
    await pmd.closePorts();
    expect((await pmd.usage()).mbufs, "mbufs in use after the ports were closed").toBe(0);
  });

  // However testpmd ends under load, the next one can use the ports.
  test("end_under_load", { meta: { disruptive: true } }, async ({ dpdk, traffic }) => {
    let pmd = await dpdk.testpmd();
    for (const ending of ["quit", "SIGKILL"] as const) {
      await putUnderLoad(pmd, traffic);

      await (ending === "quit" ? pmd.close() : pmd.signal(ending));

      pmd = await dpdk.testpmd();
      await expectForwarding(pmd, traffic, `after ${ending}`);
    }
  });

  // A port that is reset keeps its id, and forwards once it is started.
  test("reset", { meta: { disruptive: true } }, async ({ dpdk, traffic, skip }) => {
    const pmd = await dpdk.testpmd();
    const { id } = pmd.ingress;
    const { deviceName } = await pmd.ingress.info();
    await expectForwarding(pmd, traffic, "before the reset");

    const refusal = await orRefusal(pmd.ingress.reset());
    if (refusal instanceof RefusedError) {
      skip(refusal.isUnsupported, "needs a driver that can reset a port");
      throw refusal;
    }

    await pmd.ingress.start();
    expect(await pmd.ingress.info()).toMatchObject({ port: id, deviceName });
    await expectForwarding(pmd, traffic, "after the reset");
  });

  // One port forwards while the other is stopped, and then detached. The other forwards once it is attached again.
  test.skipIf(lacks("two_links", "attachable_ports"))(
    "detach_beside_forwarding",
    { meta: { disruptive: true } },
    async ({ dpdk, traffic, links }) => {
      const pmd = await dpdk.testpmd({ forwardMode: "mac", portTopology: "loop" });
      const expectEcho = async (link: number, when: string): Promise<void> => {
        const packets = burst();
        expect(await traffic.send(packets, { link, watch: link }), when).toHaveForwarded(packets);
      };
      await pmd.command(`set portlist ${pmd.ingress.id}`);
      await pmd.start();

      await pmd.egress.stop();
      await expectEcho(0, "beside a stopped port");
      await pmd.egress.detach();
      await expectEcho(0, "beside a detached port");
      expect(await pmd.listPorts(), "the ports after the detach").toHaveLength(1);

      await pmd.stop();
      await (await pmd.attach(devargsOf(links.egress))).start();
      await pmd.start();
      await expectEcho(1, "on the port that was attached again");
    },
  );
});
