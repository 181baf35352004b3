// An ordinary run takes these cases through fixed seeds. `dts explore` has them search with new ones.
import { describe, lacks, test } from "vitest-dpdk";
import { frameSearch } from "./shared/frame-search.ts";

describe.skipIf(lacks("one_link"))("sequences", { meta: { disruptive: true } }, () => {
  // After each of a random series of operations, the ports show, forward and count what ethdev promises.
  test("operations", async ({ explore }) => {
    await explore({ seeds: [1, 2], share: 0.85 });
  });

  // Random stacks of headers leave each engine as its guide says. A cut frame harms neither testpmd nor the next frame.
  test.skipIf(lacks("io_forwarding", "physical_function"))("frames", async ({ explore }) => {
    await explore({ ...frameSearch(), seeds: [1] });
  });
});
