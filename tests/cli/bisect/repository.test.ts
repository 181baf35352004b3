import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { Clone } from "../../../framework/cli/bisect/repository.ts";
import { withCleanup } from "../../../framework/support/cleanup.ts";
import { silentLog } from "../../../framework/support/log.ts";
import { gitRepository, tempFolder } from "../../dpdk/support.ts";

test("a search that ends among skipped commits names them all, in a tree below the repository's top", async () => {
  const top = tempFolder();
  vi.stubEnv("XDG_CACHE_HOME", tempFolder()).stubEnv("GIT_DIR", "/nowhere");
  onTestFinished(() => void vi.unstubAllEnvs());
  mkdirSync(join(top, "dpdk"));
  const { commit } = gitRepository(top);
  const commits = ["good", "good", "skip", "bad", "bad"].map((mark) => commit(mark, { "dpdk/mark": mark }));

  const suspects = await withCleanup(async (cleanup) => {
    const clone = await Clone.of(join(top, "dpdk"), { cleanup, log: silentLog, signal: new AbortController().signal });
    await clone.checkOut(commits[0]);
    let state = await clone.start(commits[0], commits[4]);
    while (state.next) state = await clone.mark(state.next, readFileSync(join(clone.tree, "mark"), "utf8"));
    return state.suspects;
  });

  expect(suspects).toEqual([commits[3], commits[2]]);
});
