import { relative } from "node:path";
import type { TestProjectInlineConfiguration, ViteUserConfig } from "vitest/config";
import type { TestProject } from "vitest/node";
import { type Catalog, isSwitchedOff } from "../../config/catalog.ts";
import type { Config, TestRun } from "../../config/model.ts";
import { stretched } from "../../remote/host.ts";
import { groupBy } from "../../support/group.ts";
import { literal, ownFile } from "../shared/paths.ts";
import { repeatedSuites, sandboxSuites } from "../shared/sandbox-suites.ts";
import { SMOKE_SUITE, suitesToRun } from "../shared/selection.ts";
import { groupOf } from "./groups.ts";
import type { SuiteSource } from "./load-suites.ts";

/** Only ends a hang. Each step of a case has its own timeout, with a more useful message. */
const CASE_TIMEOUT_MS = 10 * 60_000;
/** vitest's default for `expect.poll`. */
const POLL_TIMEOUT_MS = 1000;

interface ProjectContext extends SuiteSource {
  readonly user: ViteUserConfig;
  /** The config common to all projects: our plugin, and the user's options for suites. */
  readonly shared: ViteUserConfig;
}

/** The vitest project of one test run. */
export function projectFor(run: TestRun, context: ProjectContext): TestProjectInlineConfiguration {
  const { root, config, catalog, user, shared } = context;
  const { testTimeout, hookTimeout, retry, setupFiles = [] } = user.test ?? {};
  const { name, suites, kinds } = run;
  const { outputDir, isFresh, settings, knownIssues, sequence, exploreMs } = config;
  const timeout = stretched(CASE_TIMEOUT_MS, config.timeouts.scale);
  const poll = { timeout: stretched(POLL_TIMEOUT_MS, config.timeouts.scale), ...shared.test?.expect?.poll };
  const isOnHosts = run.sut.backend.kind === "ssh";
  const ofRun = { name, suites, kinds, isOnHosts, sandboxSuites: sandboxSuites(catalog) };
  const dtsPlan = { ...ofRun, outputDir, isFresh, settings, knownIssues, sequence };
  const { groupOrder, maxWorkers } = groupOf(run, config);
  return {
    ...shared,
    // vitest 5 would otherwise run the root's plugins and global setup again for each project.
    extends: false as unknown as undefined,
    test: {
      ...shared.test,
      name,
      root,
      ...filesOf(run, catalog, root),
      setupFiles: [ownFile("vitest/worker/setup-file"), ...[setupFiles].flat()],
      runner: ownFile("vitest/worker/runner"),
      provide: { ...shared.test?.provide, dtsPlan },
      // One testbed serves one case at a time, and a worker keeps its testbed and traffic agent from file to file.
      maxWorkers,
      isolate: false,
      maxConcurrency: 1,
      sequence: { groupOrder },
      // A search ends by itself, and a retry would discard its findings.
      testTimeout: exploreMs ? 0 : (testTimeout ?? timeout),
      hookTimeout: hookTimeout ?? timeout,
      expect: { ...shared.test?.expect, poll },
      retry: exploreMs ? 0 : config.reRun || retry,
    },
  };
}

/** Which test runs `--project` selects is known only once vitest has made the projects. */
export function leaveOutRepeatedSuites(project: TestProject, { root, config, catalog }: SuiteSource): void {
  const selected = config.runs.filter((run) => project.vitest.projects.some(({ name }) => name === run.name));
  const run = selected.find(({ name }) => name === project.name);
  if (run) Object.assign(project.config, filesOf(run, catalog, root, repeatedSuites(run, selected, catalog)));
}

/** Divides the time of `dts explore` among the suites of the selected test runs. Those that run at once get the same time. */
export function searchMsOf({ projects }: TestProject["vitest"], { runs, exploreMs }: Config): number | undefined {
  const groups = groupBy(projects, ({ config }) => config.sequence.groupOrder);
  const turns = [...groups.values()].map((group) => {
    const suites = runs
      .filter(({ name }) => group.some((project) => project.name === name))
      .flatMap((run) => run.suites);
    return Math.ceil(suites.length / Math.min(...group.map(({ config }) => config.maxWorkers)));
  });
  return (
    exploreMs &&
    exploreMs /
      Math.max(
        1,
        turns.reduce((sum, each) => sum + each, 0),
      )
  );
}

function filesOf(run: TestRun, catalog: Catalog, root: string, repeated: readonly string[] = []) {
  const names = new Set(suitesToRun(run).filter((name) => !repeated.includes(name)));
  // VS Code's extension matches these globs against paths that are relative to the root.
  const include = [...names]
    .flatMap((name) => catalog.get(name)?.file ?? [])
    .map((file) => literal(relative(root, file)));
  const leftOut = [...catalog].filter(([name]) => !names.has(name));
  const wantsAll = leftOut.every(
    ([name, entry]) => name === SMOKE_SUITE || repeated.includes(name) || isSwitchedOff(entry, run.kinds),
  );
  // Watch mode then picks up a new file. The default `exclude` would leave out the suites of an installed package.
  if (!wantsAll) return { include, exclude: [] };
  return {
    include: [...include, "suites/*.test.ts"],
    exclude: leftOut.map(([name]) => `**/${literal(name)}.test.ts`),
  };
}
