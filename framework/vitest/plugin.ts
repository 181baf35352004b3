import { resolve } from "node:path";
import { inspect } from "node:util";
import type { Plugin, ViteUserConfig } from "vitest/config";
import type { Vitest } from "vitest/node";
import { outputDirOf } from "../config/files.ts";
import { stretched } from "../remote/host.ts";
import { discardEarlierResults } from "../results/folder-lock.ts";
import { ConfigError, messageOf } from "../support/errors.ts";
import { checkOptions } from "../support/options.ts";
import { attach } from "./main/attach.ts";
import { checkSuiteSettings } from "./main/check-settings.ts";
import { checkWorkers } from "./main/groups.ts";
import { loadCheckedConfig } from "./main/load-config.ts";
import { loadSuites } from "./main/load-suites.ts";
import { PLUGIN_NAME, type PluginApi } from "./main/plugin-api.ts";
import { leaveOutRepeatedSuites, projectFor, searchMsOf } from "./main/projects.ts";
import { optionsForSuites } from "./main/user-config.ts";
import { checkMainInternals, inheritDefines } from "./shared/internals.ts";

/** Restoring a node can take minutes, and when watch mode ends vitest stops waiting after this time. */
const TEARDOWN_TIMEOUT_MS = 10 * 60_000;

/** Reads nodes.yaml and test_runs.yaml, and makes one vitest project for each test run. */
export function dpdk(): Plugin;
export function dpdk(options?: object): Plugin {
  const api: PluginApi = {};
  return { name: PLUGIN_NAME, api, config: (user) => configure(user, api, options).catch(throwWithoutStack) };
}

/** vitest has not started yet, so only the command line shows whether this is a run or a listing. */
const isRun = (argv: readonly string[]): boolean =>
  argv.find((word) => ["run", "--run", "list"].includes(word))?.endsWith("run") ?? false;

async function configure(user: ViteUserConfig, api: PluginApi, options?: object): Promise<ViteUserConfig> {
  const root = resolve(user.test?.root ?? user.root ?? ".");
  // Otherwise, if this run ends before it writes results, CI would publish those of an earlier run.
  if (isRun(process.argv)) discardEarlierResults(outputDirOf(root, process.env));
  refusePluginOptions(options);
  // Vite treats a module's path as a URL.
  if (/[#?]/.test(root)) throw new ConfigError(`Vite cannot load files from a path with # or ?. Move ${root}.`);
  const { catalog, config } = await loadCheckedConfig(root, process.env, (names, source) =>
    loadSuites(names, { ...source, user }),
  );
  await checkSuiteSettings({ root, config, catalog, user }, "selected");
  // vitest calls this hook only for a project's own plugins, and so once for each test run.
  const attachOnce: Plugin = {
    name: `${PLUGIN_NAME}:project`,
    configureVitest({ vitest, project }) {
      try {
        checkMainInternals(vitest);
        checkVitestOptions(vitest);
        checkWorkers(project, config);
      } catch (error) {
        throwWithoutStack(error);
      }
      inheritDefines(project);
      leaveOutRepeatedSuites(project, { root, config, catalog });
      project.provide("dtsSearchMs", searchMsOf(vitest, config));
      project.provide("dtsVitestVersion", vitest.version);
      api.open ??= attach(vitest, config, catalog, user);
    },
  };
  const forSuites = await optionsForSuites(user);
  const context = { root, config, catalog, user, shared: { ...forSuites, plugins: [forSuites.plugins, attachOnce] } };
  return {
    test: {
      projects: config.runs.map((run) => projectFor(run, context)),
      teardownTimeout: user.test?.teardownTimeout ?? stretched(TEARDOWN_TIMEOUT_MS, config.timeouts.scale),
    },
  };
}

function refusePluginOptions(options: object | undefined): void {
  try {
    checkOptions("dpdk()", options, {});
  } catch (cause) {
    const advice = "The plugin has no options: its settings are in nodes.yaml, test_runs.yaml and the DTS_ variables.";
    throw new ConfigError(`${messageOf(cause)} ${advice}`, { cause });
  }
}

function checkVitestOptions({ config }: Vitest): void {
  if ("preParse" in config.experimental && config.experimental.preParse) {
    throw new ConfigError("experimental.preParse would drop every suite that has a skipIf. Turn it off.");
  }
  if (config.globalSetup.length === 0) {
    throw new ConfigError('The testbeds are built by a global setup: add test: { globalSetup: "./vitest.setup.ts" }.');
  }
}

/** Shows only the message of a config error. vitest would also print its stack and fields. */
function throwWithoutStack(error: unknown): never {
  if (!(error instanceof ConfigError)) throw error;
  process.exitCode = error.exitCode;
  throw Object.assign(new Error(error.message), { stack: error.message, [inspect.custom]: () => error.message });
}
