// Watch mode for a DPDK tree: a saved source file rebuilds DPDK and runs the cases again.
import { resolve } from "node:path";
import type { Vitest } from "vitest/node";
import type { Config, TestRun } from "../../config/model.ts";
import type { TestbedManager } from "../../run/manager/manager.ts";
import { SourceWatcher } from "./source-watcher.ts";

/** The config for the manager in watch mode, in which ninja also updates a tree's precompiled build. */
export function updatingBuilds(config: Config): Config {
  const runs = config.runs.map((run) => {
    const { build } = run.dpdk;
    if (build?.recipe.kind !== "precompiled") return run;
    return {
      ...run,
      dpdk: { ...run.dpdk, build: { ...build, recipe: { ...build.recipe, isUpdated: true as const } } },
    };
  });
  return { ...config, runs };
}

export function watchDpdk(vitest: Vitest, config: Config, manager: TestbedManager): void {
  const runs = config.runs.filter(({ dpdk }) => dpdk.build?.source.kind === "tree");
  if (runs.length === 0) return;
  const sourceOf = (run: TestRun) => run.dpdk.build!.source;
  const changedTrees = new Set<string>();
  let watchers: SourceWatcher[] | undefined;
  let saved: string | undefined;

  // Through this trigger, vitest waits for the current run, joins saves that are close together, and keeps its filters.
  (vitest.config.watchTriggerPatterns ??= []).push({
    pattern: /^/,
    testsToRun: (file) => (file === saved ? vitest.state.getFilepaths() : undefined),
  });

  function watchTree(tree: string): SourceWatcher {
    const buildDirs = runs.flatMap(({ dpdk }) =>
      dpdk.build?.recipe.kind === "precompiled" ? resolve(tree, dpdk.build.recipe.buildDir) : [],
    );
    return new SourceWatcher(tree, {
      ignored: [config.outputDir, ...buildDirs],
      warn: (text) => vitest.logger.warn(text),
      onChange(file) {
        changedTrees.add(tree);
        saved = file;
        vitest.watcher.onFileChange(file);
        saved = undefined;
      },
    });
  }

  // It comes first, so that the manager has this before the run's first request.
  vitest.config.reporters.unshift({
    onTestRunStart() {
      watchers ??= [...new Set(runs.map(sourceOf).flatMap(({ path, remote }) => (remote ? [] : path)))].map(watchTree);
      // A tree on the SUT cannot be watched, so every rerun builds it.
      const outdated = runs.filter((run) => sourceOf(run).remote || changedTrees.has(sourceOf(run).path));
      changedTrees.clear();
      return manager.releaseDpdk(outdated.map(({ name }) => name));
    },
  });
  vitest.onClose(() => watchers?.forEach((watcher) => watcher.close()));
}
