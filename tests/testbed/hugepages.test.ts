import { expect, test } from "vitest";
import { checkGranted, planHugepages, warnOfBareNodes } from "../../framework/testbed/hugepages.ts";
import { testScope } from "./scope.ts";
import { memory } from "./surveys.ts";

const spread = (count: number) => ({ count, forceFirstNuma: false });
const onFirst = (count: number) => ({ count, forceFirstNuma: true });
const pages = (numa?: number) => ({ kind: "hugepages", target: { sizeKb: 2048, numa } });

test("adds what is lacking to the pages that others use, and restores each NUMA node's share before the total", () => {
  expect(planHugepages("sut", spread(512), memory()).changes).toEqual([
    pages(),
    pages(1),
    pages(8),
    { ...pages(), value: 592 },
  ]);
});

test("never shrinks a pool", () => {
  expect(planHugepages("sut", spread(10), memory())).toEqual({ faults: [], changes: [], sizeKb: 2048 });
});

test("the first NUMA node is the first that has memory", () => {
  expect(planHugepages("sut", onFirst(256), memory()).changes).toEqual([{ ...pages(1), value: 336 }]);
  expect(planHugepages("sut", onFirst(1024), memory()).faults).toEqual([
    expect.stringContaining("1024 MB of memory available on NUMA node 1, and 1024 more hugepages need 2048 MB"),
  ]);
});

test("force_first_numa works on a kernel without NUMA", () => {
  const flat = memory({ numaNodes: [], pools: [{ sizeKb: 2048, total: 0, free: 0 }] });
  expect(planHugepages("sut", onFirst(256), flat).changes).toEqual([{ ...pages(), value: 256 }]);
});

const power = memory({
  pools: [
    { sizeKb: 16_384, total: 64, free: 64 },
    { sizeKb: 16_777_216, total: 0, free: 0 },
  ],
  mountedSizesKb: [16_777_216],
});

test("never applies the count to another page size", () => {
  expect(planHugepages("sut", spread(512), power)).toEqual({
    faults: [expect.stringContaining("no 2048 kB hugepages (its sizes: 16384 kB, 16777216 kB)")],
    changes: [],
  });
});

test("with none configured, uses free pages of any size and mounts that size", () => {
  expect(planHugepages("sut", undefined, power)).toMatchObject({
    sizeKb: 16_384,
    changes: [{ kind: "mount", value: 16_384 }],
  });
});

test("with none configured, a few free pages count as none", () => {
  expect(planHugepages("sut", undefined, memory())).toEqual({ faults: [], changes: [] });
});

test("notices when the kernel grants fewer than asked", () => {
  expect(() => checkGranted("sut", spread(1024), memory())).toThrow("only 20 of 1024 hugepages");
  expect(() => checkGranted("sut", onFirst(20), memory())).toThrow("only 0 of 20 hugepages on NUMA node 1");
  expect(() => checkGranted("sut", spread(20), memory())).not.toThrow();
});

test("warns of a port's NUMA node that has memory but no free page", () => {
  const { log, said } = testScope();
  warnOfBareNodes("sut", [0, 1, 8, undefined], memory(), log);
  expect(said).toEqual([expect.stringContaining("NUMA node 1 of sut")]);
});
