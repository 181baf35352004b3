import { constants } from "node:os";
import { join } from "node:path";
import type { TestProject, Vitest } from "vitest/node";
import type { Catalog } from "../config/catalog.ts";
import type { Config } from "../config/model.ts";
import { setUpLogPath } from "../results/paths.ts";
import { Owner } from "../run/owner.ts";
import { serveWorkers } from "../run/server.ts";
import { Cleanup } from "../support/cleanup.ts";
import { fileLog } from "../support/log-file.ts";
import { holdForUser } from "./keep.ts";
import { DtsReporter } from "./reporter.ts";
import { gateFirst } from "./sequencer.ts";
import { Terminal } from "./terminal.ts";

/** What the global setup calls. It returns the teardown. */
export type Open = (root: TestProject) => Promise<() => Promise<void>>;

/** Attaches the owner of the testbeds, the reporter and the order of files to one vitest. */
export function attach(vitest: Vitest, config: Config, catalog: Catalog): Open {
  const terminal = new Terminal(vitest);
  const owner = new Owner(config, (run) =>
    terminal.logFor(run, fileLog(join(config.outputDir, setUpLogPath(run))), config.verbose),
  );
  const reporter = new DtsReporter({ vitest, config, catalog, owner, terminal });
  // Added here and not in the config, it stays when `--reporter` replaces the others.
  vitest.config.reporters.push(reporter);
  // Watch mode keeps its testbed anyway.
  if (config.keepOnFailure && !vitest.config.watch) {
    const hold = holdForUser((text) => terminal.print(text));
    vitest.config.reporters.push({
      onTestModuleEnd: (module) => (module.ok() ? undefined : owner.keep(hold)),
    });
  }
  vitest.config.sequence.sequencer = gateFirst(vitest.config.sequence.sequencer, config);
  for (const warning of config.warnings) vitest.logger.warn(warning);

  return async (root) => {
    if (!reporter.hasRunStarted) return async () => {};
    const cleanup = new Cleanup();
    root.provide("dtsSocket", await serveWorkers(owner, cleanup));
    cleanup.defer(() => owner.release());
    endInOrderOnSignals(vitest, owner, cleanup);
    return async () => {
      await cleanup[Symbol.asyncDispose]();
      const faults = [...owner.teardownFaults.values()].flat();
      if (faults.length > 0) process.exitCode ||= Math.max(...faults.map(({ exitCode }) => exitCode));
    };
  };
}

/** Left to itself, vitest exits at once on a signal, with no teardown and no report. */
function endInOrderOnSignals(vitest: Vitest, owner: Owner, cleanup: Cleanup): void {
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    const end = async (): Promise<void> => {
      owner.interrupt();
      await vitest.cancelCurrentRun("keyboard-input");
      await vitest.close();
    };
    const onSignal = (): void => void end().finally(() => process.exit(128 + constants.signals[signal]));
    process.removeAllListeners(signal).once(signal, onSignal);
    cleanup.defer(() => process.off(signal, onSignal));
  }
}
