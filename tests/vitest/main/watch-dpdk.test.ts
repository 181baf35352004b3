import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { gitRepository, greetingSource, hasBuildTools, tinyProject } from "../../dpdk/support.ts";
import { needsLab } from "../../helpers/labs.ts";
import { makeProject, runOn } from "../../helpers/project.ts";
import { needs } from "../../helpers/tools.ts";
import { startWatch } from "../../helpers/watch.ts";

/** Reports its greeting as its version, and then becomes the installed testpmd. */
const TESTPMD = String.raw`#include <stdio.h>
  #include <stdlib.h>
  #include <unistd.h>
  const char *greeting(void);
  int main(int argc, char **argv) {
    printf("EAL: RTE Version: 'DPDK %s'\n", greeting());
    fflush(stdout);
    return execvp("dpdk-testpmd", argv);
  }`;

const SUITE = `import { test } from "vitest-dpdk";
  test("starts", async ({ dpdk }) => void (await dpdk.testpmd()));`;

describe("watch mode with a DPDK tree", { timeout: 600_000 }, () => {
  needsLab("af_packet");
  needs("meson, ninja and gcc", hasBuildTools);

  test("a saved C file is built, probed and tested on the same testbed, also after a compile error", async () => {
    const { folder, tree, pool } = tinyProject();
    const files = { VERSION: "22.11.1\n", "app/testpmd.c": TESTPMD, "lib/eal.c": greetingSource("22.11.1") };
    const commit = gitRepository(tree).commit("Begin", files);
    const project = makeProject({
      runs: [runOn("af_packet", ["mine"], { links: 1 })],
      files: { "suites/mine.test.ts": SUITE },
    });
    const watch = startWatch(project, { DTS_DPDK_TREE: tree, XDG_CACHE_HOME: join(folder, "cache") });
    async function resultsOfRun(count: number) {
      await watch.waitForRun(count);
      return { ...project.results().test_runs[0], ...project.cases()["af_packet/mine/starts"] };
    }

    expect(await resultsOfRun(1)).toMatchObject({
      result: "PASS",
      dpdk_source: { commit, dirty: false, stale_build: false },
    });
    writeFileSync(join(tree, "lib/eal.c"), "int broken(void) { return no_such_name; }\n");
    expect(await resultsOfRun(2)).toMatchObject({ result: "BLOCK", exit_code: 10 });
    expect(watch.output()).toMatch(/lib\/eal.c:1:\d+: error: .*no_such_name/);
    writeFileSync(join(tree, "lib/eal.c"), greetingSource("22.11.2"));
    const last = await resultsOfRun(3);

    expect(last).toMatchObject({
      result: "PASS",
      dpdk_version: "22.11.2",
      testpmd: { processes: [{ reused: false }] },
    });
    expect(last.dpdk_source).toEqual({ version: "22.11.1", commit, dirty: true, stale_build: true });
    expect(project.read(join("output", last.log))).toContain("DPDK 22.11.2");
    expect(watch.output().match(/Setting up|Configuring DPDK/g)).toEqual(["Setting up", "Configuring DPDK"]);
    expect(readdirSync(pool)).toHaveLength(1);
  });
});
