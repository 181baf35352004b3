import { describe, expect, test } from "vitest";
import { needsLab } from "../../helpers/labs.ts";
import { makeProject, runOn } from "../../helpers/project.ts";
import { startWatch } from "../../helpers/watch.ts";

const suite = (expected: string) => `
  import { appendFileSync } from "node:fs";
  import { expect, test } from "vitest-dpdk";
  import { word } from "./word.ts";
  test("saved", async ({ dpdk }) => {
    await (await dpdk.testpmd()).start();
    appendFileSync("workers.txt", process.pid + "\\n");
    expect(word).toBe("${expected}");
  });`;
const word = (text: string) => `export const word = "${text}";`;

describe("watch mode", { timeout: 300_000 }, () => {
  needsLab("af_packet");

  test("keeps its testbed and worker, and still sees each change to a suite and to what it imports", async () => {
    const files = { "suites/mine.test.ts": suite("one"), "suites/word.ts": word("one") };
    const project = makeProject({ runs: [runOn("af_packet", ["mine"])], files });
    const watch = startWatch(project);
    async function verdictOfRun(count: number) {
      await watch.waitForRun(count);
      return project.cases()["af_packet/mine/saved"]?.result;
    }

    expect(await verdictOfRun(1)).toBe("PASS");
    project.write("suites/word.ts", word("two"));
    expect(await verdictOfRun(2)).toBe("FAIL");
    project.write("suites/mine.test.ts", suite("two"));
    expect(await verdictOfRun(3)).toBe("PASS");

    const workers = new Set(project.read("workers.txt").trim().split("\n"));
    expect(workers.size).toBe(1);
    expect(watch.output().match(/Setting up/g)).toHaveLength(1);
    await watch.stop();
    expect(() => process.kill(Number([...workers][0]), 0)).toThrow("ESRCH");
  });
});
