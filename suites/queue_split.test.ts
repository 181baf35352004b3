import { describe, expect, test } from "vitest-dpdk";

/** One process of each group is enough: testpmd computes its share alone. */
const SHARES = [
  { processes: 2, processId: 0 },
  { processes: 2, processId: 1 },
  { processes: 3, processId: 2 },
  { processes: 4, processId: 1 },
];
const QUEUES = [2, 3, 4, 5, 6, 7, 8].flatMap((rx) => [rx, 8].map((tx) => ({ rx, tx }))).concat({ rx: 8, tx: 4 });
const INVALID = [
  ["--proc-id=1"],
  ["--num-procs=0"],
  ["--num-procs=-1"],
  ["--num-procs=many"],
  ["--num-procs=2", "--proc-id=2"],
  ["--num-procs=2", "--proc-id=2147483647"],
];

describe("queue_split", { meta: { subject: "dpdk" } }, () => {
  // With --num-procs and --proc-id, testpmd forwards exactly the queues that its guide gives that process, on each port.
  test("share_of_queues", async ({ dpdk, nodes, rows }) => {
    const name = ({ processes, processId }: (typeof SHARES)[number]) => `process ${processId} of ${processes}`;

    await rows(SHARES, { name, concurrency: 4 }, async ({ processes, processId }) => {
      const vdevs = [0, 1].map((index) => `net_tap${index},iface=${nodes.sut.unusedInterfaceName()}`);
      const eal = { cores: 3, links: [], vdevs };
      const pmd = await dpdk.testpmd({ processes, processId, startPorts: false, eal });

      for (const { rx, tx } of QUEUES.filter(({ rx }) => rx >= processes)) {
        await pmd.command(`port config all rxq ${rx}`);
        await pmd.command(`port config all txq ${tx}`);
        const queues = Math.min(rx, tx);
        const first = Math.floor((processId * queues) / processes);
        const share = Array.from({ length: Math.floor(queues / processes) }, (_, index) => first + index);
        const expected = share.flatMap((queue) => [`0/${queue} > 1/${queue}`, `1/${queue} > 0/${queue}`]);

        for (const cores of [1, 2]) {
          await pmd.command(`set nbcore ${cores}`);
          const { streams } = await pmd.forwardingConfig();
          const shown = streams.map(
            ({ rxPort, rxQueue, txPort, txQueue }) => `${rxPort}/${rxQueue} > ${txPort}/${txQueue}`,
          );
          expect(shown.toSorted(), `the streams of ${rx} Rx and ${tx} Tx queues on ${cores} cores`).toEqual(
            expected.toSorted(),
          );
        }
      }
    });
  });

  // testpmd refuses to start unless --proc-id is below --num-procs.
  test("invalid_share", async ({ dpdk, rows }) => {
    await rows(INVALID, { name: (words) => words.join(" "), concurrency: 3 }, async (words) => {
      const app = await dpdk.app("testpmd", {
        eal: { links: [] },
        arguments: ["-i", "--total-num-mbufs=2048", ...words],
      });
      app.send("quit");

      expect(await app.exit()).toMatchObject({ code: 1, output: expect.stringMatching(/proc-id.*num-procs/) });
    });
  });
});
