import { describe, expect, lacks, orRefusal, type Port, RefusedError, test, type Testpmd } from "vitest-dpdk";

/** The settings of a port that no refused operation may change. A link may be training, so its state is left out. */
async function settingsOf(port: Port) {
  const { mac, mtu, promiscuous, allMulticast, rxQueueCount, txQueueCount } = await port.info();
  return { mac, mtu, promiscuous, allMulticast, rxQueueCount, txQueueCount, addresses: await port.macAddresses.list() };
}

async function expectRefusal(pmd: Testpmd, operation: () => Promise<unknown>): Promise<void> {
  const before = await settingsOf(pmd.ingress);

  const outcome = await orRefusal(operation());

  expect(outcome instanceof RefusedError, "whether the operation was refused").toBe(true);
  expect(await settingsOf(pmd.ingress), "the port after the refusal").toEqual(before);
}

describe.skipIf(lacks("one_link"))("bad_input", () => {
  // An MTU just outside the limits that the port reports is refused.
  test("mtu_out_of_range", async ({ dpdk, rows }) => {
    const pmd = await dpdk.testpmd();
    // Older versions of testpmd do not show the limits. No port takes less than 46, ethdev's default minimum.
    const { minMtu = 46, maxMtu = 65535 } = await pmd.ingress.info();
    const table = Object.entries({ "below the minimum": minMtu - 1, "above the maximum": Math.min(maxMtu + 1, 65535) });

    await rows(
      table.filter(([, mtu]) => mtu >= 0),
      { name: ([name]) => name },
      ([, mtu]) => expectRefusal(pmd, () => pmd.ingress.setMtu(mtu)),
    );
  });

  // A multicast, broadcast or zero address is refused as the port's own.
  test("invalid_own_address", async ({ dpdk, rows }) => {
    const pmd = await dpdk.testpmd();
    const table = ["01:00:5e:00:00:01", "ff:ff:ff:ff:ff:ff", "00:00:00:00:00:00"];

    await rows(table, { name: (mac) => mac }, (mac) => expectRefusal(pmd, () => pmd.ingress.setMac(mac)));
  });

  // More queues than the port reports are refused.
  test("too_many_queues", async ({ dpdk }) => {
    const pmd = await dpdk.testpmd();
    const { maxRxQueues = 65534 } = await pmd.ingress.info();

    await expectRefusal(pmd, () => pmd.setQueueCount(Math.min(maxRxQueues + 1, 65535)));
  });

  // A queue that the port does not have cannot be set up.
  test("queue_out_of_range", async ({ dpdk, rows }) => {
    const pmd = await dpdk.testpmd();
    const { rxQueueCount = 1, txQueueCount = 1 } = await pmd.ingress.info();
    const table = Object.entries({ Rx: pmd.ingress.rxQueue(rxQueueCount), Tx: pmd.ingress.txQueue(txQueueCount) });

    await rows(table, { name: ([name]) => name }, ([, queue]) => expectRefusal(pmd, () => queue.setUp()));
  });
});
