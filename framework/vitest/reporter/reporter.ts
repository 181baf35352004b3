import { setImmediate as nextTurn } from "node:timers/promises";
import type { Reporter, SerializedError, TestModule, TestRunEndReason, TestSpecification, Vitest } from "vitest/node";
import type { Catalog } from "../../config/catalog.ts";
import type { Config } from "../../config/model.ts";
import { withKnownIssues } from "../../results/known-issues.ts";
import { mergeResults } from "../../results/merge.ts";
import { exitCodeOf, failingOnSkips, type Results, type RunResult } from "../../results/model.ts";
import { writeMetrics, writeReport, writeResults } from "../../results/write.ts";
import type { TestbedManager } from "../../run/manager/manager.ts";
import type { Fault } from "../../support/errors.ts";
import { holdBackBlob, isCancelling, showSkipReason, titleSeparator, unhandledErrors } from "../shared/internals.ts";
import { planOf } from "./plan.ts";
import { suiteOf } from "../shared/selection.ts";
import { ArtifactWriter } from "./artifacts.ts";
import { collectRun, type Progress, suiteOrder } from "./collect.ts";
import { emptyTestRunNotes, explainEmptyRun, switchedOffNotes } from "./empty-run.ts";
import { lockOutputFolder, type OutputFolder } from "./output-folder.ts";
import { RunProgress, type UnattributedFault } from "./progress.ts";
import { invocationOf, shownPath } from "./rerun-command.ts";
import type { Terminal } from "./terminal.ts";

interface ReporterContext {
  readonly vitest: Vitest;
  readonly config: Config;
  readonly catalog: Catalog;
  readonly manager: TestbedManager;
  readonly terminal: Terminal;
}

/** Every results file has this fault until the last write, so that a killed run never looks like a pass. */
const UNFINISHED = {
  message: "The run had not finished when this was written: it was killed, or is still going.",
  exitCode: 1,
};

/** Writes the results files as the run proceeds and the report at its end, prints the summary and sets the exit code. */
export class DtsReporter implements Reporter {
  /** False under `vitest list`, which must touch no node. */
  hasRunStarted = false;
  readonly #context: ReporterContext;
  #progress = new RunProgress([]);
  #folder: OutputFolder | undefined;
  #startMs = 0;
  #artifacts: ArtifactWriter;
  #writeBlob: Reporter["onTestRunEnd"];
  /** Set under `--merge-reports`: the results in each blob. */
  #shards: Results[] | undefined;

  constructor(context: ReporterContext) {
    this.#context = context;
    this.#artifacts = this.#newArtifactWriter();
  }

