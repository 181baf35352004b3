import { type Dpdk, expect } from "vitest-dpdk";

export interface Versioned {
  /** The first DPDK that has what the row uses. */
  readonly since?: number;
}

let knownVersion: number | undefined;

/** The rows that this DPDK can run. The version decides, so that a broken feature cannot leave its own row out. */
export async function available<Row extends Versioned>(dpdk: Dpdk, table: readonly Row[]): Promise<Row[]> {
  if (knownVersion === undefined) {
    const app = await dpdk.app("testpmd", { eal: { links: [], extraArguments: ["-v"] }, arguments: ["--help"] });
    knownVersion = Number(/RTE Version: '\D*(\d+\.\d+)/.exec((await app.exit()).output)?.[1]);
  }
  const version = knownVersion;
  expect(version, "DPDK's version").toBeGreaterThan(0);
  return table.filter(({ since = 0 }) => since <= version);
}
