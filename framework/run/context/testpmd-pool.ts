import { randomBytes } from "node:crypto";
import { Cleanup } from "../../support/cleanup.ts";
import { crashOf, type Fault, messageOf } from "../../support/errors.ts";
import type { Log } from "../../support/log.ts";
import type { Scope } from "../../support/scope.ts";
import type { LaunchedTestpmd } from "../../testpmd/launch.ts";
import { ReusableTestpmd, reuseKey } from "../../testpmd/reusable.ts";
import { type LaunchOptions, type LaunchSetting, launchWithDevices } from "./launch-devices.ts";
import { checkLaunchOptions } from "./launch-options.ts";

/** A case that may share a testpmd with other cases. */
export interface Sharing {
  readonly name: string;
  /** Called when the case ends. */
  hasFailed(): boolean;
}

export interface Obtained extends LaunchedTestpmd {
  /** Identifies the process, across all cases that use it. */
  readonly id: string;
  readonly reused: boolean;
}

interface IdleTestpmd {
  readonly id: string;
  /** Identifies the launch options that it can serve. */
  readonly key: string;
  readonly process: ReusableTestpmd;
  readonly lastCase: string;
}

/** Gives each case its testpmd, and holds at most one idle testpmd between cases. */
export class TestpmdPool {
  /** Failures of an idle testpmd. The caller that reports them removes them. */
  readonly faults: Fault[] = [];
  /** The testpmds that a case is starting or has started. */
  readonly #inUse = new Set<{ launched?: LaunchedTestpmd }>();
  #idle: IdleTestpmd | undefined;
  #quitting: Promise<void> = Promise.resolve();

  /** Reuses the idle testpmd if its options fit, or starts a new one. When the case ends, it becomes idle or quits. */
  async obtain(context: LaunchSetting, given: LaunchOptions, scope: Scope, sharing?: Sharing): Promise<Obtained> {
    checkLaunchOptions(given);
    const { fresh, ...options } = given;
    const { cleanup, log, signal } = scope;
    // LeakSanitizer and a wrapper report only at exit, so each case needs a process of its own.
    const isOwn = fresh || options.devices || context.installation.isSanitized || context.wrapper;
    const key = sharing && !isOwn ? reuseKey(options) : undefined;
    const lifetime = cleanup.own(new Cleanup());
    const idle = await this.#take(key, log);
    const id = idle?.id ?? randomBytes(4).toString("hex");
    if (signal.aborted) await idle?.process.quit();
    signal.throwIfAborted();
    log.debug(`${idle ? "Reusing" : "Starting"} testpmd ${id}`);
    const isBesideOthers = [...this.#inUse].some(({ launched }) => !launched?.session.shell.isClosed);
    const use: { launched?: LaunchedTestpmd } = {};
    this.#inUse.add(use);
    cleanup.defer(() => void this.#inUse.delete(use));
    const identity = { name: `testpmd ${id}`, isBesideOthers, isInCase: scope.faultSignal !== undefined };
    const setting = { ...context, identity };
    if (!sharing || key === undefined) {
      const launched = (use.launched = await launchWithDevices(setting, options, scope));
      await quitIfCaseEnded(launched, signal);
      return { ...launched, id, reused: false };
    }

    let process: ReusableTestpmd;
    try {
      await idle?.process.serve(options, lifetime);
      process = idle?.process ?? (await ReusableTestpmd.launch(setting, options, lifetime));
      use.launched = process.launched;
      await quitIfCaseEnded(process.launched, signal);
    } catch (error) {
      // A suite may expect the failure and try again, so the ports must be free.
      await lifetime.run();
      throw error;
    }
    cleanup.defer(async () => {
      if (!process.launched.session.shell.isOpen) return;
      const why = sharing.hasFailed() ? "the case failed" : await process.release();
      if (why) return log.debug(`testpmd ${id} is not reused: ${why}`);
      lifetime.dismiss();
      this.#idle = { id, key, process, lastCase: sharing.name };
    });
    return { ...process.launched, id, reused: idle !== undefined };
  }

  /** Quits the idle testpmd. Resolves once it has released the ports. */
  clear(): Promise<void> {
    const idle = this.#idle;
    this.#idle = undefined;
    if (idle) this.#quitting = idle.process.quit().catch((error: unknown) => void this.#addFault(idle, error));
    return this.#quitting;
  }

  /** Returns the idle testpmd, restored to its state at launch. Quits it if it does not fit or cannot be restored. */
  async #take(key: string | undefined, log: Log): Promise<IdleTestpmd | undefined> {
    const idle = this.#idle;
    if (idle && idle.key === key) {
      this.#idle = undefined;
      log.debug(`Restoring testpmd ${idle.id}, last used by ${idle.lastCase}`);
      const why = await idle.process.restore(log).catch((error: unknown) => this.#addFault(idle, error));
      if (why === undefined) return idle;
      log.debug(`testpmd ${idle.id} is not reused: ${why}`);
      this.#idle = idle;
    }
    await this.clear();
    return undefined;
  }

  #addFault({ id, lastCase }: IdleTestpmd, error: unknown): string {
    const message = `testpmd ${id} failed after its last case, ${lastCase}. ${messageOf(error)}`;
    this.faults.push({ message, exitCode: 1, crash: crashOf(error) });
    return messageOf(error);
  }
}

/** If the case ended while testpmd was starting, its cleanup may have finished before the process existed. */
async function quitIfCaseEnded({ pmd }: LaunchedTestpmd, signal: AbortSignal): Promise<void> {
  if (signal.aborted) await pmd.close();
  signal.throwIfAborted();
}
