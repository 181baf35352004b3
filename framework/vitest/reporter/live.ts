import type { Reporter, TestCase, TestModule, TestSpecification, Vitest } from "vitest/node";
import { limitDefaultReporter, showAsExpectedFailure } from "../shared/internals.ts";
import { suiteOf } from "../shared/selection.ts";
import type { Terminal } from "./terminal.ts";

/** A longer run lists only the files that fail. */
const MAX_LISTED_FILES = 10;

/** Shows how far the cases are. It must come before vitest's own reporters, because it changes what they print. */
export class LiveReporter implements Reporter {
  readonly #terminal: Terminal;
  readonly #isVerbose: boolean;
  readonly #running = new Set<TestModule>();
  #files = { total: 0, done: 0 };
  #failures = 0;

  constructor(terminal: Terminal, { isVerbose }: { isVerbose: boolean }) {
    this.#terminal = terminal;
    this.#isVerbose = isVerbose;
  }

  onInit(vitest: Vitest): void {
    if (!this.#terminal.hasDefaultReporter) return;
    limitDefaultReporter(vitest, (entity) => {
      // vitest would list a known failure with a tick.
      if (entity.type === "test") return !entity.meta().isKnownFailure;
      if (entity.meta().dts?.blocked) return false;
      return this.#isVerbose || this.#files.total <= MAX_LISTED_FILES || entity.state() === "failed";
    });
  }

  onTestRunStart(specifications: readonly TestSpecification[]): void {
    const shards = specifications[0]?.project.vitest.config.shard?.count ?? 1;
    this.#files = { total: Math.ceil(specifications.length / shards), done: 0 };
    this.#failures = 0;
    this.#running.clear();
  }

  onTestModuleCollected(module: TestModule): void {
    this.#running.add(module);
    this.#terminal.progress.endStep(module.project.name);
    this.#update();
  }

  onTestCaseResult(testCase: TestCase): void {
    if (testCase.meta().isKnownFailure) showAsExpectedFailure(testCase);
    if (testCase.result().state === "failed") this.#failures++;
    this.#terminal.progress.endStep(testCase.project.name);
    this.#update();
  }

  onTestModuleEnd(module: TestModule): void {
    this.#running.delete(module);
    this.#files.done++;
    this.#update();
  }

  onTestRunEnd(): void {
    this.#terminal.progress.stop();
  }

  #update(): void {
    if (this.#terminal.hasChosenTextReporter) return;
    const { done, total } = this.#files;
    const failures = this.#failures > 0 ? `, failed cases: ${this.#failures}` : "";
    const names = [...this.#running].map(({ project, moduleId }) => `${project.name}/${suiteOf(moduleId)}`);
    const running = names.length > 0 ? `. Running ${names.join(", ")}` : "";
    this.#terminal.progress.setOverall(`${done} of ${total} suites done${failures}${running}`);
  }
}
