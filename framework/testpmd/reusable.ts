import type { Cleanup } from "../support/cleanup.ts";
import { DeviceError } from "../support/errors.ts";
import { type Log, relayedLog, silentLog } from "../support/log.ts";
import { applyOptions, type LaunchedTestpmd, launchTestpmd } from "./launch.ts";
import { isStateless, type TestpmdOptions } from "./options.ts";
import { describeDifference, type PortSnapshot, readPortSnapshot } from "./port-snapshot.ts";
import { isSupported } from "./replies.ts";
import { type LaunchContext, TestpmdSession } from "./session.ts";
import { undoChanges } from "./setting.ts";
import { testpmd } from "./testpmd.ts";

/** If the undo needs more port restarts than this, a new process is as quick. */
const MAX_RESTARTS = 1;

/** A key that is equal for all options that one process can serve. Undefined if the options need a fresh process. */
export function reuseKey(options: TestpmdOptions): string | undefined {
  const { forwardMode = "io", promiscuous: _promiscuous, verbose: _verbose, ...fixed } = options;
  const isOwn =
    fixed.eal || fixed.extraArguments || fixed.autoStart || [fixed.startPorts, fixed.flushRx].includes(false);
  if (isOwn || !isStateless(forwardMode)) return undefined;
  const entries = Object.entries(fixed).toSorted(([a], [b]) => a.localeCompare(b));
  return JSON.stringify(Object.fromEntries(entries), (_, value: unknown) =>
    typeof value === "bigint" ? String(value) : value,
  );
}

/** A testpmd that several cases use in turn, each through its own session. */
export class ReusableTestpmd {
  #launched: LaunchedTestpmd;
  readonly #atLaunch: PortSnapshot;
  readonly #logTarget: { log: Log };
  #cannotResetCounters = false;

  /** `cleanup` quits the process, unless it has been released for reuse. */
  static async launch(context: LaunchContext, options: TestpmdOptions, cleanup: Cleanup): Promise<ReusableTestpmd> {
    const logTarget = { log: context.log };
    const log = relayedLog(() => logTarget.log);
    const bare = { ...options, promiscuous: undefined, verbose: undefined };
    const launched = await launchTestpmd({ ...context, log }, bare, cleanup);
    const reusable = new ReusableTestpmd(launched, await readPortSnapshot(launched.session), logTarget);
    await applyOptions(launched.pmd, options);
    return reusable;
  }

  private constructor(launched: LaunchedTestpmd, atLaunch: PortSnapshot, logTarget: { log: Log }) {
    this.#launched = launched;
    this.#atLaunch = atLaunch;
    this.#logTarget = logTarget;
  }

  get launched(): LaunchedTestpmd {
    return this.#launched;
  }

  /**
   * Ends a case's use of the process, or returns why it cannot be reused. Changes that exist only inside testpmd are
   * undone later, by `restore`, and only if another case wants the process.
   */
  async release(): Promise<string | undefined> {
    const { session } = this.#launched;
    const restarts = session.changes.filter(({ needsRestart }) => needsRestart);
    if (session.dirtyReason) return session.dirtyReason;
    if (!session.arePortsStarted) return "its ports are stopped";
    if (restarts.length > MAX_RESTARTS || restarts.some(({ lastingName }) => lastingName))
      return "a new one is quicker than undoing its changes";

    const why = await tryUndo(async () => {
      // Both calls reveal a crash now, so that it counts against this case.
      await (session.forwarding ? session.command("stop") : session.catchUp());
      if (session.changes.some(({ lastingName }) => lastingName)) await undoChanges(session);
    });
    if (why) return why;
    session.isReleased = true;
    this.#logTarget.log = silentLog;
    return undefined;
  }

  /** Restores the state at launch for the case that has this log, or returns why that failed. */
  async restore(log: Log): Promise<string | undefined> {
    const { session } = this.#launched;
    this.#logTarget.log = log;
    session.isReleased = false;
    const why = await tryUndo(async () => {
      await undoChanges(session);
      const clear = (kind: string) => isSupported(session.shell.command(`clear ${kind} all`, { isQuiet: true }));
      const [wereCleared] = await Promise.all(["port stats", "port xstats", "fwd stats"].map(clear));
      this.#cannotResetCounters = !wereCleared;
    }).finally(() => (session.isReleased = true));
    return why ?? session.dirtyReason ?? describeDifference(this.#atLaunch, await readPortSnapshot(session));
  }

  /** Gives a restored process to a case, without the packet dumps, events and output of earlier cases. */
  async serve(options: TestpmdOptions, cleanup: Cleanup): Promise<void> {
    const { session: earlier, pmd, observations, startUpText } = this.#launched;
    const portIds = pmd.ports.map(({ id }) => id);
    const { shell, context, linked } = earlier;
    const session = new TestpmdSession(shell, context, { ids: portIds, linked }, startUpText);
    this.#launched = { ...this.#launched, session, pmd: cleanup.own(testpmd(session, observations)) };

    await session.command(`set fwd ${options.forwardMode ?? "io"}`);
    if (this.#cannotResetCounters) await session.counters.countAllFromNow();
    observations.verboseLog.clear();
    observations.events.length = 0;
    session.shell.resetText(startUpText);
    await applyOptions(this.#launched.pmd, options);
  }

  /** Quits a process that was released. */
  quit(): Promise<void> {
    return this.#launched.session.shell.close();
  }
}

/** Returns the reason if the device refuses an undo, which is no case's fault. Any other error is thrown. */
async function tryUndo(undo: () => Promise<void>): Promise<string | undefined> {
  try {
    await undo();
    return undefined;
  } catch (error) {
    if (!(error instanceof DeviceError)) throw error;
    return `a change could not be undone: ${error.message}`;
  }
}
