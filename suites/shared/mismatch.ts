import { expect } from "vitest-dpdk";

/** Fails with this message alone. The reproducer traces `actual` back to its frame or reply, and demands `expected`. */
export function failWith(message: string, values: { actual: unknown; expected?: unknown }): never {
  try {
    return expect.fail(message);
  } catch (error) {
    throw Object.assign(error as Error, values, { showDiff: false });
  }
}
