import type { Reporter, SerializedError, TestModule, TestRunEndReason, TestSpecification, Vitest } from "vitest/node";
import type { Catalog } from "../config/catalog.ts";
import type { Config } from "../config/model.ts";
import { withKnownIssues } from "../results/known-issues.ts";
import { mergeResults } from "../results/merge.ts";
import { casesOf, exitCodeOf, failingOnSkips, type Results, type RunResult } from "../results/model.ts";
import { terminalSummary } from "../results/terminal.ts";
import { removeResults, writeMetrics, writeReport, writeResults } from "../results/write.ts";
import type { Owner } from "../run/owner.ts";
import type { Fault } from "../support/errors.ts";
import { collectRun, type Progress, suiteOrder } from "./collect.ts";
import { Evidence } from "./evidence.ts";
import { holdBackBlob, showSkipReason } from "./internals.ts";
import { invocationOf, shownPath } from "./repeat.ts";
import { suiteOf } from "./selection.ts";
import type { Terminal } from "./terminal.ts";

export interface ReporterContext {
  readonly vitest: Vitest;
  readonly config: Config;
  readonly catalog: Catalog;
  readonly owner: Owner;
  readonly terminal: Terminal;
}

/** Writes the results files as the run proceeds and the report at its end, prints the summary and sets the exit code. */
export class DtsReporter implements Reporter {
  /** False under `vitest list`, which must touch no node. */
  hasRunStarted = false;
  readonly #context: ReporterContext;
  #specifications: readonly TestSpecification[] = [];
  #modules: readonly TestModule[] = [];
  #startMs = 0;
  #evidence: Evidence;
  #writeBlob: Reporter["onTestRunEnd"];
  /** Set under `--merge-reports`: what each blob holds. */
  #shards: Results[] | undefined;

  constructor(context: ReporterContext) {
    this.#context = context;
    this.#evidence = this.#newEvidence();
  }

