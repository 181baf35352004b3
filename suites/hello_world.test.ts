import { describe, expect, lacks, test } from "vitest-dpdk";

describe.skipIf(lacks("one_link"))("hello_world", () => {
  // testpmd comes up on the ports, starts forwarding and quits.
  test("hello_world", async ({ dpdk, log }) => {
    const pmd = await dpdk.testpmd();
    await pmd.start();

    const { ports } = await pmd.stop();
    expect(ports.map(({ port }) => port)).toEqual(expect.arrayContaining(pmd.ports.map(({ id }) => id)));
    await pmd.close();
    log("Hello World!");
  });
});
