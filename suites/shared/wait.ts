import { setTimeout as sleep } from "node:timers/promises";
import { scaled } from "vitest-dpdk";

const INTERVAL_MS = 50;

/** Polls for a state that a working device may never reach. Returns whether it was reached in time. */
export async function becomesTrue(check: () => Promise<boolean>, timeoutMs: number): Promise<boolean> {
  const deadline = performance.now() + scaled(timeoutMs);
  while (!(await check())) {
    if (performance.now() > deadline) return false;
    await sleep(INTERVAL_MS);
  }
  return true;
}
