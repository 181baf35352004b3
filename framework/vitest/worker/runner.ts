import { inject, type RunnerTask, type RunnerTestFile, TestRunner } from "vitest";
import { connectToManager } from "../../run/ipc/client/client.ts";
import { beforeBailCheck } from "../shared/internals.ts";
import { casesIn } from "../shared/selection.ts";
import { passIfKnownFailure } from "./known-failure.ts";
import { worker } from "./state.ts";

/** Work that cannot be in a hook, because vitest runs no hook for a file that is all skipped or did not load. */
export default class DtsRunner extends TestRunner {
  #hasCollected = false;

  onCollected(files: readonly RunnerTestFile[]): void {
    if (!this.#hasCollected) beforeBailCheck(this, passIfKnownFailure);
    this.#hasCollected = true;
    // vitest 4.1.0 lacks `matchesTags`. On it, a case that is skipped for another reason is left out too.
    const matchesTags = ({ tags = [], mode }: RunnerTask): boolean =>
      TestRunner.matchesTags?.(tags) ?? (!this.config.tagsFilter || mode !== "skip");
    worker.namePattern = this.config.testNamePattern?.source;
    for (const file of files)
      file.meta.leftOutByTags = casesIn(file).flatMap((each) => (matchesTags(each) ? [] : each.id));
  }

  /** Quits a worker's last testpmd. The manager would also end it, but would not notice a crash at exit. */
  // oxlint-disable-next-line typescript/no-misused-promises -- vitest awaits it, although the base method returns void
  override async onAfterRunFiles(): Promise<void> {
    super.onAfterRunFiles();
    const [pool, socket] = [worker.runContext?.pool, inject("dtsSocket")];
    if (!socket) return;
    const manager = connectToManager(socket, inject("dtsPlan").name);
    const { mayBeLast } = await manager.endFile();
    if (!pool || !mayBeLast) return;
    await pool.clear();
    for (const fault of pool.faults.splice(0)) await manager.reportTeardownFailure(fault);
  }
}
