import { readFileSync } from "node:fs";
import { expect, test } from "vitest-dpdk";

/** testpmd's output is all but the whole of what the worker reads meanwhile. */
const bytesRead = (): number => Number(/^rchar: (\d+)/m.exec(readFileSync("/proc/self/io", "utf8"))?.[1]);

test("dumps", { timeout: 1_800_000 }, async ({ dpdk }) => {
  const pmd = await dpdk.testpmd({ forwardMode: "rxonly", verbose: "sent" });
  const end = bytesRead() + Number(process.env.SIZE);
  let sent = 0;

  while (bytesRead() < end) {
    await pmd.start({ txFirst: 20 });
    await pmd.stop();
    sent += 20 * 32 * 2;
  }

  const packets = await pmd.verbose.packets();
  // Past 100,000 dumps only the newest are kept.
  expect(packets.length).toBeGreaterThanOrEqual(Math.min(sent, 100_000));
  expect(packets.every(({ direction, length }) => direction === "sent" && length === 64)).toBe(true);
});
