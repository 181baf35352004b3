import { describe, expect, test } from "vitest";
import { createRowsFixture } from "../../framework/run/fixtures/rows.ts";
import { NestedCleanup } from "../../framework/support/cleanup.ts";

const REFUSAL = "net_af_packet1: could not set PACKET_FANOUT on AF_PACKET socket for veth0";

function table() {
  const counts = { passed: 0, running: 0 };
  const rows = createRowsFixture({
    cleanup: new NestedCleanup(),
    signal: new AbortController().signal,
    faultSignal: undefined,
    maxCrashTimeMs: 1000,
    onPass: () => counts.passed++,
    onFailure: () => false,
    errorFor: (failures, notRun) => new Error(`${failures.map(({ row }) => row).join()} failed, ${notRun} did not run`),
  });
  /** Fails if another call is running. */
  async function needsToBeAlone() {
    counts.running++;
    await new Promise(setImmediate);
    const isAlone = counts.running === 1;
    await new Promise(setImmediate);
    counts.running--;
    if (!isAlone) throw new Error(REFUSAL);
  }
  return { rows, counts, needsToBeAlone };
}

describe.for([{ concurrency: 3 }, { lane: (row: number) => String(row % 3) }])("rows side by side, %#", (lanes) => {
  const [all, options] = [[1, 2, 3, 4, 5], { name: String, ...lanes }];

  test("a row that met another testpmd's fanout group runs again", async () => {
    const { rows, counts, needsToBeAlone } = table();
    await rows(all, options, needsToBeAlone);
    expect(counts.passed).toBe(5);
  });

  test("so does a set-up", async () => {
    const { rows, counts, needsToBeAlone } = table();
    await rows(all, { ...options, setUp: needsToBeAlone }, () => {});
    expect(counts.passed).toBe(5);
  });

  test.for([REFUSAL, "any other failure"])("a row that fails alone too is reported once: %s", async (message) => {
    const { rows, counts } = table();
    const running = rows(all, options, (row) => (row === 2 ? Promise.reject(new Error(message)) : undefined));
    await expect(running).rejects.toThrow(/^2 failed, 0 did not run$/);
    expect(counts.passed).toBe(4);
  });
});
