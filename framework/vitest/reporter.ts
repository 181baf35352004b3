import { rmSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import type { Reporter, SerializedError, TestModule, TestRunEndReason, TestSpecification, Vitest } from "vitest/node";
import type { Catalog } from "../config/catalog.ts";
import type { Config } from "../config/model.ts";
import { withKnownIssues } from "../results/known-issues.ts";
import { casesOf, exitCodeOf, type RunResult } from "../results/model.ts";
import { caseLogPath } from "../results/paths.ts";
import { terminalSummary } from "../results/terminal.ts";
import { writeResults } from "../results/write.ts";
import type { Owner } from "../run/owner.ts";
import type { Fault } from "../support/errors.ts";
import { fileLog } from "../support/log-file.ts";
import { collectRun } from "./collect.ts";
import { showSkipReason } from "./internals.ts";
import { suiteOf } from "./selection.ts";
import type { Terminal } from "./terminal.ts";

export interface ReporterContext {
  readonly vitest: Vitest;
  readonly config: Config;
  readonly catalog: Catalog;
  readonly owner: Owner;
  readonly terminal: Terminal;
}

/** Writes the results files as the run proceeds, prints the closing summary and sets the exit code. */
export class DtsReporter implements Reporter {
  /** False under `vitest list`, which must touch no node. */
  hasRunStarted = false;
  readonly #context: ReporterContext;
  #specifications: readonly TestSpecification[] = [];
  #modules: readonly TestModule[] = [];

  constructor(context: ReporterContext) {
    this.#context = context;
  }

  async onTestRunStart(specifications: readonly TestSpecification[]): Promise<void> {
    const { vitest, config, owner } = this.#context;
    this.hasRunStarted = true;
    this.#modules = [];
    this.#specifications = vitest.config.shard
      ? await new vitest.config.sequence.sequencer(vitest).shard([...specifications])
      : specifications;
    await owner.beginAgain();
    if (vitest.config.mergeReports) return;
    for (const { project, moduleId } of this.#specifications) {
      const logs = dirname(caseLogPath(project.name, suiteOf(moduleId), "any"));
      rmSync(join(config.outputDir, logs), { recursive: true, force: true });
    }
    // From here on, an earlier run's verdicts cannot be taken for this one's.
    this.#write();
  }

  onTestModuleCollected(module: TestModule): void {
    for (const testCase of module.children.allTests()) {
      const { skipReason } = testCase.meta();
      if (skipReason !== undefined) showSkipReason(testCase, skipReason);
    }
  }

  onTestModuleEnd(module: TestModule): void {
    this.#modules = [...this.#modules, module];
    this.#write();
  }

  async onTestRunEnd(modules: readonly TestModule[], errors: readonly SerializedError[], reason: TestRunEndReason) {
    const { vitest, config, owner, terminal } = this.#context;
    // The global teardown comes after this, too late for its faults to be reported.
    if (!vitest.config.watch) await owner.release();
    this.#modules = modules;
    const runs = this.#write(reason === "interrupted", errors);
    if (runs.length === 0) return;

    for (const { logFile, verdict, reason: why } of casesOf(...runs)) {
      if (logFile)
        fileLog(join(config.outputDir, logFile), { append: true }).info(why ? `${verdict}: ${why}` : verdict);
    }
    terminal.print(terminalSummary(runs, (verdict, text) => terminal.paint(verdict, text)));
    const shown = relative(process.cwd(), config.outputDir);
    terminal.print(`Results and logs: ${shown.startsWith("..") ? config.outputDir : shown}/`);
    const code = exitCodeOf(runs);
    const hasKnownFailure = casesOf(...runs).some(({ known }) => known?.status === "known");
    if (code !== 0 || hasKnownFailure) process.exitCode = code;
  }

  #write(wasInterrupted = false, unhandled: readonly SerializedError[] = []): RunResult[] {
    const { vitest, config, catalog, owner } = this.#context;
    const specifications = this.#specifications;
    const selected = config.runs.filter(({ name }) => specifications.some(({ project }) => project.name === name));

    const strayFaults = new Map<string, readonly Fault[]>(owner.teardownFaults);
    // vitest does not say whose these are, so they go with the last test run.
    const last = selected.at(-1)?.name;
    const faults = unhandled.map(({ message }) => ({ message: `Unhandled error: ${message}`, exitCode: 1 }));
    if (last !== undefined) strayFaults.set(last, [...(strayFaults.get(last) ?? []), ...faults]);

    const namePattern = vitest.getGlobalTestNamePattern();
    const progress = { specifications, modules: this.#modules, namePattern, wasInterrupted, strayFaults };
    const runs = selected
      .map((run) => withKnownIssues(collectRun(run, catalog, progress), config.knownIssues))
      .filter((run) => run.suites.length + run.faults.length > 0);
    writeResults(config.outputDir, runs);
    return runs;
  }
}