  async onTestRunStart(specifications: readonly TestSpecification[]): Promise<void> {
    const { vitest, config, manager, terminal } = this.#context;
    this.#folder ??= await lockOutputFolder(config.outputDir, () => this.#soFar(), terminal.print);
    this.#shards = vitest.config.mergeReports ? [] : undefined;
    if (this.#shards) return;
    this.hasRunStarted = true;
    this.#startMs = Date.now();
    this.#writeBlob ??= holdBackBlob(vitest);
    this.#progress = new RunProgress(
      vitest.config.shard
        ? await new vitest.config.sequence.sequencer(vitest).shard([...specifications])
        : specifications,
    );
    await manager.begin(planOf(this.#progress.specifications));
    this.#artifacts = this.#newArtifactWriter();
    this.#artifacts.clear(
      this.#progress.specifications.map(({ project, moduleId }) => ({ run: project.name, suite: suiteOf(moduleId) })),
    );
    this.#folder.refresh();
  }

  onTestModuleQueued(module: TestModule): void {
    this.#progress.reach(module, unhandledErrors(this.#context.vitest));
  }

  onTestModuleCollected(module: TestModule): void {
    const { dtsResults } = module.meta();
    if (this.#shards) return void this.#shards.push(...(dtsResults ? [dtsResults] : []));
    this.onTestModuleQueued(module);
    this.#readSetUps(module.project.name);
    const { config, terminal } = this.#context;
    for (const run of config.runs.filter(({ name }) => name === module.project.name)) {
      for (const note of switchedOffNotes(run, module)) terminal.show(run.name, note, { isWarning: true });
    }
    for (const testCase of module.children.allTests()) {
      const { skipReason } = testCase.meta();
      if (skipReason !== undefined) showSkipReason(testCase, skipReason);
    }
  }

  onTestCaseReady(): void {
    if (!this.#shards) this.#folder?.refresh();
  }

  onTestCaseResult(): void {
    this.onTestCaseReady();
  }

  async onTestModuleEnd(module: TestModule): Promise<void> {
    if (this.#shards) return;
    const specifications = this.#progress.specifications.filter(({ testModule }) => testModule === module);
    for (const run of this.#collect({ specifications, unattributed: [] })) {
      for (const { name, cases } of run.suites) {
        // Until the run ends, a skipped case looks the same as an interrupted one.
        for (const each of cases.filter(({ verdict }) => verdict !== "SKIP")) {
          this.#artifacts.readCase(run.name, name, each);
          // Let the garbage collector run, or a long suite's logs would pile up in memory.
          await nextTurn();
        }
      }
    }
    this.#folder?.refresh();
  }

  /** An uncaught error in this process. */
  onCrash(fault: Fault): void {
    this.#progress.addCrash(fault);
  }

  async onTestRunEnd(modules: readonly TestModule[], errors: readonly SerializedError[], reason: TestRunEndReason) {
    const { vitest, config, manager } = this.#context;
    if (this.#shards) {
      const order = config.runs.map((run) => ({ name: run.name, suites: suiteOrder(run) }));
      const merged = mergeResults(this.#shards, order);
      return this.#publish({ ...merged, runs: config.failOnSkip ? merged.runs.map(failingOnSkips) : merged.runs });
    }
    this.#folder?.refresh();
    // The user needs the report while the testbed is kept.
    if (config.keepOnFailure) writeReport(config.outputDir, this.#conclude(errors, reason));
    // The global teardown comes after this, too late for its faults to be reported.
    if (!vitest.config.watch) await manager.release();
    const results = this.#conclude(errors, reason);
    if (this.#writeBlob && modules[0]) modules[0].meta().dtsResults = results;
    await this.#writeBlob?.(modules, errors, reason);
    this.#publish(results);
  }

  #publish(results: Results): void {
    const folder = this.#folder;
    this.#folder = undefined;
    folder?.close(() => this.#writeLast(results));
  }

  #writeLast(results: Results): void {
    const { vitest, config, terminal } = this.#context;
    const { runs } = results;
    writeResults(config.outputDir, runs);
    writeMetrics(config.outputDir, results);
    if (runs.length === 0) {
      if (isCancelling(vitest)) return;
      const { message, exitCode } = explainEmptyRun(vitest);
      process.exitCode ||= exitCode;
      return terminal.print(message);
    }
    const code = exitCodeOf(runs);
    if (code !== 0) process.exitCode = code;
    terminal.printSummary(runs, config);
    for (const note of emptyTestRunNotes(this.#progress.specifications, runs)) terminal.print(note);
    terminal.print(`Report: ${shownPath(writeReport(config.outputDir, results))}`);
  }

  #conclude(unhandled: readonly SerializedError[], reason: TestRunEndReason): Results {
    const { vitest, config } = this.#context;
    const invocation = invocationOf(vitest, config.outputDir);
    const wasInterrupted = reason === "interrupted";
    const runs = this.#collect({
      wasInterrupted,
      invocation,
      unattributed: this.#unattributedFaults(unhandled, wasInterrupted),
    });
    for (const run of runs) {
      for (const { name, cases } of run.suites) cases.forEach((each) => this.#artifacts.readCase(run.name, name, each));
    }
    this.#readSetUps();
    const { shard } = vitest.config;
    return { runs: runs.map((run) => this.#artifacts.addTo(run)), startMs: this.#startMs, endMs: Date.now(), shard };
  }

  #soFar(): RunResult[] {
    const unfinished = this.#progress.runs.map((run) => ({ run, step: "unfinished" as const, fault: UNFINISHED }));
    return this.#collect({ unattributed: [...this.#unattributedFaults([], false), ...unfinished] }).map((run) =>
      this.#artifacts.addTo(run),
    );
  }

  #unattributedFaults(unhandled: readonly SerializedError[], wasInterrupted: boolean): UnattributedFault[] {
    const teardown = [...this.#context.manager.teardownFaults].flatMap(([run, faults]) =>
      faults.map((fault) => ({ run, step: "teardown" as const, fault })),
    );
    return [...this.#progress.unattributedFaults(unhandled, wasInterrupted), ...teardown];
  }

  #collect(given: Partial<Progress> & Pick<Progress, "unattributed">): RunResult[] {
    const { vitest, config, catalog } = this.#context;
    const { specifications, modules, runs } = this.#progress;
    const progress = {
      specifications,
      modules,
      namePattern: vitest.getGlobalTestNamePattern(),
      titleSeparator: titleSeparator(vitest),
      wasInterrupted: isCancelling(vitest),
      ...given,
    };
    return config.runs
      .filter(({ name }) => runs.includes(name))
      .map((run) => withKnownIssues(collectRun(run, catalog, progress), config.knownIssues))
      .map((run) => (config.failOnSkip ? failingOnSkips(run) : run))
      .filter((run) => run.suites.length + run.faults.length > 0);
  }

  #readSetUps(current?: string): void {
    for (const name of this.#progress.runs) {
      this.#artifacts.readSetUp(name, name === current ? "test_run" : "test_run_teardown");
    }
  }

  #newArtifactWriter(): ArtifactWriter {
    const { config, terminal } = this.#context;
    return new ArtifactWriter(config.outputDir, config.verbose ? terminal.show.bind(terminal) : undefined);
  }
}
