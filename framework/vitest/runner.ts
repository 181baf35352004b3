import { inject, type RunnerTestFile, TestRunner } from "vitest";
import { ownerAt } from "../run/client.ts";
import { worker } from "./worker-state.ts";

/**
 * Quits a test run's last testpmd: the owner would end it too, but with nobody to see how it quits. An `afterAll` would
 * not do, since vitest runs no hook of a file that is wholly skipped or did not load.
 */
export default class QuittingRunner extends TestRunner {
  // oxlint-disable-next-line typescript/no-misused-promises -- vitest awaits it, though its own returns nothing
  override async onAfterRunFiles(files: readonly RunnerTestFile[] = []): Promise<void> {
    super.onAfterRunFiles();
    const [shelf, socket] = [worker.rig?.shelf, inject("dtsSocket")];
    if (!shelf || !socket || !files.some(({ filepath }) => filepath === inject("dtsLastFile"))) return;
    await shelf.clear();
    for (const message of shelf.faults.splice(0)) await ownerAt(socket).failTeardown({ message, exitCode: 1 });
  }
}
