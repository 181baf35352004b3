import { join } from "node:path";
import type { ViteUserConfig } from "vitest/config";
import type { TestModule, TestProject, Vitest } from "vitest/node";
import type { Catalog } from "../../config/catalog.ts";
import type { Config } from "../../config/model.ts";
import { setUpLogPath } from "../../results/paths.ts";
import { serveWorkers } from "../../run/ipc/server/server.ts";
import { TestbedManager } from "../../run/manager/manager.ts";
import { Cleanup } from "../../support/cleanup.ts";
import { fileLog } from "../../support/log-file.ts";
import { LiveReporter } from "../reporter/live.ts";
import { DtsReporter } from "../reporter/reporter.ts";
import { hideFrameworkFrames } from "../reporter/stacks.ts";
import { Terminal } from "../reporter/terminal.ts";
import { disableStaticParse, isVitest4 } from "../shared/internals.ts";
import { offerTerminal } from "./lend-terminal.ts";
import { pauseForUser } from "./pause.ts";
import { smokeSuiteFirst } from "./sequencer.ts";
import { installShutdown } from "./shutdown.ts";
import { updatingBuilds, watchDpdk } from "./watch-dpdk.ts";
import { reuseWorkers } from "./watch-pool.ts";

/** The global setup calls this. It returns the teardown. */
export type Open = (root: TestProject) => Promise<() => Promise<void>>;

const hasFailure = (module: TestModule): boolean =>
  !module.ok() || [...module.children.allTests()].some((each) => each.meta().isKnownFailure);

/** Adds the testbed manager, the reporter and the sequencer to a vitest instance. */
export function attach(vitest: Vitest, config: Config, catalog: Catalog, user: ViteUserConfig): Open {
  const terminal = new Terminal(vitest, { hasReportersInConfig: [user.test?.reporters ?? []].flat().length > 0 });
  const { print } = terminal;
  const manager = new TestbedManager(vitest.config.watch ? updatingBuilds(config) : config, (run) =>
    terminal.logFor(run, fileLog(join(config.outputDir, setUpLogPath(run))), config.verbose),
  );
  const reporter = new DtsReporter({ vitest, config, catalog, manager, terminal });
  // `--reporter` replaces the reporters in the config, but not one that is added here.
  vitest.config.reporters.push(reporter);
  vitest.config.reporters.unshift(new LiveReporter(terminal, { isVerbose: config.verbose }));
  vitest.projects.forEach(hideFrameworkFrames);
  // An IDE's Stop and watch mode's keys send no signal. vitest removes cancel listeners when each run starts.
  const interruptSetUp = (): void => (manager.isSettingUp ? manager.interrupt() : undefined);
  vitest.config.reporters.push({
    onTestModuleQueued({ project }) {
      vitest.onCancel(interruptSetUp);
      // Set up the testbed while the worker loads. The worker gets any error from its own `acquire`.
      if (reporter.hasRunStarted) manager.prepare(project.name);
    },
  });
  // Watch mode keeps its testbed anyway.
  if (config.keepOnFailure && !vitest.config.watch) {
    const pause = pauseForUser(print);
    vitest.config.reporters.push({
      onTestModuleEnd: (module) => (hasFailure(module) ? manager.keep(module.project.name, pause) : undefined),
    });
  }
  // A worker makes many short-lived objects, and with V8's default it spends a tenth of its time collecting them.
  for (const { config: each } of vitest.projects) {
    if (each.pool === "forks") each.execArgv = ["--min-semi-space-size=32", ...each.execArgv];
  }
  if (vitest.config.watch) {
    manager.keepLabs();
    reuseWorkers(vitest);
    watchDpdk(vitest, config, manager);
  }
  vitest.config.sequence.sequencer = smokeSuiteFirst(vitest.config.sequence.sequencer, config);
  disableStaticParse(vitest);
  // npm warns about this combination only during the install.
  if (!isVitest4(vitest) && process.version.startsWith("v20.")) {
    vitest.logger.warn(
      `vitest ${vitest.version} needs Node 22.12 or later. On Node 20 it can crash when a case fails. Update Node, or install vitest 4.1.`,
    );
  }
  for (const warning of config.warnings) vitest.logger.warn(warning);

  return async (root) => {
    if (!reporter.hasRunStarted) return async () => {};
    const cleanup = new Cleanup();
    const onCrash = reporter.onCrash.bind(reporter);
    cleanup.defer(installShutdown({ vitest, manager, timeoutScale: config.timeouts.scale, print, onCrash }));
    root.provide("dtsTerminal", await offerTerminal(vitest, terminal.progress, cleanup));
    root.provide("dtsSocket", await serveWorkers(manager, cleanup));
    cleanup.defer(() => manager.release());
    return async () => {
      await cleanup[Symbol.asyncDispose]();
      const faults = [...manager.teardownFaults.values()].flat();
      if (faults.length > 0) process.exitCode ||= Math.max(...faults.map(({ exitCode }) => exitCode));
    };
  };
}
