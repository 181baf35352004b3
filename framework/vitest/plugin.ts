import { resolve } from "node:path";
import { inspect } from "node:util";
import type { Plugin, ViteUserConfig } from "vitest/config";
import type { Vitest } from "vitest/node";
import { findSuites, suiteFolders } from "../config/catalog.ts";
import { loadConfig, outputDirOf } from "../config/load.ts";
import { discardEarlierResults } from "../results/folder-lock.ts";
import { ConfigError } from "../support/errors.ts";
import { checkSuiteSettings } from "./check-settings.ts";
import { PLUGIN_NAME, type PluginApi } from "./plugin-api.ts";
import { projectFor } from "./projects.ts";
import { attach } from "./session.ts";

/** Restoring a node can take minutes, and vitest cuts it short after this when watch mode ends. */
const TEARDOWN_TIMEOUT_MS = 10 * 60_000;

/** Reads nodes.yaml and test_runs.yaml, and makes one vitest project for each test run. */
export function dpdk(): Plugin {
  const api: PluginApi = {};
  return {
    name: PLUGIN_NAME,
    api,
    config(user) {
      const root = resolve(user.test?.root ?? user.root ?? ".");
      return configure(root, user, api).catch(refuse);
    },
  };
}

/** This early, only the command line tells a run from a listing. */
const isRun = (argv: readonly string[]): boolean =>
  argv.find((word) => ["run", "--run", "list"].includes(word))?.endsWith("run") ?? false;

async function configure(root: string, user: ViteUserConfig, api: PluginApi): Promise<ViteUserConfig> {
  // If this run ends before it has results, CI would publish an earlier run's as its own.
  if (isRun(process.argv)) discardEarlierResults(outputDirOf(root, process.env));
  // Vite takes a module's path for a URL.
  if (/[#?]/.test(root)) throw new ConfigError(`Vite cannot load files from a path with # or ?. Move ${root}.`);
  const catalog = findSuites(suiteFolders(root));
  const config = loadConfig({ root, env: process.env, catalog });
  await checkSuiteSettings({ root, config, catalog, user }, "selected");
  // vitest calls this hook only for a project's own plugins, and so once for each test run.
  const attachOnce: Plugin = {
    name: `${PLUGIN_NAME}:project`,
    configureVitest({ vitest }) {
      try {
        checkOptions(vitest);
      } catch (error) {
        refuse(error);
      }
      api.open ??= attach(vitest, config, catalog);
    },
  };
  const context = { root, config, catalog, user, plugins: [attachOnce] };
  return {
    test: {
      projects: config.runs.map((run, index) => projectFor(run, index, context)),
      teardownTimeout: user.test?.teardownTimeout ?? TEARDOWN_TIMEOUT_MS,
    },
  };
}

function checkOptions({ config, projects }: Vitest): void {
  if (projects.some((project) => project.config.maxWorkers !== 1)) {
    throw new ConfigError(
      "Suites share a testbed, so they cannot run in parallel. Use --shard, with a testbed for each.",
    );
  }
  if ("preParse" in config.experimental && config.experimental.preParse) {
    throw new ConfigError("experimental.preParse would drop every suite that has a skipIf. Turn it off.");
  }
  if (config.globalSetup.length === 0) {
    throw new ConfigError('The testbeds are built by a global setup: add test: { globalSetup: "./vitest.setup.ts" }.');
  }
}

/** vitest prints a start-up error with its stack and fields, which would bury the faults. */
function refuse(error: unknown): never {
  if (!(error instanceof ConfigError)) throw error;
  process.exitCode = error.exitCode;
  throw Object.assign(new Error(error.message), { stack: error.message, [inspect.custom]: () => error.message });
}
