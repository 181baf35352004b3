import { mkdirSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { SourceWatcher } from "../../../framework/vitest/main/source-watcher.ts";
import { tinyProject } from "../../dpdk/support.ts";

test("reports sources, headers and meson files, in new and linked folders too, and nothing in a build", async () => {
  const { folder, tree } = tinyProject();
  const write = (path: string) => {
    mkdirSync(dirname(join(tree, path)), { recursive: true });
    writeFileSync(join(tree, path), "");
  };
  for (const path of ["build/meson-private/x", "copied/x", ".git/x", "../outside/x", "../new/deep/new.c"]) write(path);
  symlinkSync("../../outside", join(tree, "drivers/mine"));
  symlinkSync("..", join(tree, "lib/loop"));
  const changed = new Set<string>();
  const onChange = (path: string) => void changed.add(relative(tree, path));
  const watcher = new SourceWatcher(tree, { ignored: [join(tree, "copied")], onChange, warn: expect.unreachable });
  onTestFinished(() => watcher.close());
  const reported = (path: string) => expect.poll(() => changed, { timeout: 60_000 }).toContain(path);

  for (const path of ["build/a.c", "copied/a.c", ".git/a.c", "lib/.#eal.c", "lib/notes.txt", "later/meson-private/x"])
    write(path);
  // Many editors save a copy and rename it.
  write("lib/eal.c~");
  renameSync(join(tree, "lib/eal.c~"), join(tree, "lib/eal.c"));
  renameSync(join(folder, "new"), join(tree, "new"));
  await reported("new");
  const saved = ["lib/eal.h", "drivers/meson.build", "drivers/mine/mine.c", "new/deep/new.c"];
  for (const path of ["later/config.h", ...saved]) write(path);
  await reported("new/deep/new.c");

  expect([...changed]).toEqual(["lib/eal.c", "new", ...saved]);
});