  async onTestRunStart(specifications: readonly TestSpecification[]): Promise<void> {
    const { vitest, config, owner } = this.#context;
    removeResults(config.outputDir);
    this.#shards = vitest.config.mergeReports ? [] : undefined;
    if (this.#shards) return;
    this.hasRunStarted = true;
    this.#startMs = Date.now();
    this.#modules = [];
    this.#writeBlob ??= holdBackBlob(vitest);
    this.#specifications = vitest.config.shard
      ? await new vitest.config.sequence.sequencer(vitest).shard([...specifications])
      : specifications;
    await owner.beginAgain();
    this.#evidence = this.#newEvidence();
    this.#evidence.clear(
      this.#specifications.map(({ project, moduleId }) => ({ run: project.name, suite: suiteOf(moduleId) })),
    );
    writeResults(config.outputDir, this.#collect());
  }

  onTestModuleCollected(module: TestModule): void {
    const { dtsResults } = module.meta();
    if (this.#shards) return void this.#shards.push(...(dtsResults ? [dtsResults] : []));
    this.#readSetUps(module.project.name);
    for (const testCase of module.children.allTests()) {
      const { skipReason } = testCase.meta();
      if (skipReason !== undefined) showSkipReason(testCase, skipReason);
    }
  }

  onTestModuleEnd(module: TestModule): void {
    if (this.#shards) return;
    this.#modules = [...this.#modules, module];
    const runs = this.#collect();
    const run = module.project.name;
    const suite = suiteOf(module.moduleId);
    const cases = runs.find(({ name }) => name === run)?.suites.find(({ name }) => name === suite)?.cases ?? [];
    // Only the end tells whether a case was skipped or the run interrupted.
    for (const each of cases) if (each.verdict !== "SKIP") this.#evidence.readCase(run, suite, each);
    writeResults(
      this.#context.config.outputDir,
      runs.map((each) => this.#evidence.addTo(each)),
    );
  }

  async onTestRunEnd(modules: readonly TestModule[], errors: readonly SerializedError[], reason: TestRunEndReason) {
    const { vitest, config, owner } = this.#context;
    if (this.#shards) {
      const merged = mergeResults(
        this.#shards,
        config.runs.map((run) => ({ name: run.name, suites: suiteOrder(run) })),
      );
      return this.#publish({ ...merged, runs: config.failOnSkip ? merged.runs.map(failingOnSkips) : merged.runs });
    }
    this.#modules = modules;
    // Whoever enters a kept testbed wants the report first.
    if (config.keepOnFailure) writeReport(config.outputDir, this.#conclude(errors, reason));
    // The global teardown comes after this, too late for its faults to be reported.
    if (!vitest.config.watch) await owner.release();
    const results = this.#conclude(errors, reason);
    if (this.#writeBlob && modules[0]) modules[0].meta().dtsResults = results;
    await this.#writeBlob?.(modules, errors, reason);
    this.#publish(results);
  }

  #publish(results: Results): void {
    const { config, terminal } = this.#context;
    const { runs } = results;
    writeResults(config.outputDir, runs);
    writeMetrics(config.outputDir, results);
    if (runs.length === 0) return;
    const code = exitCodeOf(runs);
    const hasKnownFailure = casesOf(...runs).some(({ known }) => known?.status === "known");
    if (code !== 0 || hasKnownFailure) process.exitCode = code;
    terminal.print(terminalSummary(runs, { paint: terminal.paint.bind(terminal), isVerbose: config.verbose }));
    terminal.print(`Report: ${shownPath(writeReport(config.outputDir, results))}`);
  }

  #conclude(unhandled: readonly SerializedError[], reason: TestRunEndReason): Results {
    const { vitest, config } = this.#context;
    const invocation = invocationOf(vitest, config.outputDir);
    const runs = this.#collect({ wasInterrupted: reason === "interrupted", invocation }, unhandled);
    for (const run of runs) {
      for (const { name, cases } of run.suites) for (const each of cases) this.#evidence.readCase(run.name, name, each);
    }
    this.#readSetUps();
    const { shard } = vitest.config;
    return { runs: runs.map((run) => this.#evidence.addTo(run)), startMs: this.#startMs, endMs: Date.now(), shard };
  }

  #collect(
    ending?: Pick<Progress, "wasInterrupted" | "invocation">,
    unhandled: readonly SerializedError[] = [],
  ): RunResult[] {
    const { vitest, config, catalog, owner } = this.#context;
    const specifications = this.#specifications;
    const selected = config.runs.filter(({ name }) => specifications.some(({ project }) => project.name === name));

    const strayFaults = new Map<string, readonly Fault[]>(owner.teardownFaults);
    // vitest does not say whose these are, so they go with the last test run.
    const last = selected.at(-1)?.name;
    const faults = unhandled.map(({ message }) => ({ message: `Unhandled error: ${message}`, exitCode: 1 }));
    if (last !== undefined) strayFaults.set(last, [...(strayFaults.get(last) ?? []), ...faults]);

    const namePattern = vitest.getGlobalTestNamePattern();
    const progress = {
      specifications,
      modules: this.#modules,
      namePattern,
      strayFaults,
      wasInterrupted: false,
      ...ending,
    };
    return selected
      .map((run) => withKnownIssues(collectRun(run, catalog, progress), config.knownIssues))
      .map((run) => (config.failOnSkip ? failingOnSkips(run) : run))
      .filter((run) => run.suites.length + run.faults.length > 0);
  }

  #readSetUps(current?: string): void {
    for (const name of new Set(this.#specifications.map(({ project }) => project.name))) {
      this.#evidence.readSetUp(name, name === current ? "test_run" : "test_run_teardown");
    }
  }

  #newEvidence(): Evidence {
    const { config, terminal } = this.#context;
    return new Evidence(config.outputDir, config.verbose ? terminal.show.bind(terminal) : undefined);
  }
}
