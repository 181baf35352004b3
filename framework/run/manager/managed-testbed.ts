import type { TestRun, Timeouts } from "../../config/model.ts";
import type { Installation } from "../../dpdk/installation.ts";
import { providerOf } from "../../providers/index.ts";
import type { RunningTestbed } from "../../providers/provider.ts";
import { Cleanup } from "../../support/cleanup.ts";
import { ConnectionError, type Fault, faultOf, messageOf, NodeAgentError, TestbedError } from "../../support/errors.ts";
import type { Log } from "../../support/log.ts";
import type { Scope } from "../../support/scope.ts";
import type { RunStatus } from "../ipc/protocol.ts";
import type { HealthMonitor } from "./health.ts";
import { restoreAfterLoss, setUpAgain } from "./recover.ts";
import { type Sandbox, setUpSandbox } from "./sandbox.ts";
import { type ReplaceableDpdk, setUpRun } from "./set-up.ts";
import { describeAccess } from "./shell-commands.ts";

/** Delays the teardown of a test run that had a failure. It must resolve when `signal` aborts. */
export type PauseHook = (run: string, shellCommands: readonly string[], signal: AbortSignal) => Promise<void>;

/** What the manager gives to all its testbeds. */
export interface ManagerContext {
  readonly timeouts: Timeouts;
  /** Aborts when the current vitest run is interrupted. */
  signal(): AbortSignal;
  nextGeneration(): number;
  noteTeardown(run: string, faults: readonly Fault[], log: Log): void;
}

export interface ActiveTestbed {
  readonly testbed: RunningTestbed;
  readonly scope: Scope;
  readonly health: HealthMonitor;
}

interface Current extends Partial<ActiveTestbed> {
  readonly scope: Scope;
  readonly status: RunStatus;
  readonly dpdk?: ReplaceableDpdk;
  sandbox?: Sandbox;
  /** Its DPDK has been released. */
  isOutdated?: boolean;
}

/** One testbed of a test run, with its sandbox. It is set up when first needed, and again if it was lost. */
export class ManagedTestbed {
  isSettingUp = false;
  readonly #run: TestRun;
  readonly #log: Log;
  readonly #context: ManagerContext;
  readonly #original: ManagedTestbed | undefined;
  #current: Current | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  /** `original` is the testbed that this one is a copy of. */
  constructor(run: TestRun, log: Log, context: ManagerContext, original?: ManagedTestbed) {
    this.#original = original;
    this.#run = run;
    this.#log = log;
    this.#context = context;
  }

  /** Absent until the first set-up has ended. */
  get status(): RunStatus | undefined {
    return this.#current?.status;
  }

  get hasFailedSetUp(): boolean {
    const { status, sandbox, isOutdated } = this.#current ?? {};
    return !isOutdated && Boolean(status?.blocked ?? sandbox?.status.blocked);
  }

  active(inSandbox = false): ActiveTestbed {
    const { testbed, scope, health } = (inSandbox ? this.#current?.sandbox : this.#current) ?? {};
    if (!testbed || !scope || !health) throw new TestbedError("No testbed is set up.");
    return { testbed, scope, health };
  }

  /** Sets the testbed up unless it is working. A failed set-up is undone and returned as `blocked`. */
  acquire(inSandbox = false): Promise<RunStatus> {
    return this.#enqueue(async () => {
      if (!this.#current || this.#current.health?.loss) this.#current = await this.#setUp(this.#current);
      if (this.#current.isOutdated) this.#current = await this.#rebuild(this.#current);
      return inSandbox ? this.#acquireSandbox(this.#current) : this.#current.status;
    });
  }

  /** The testbed stays up. The next `acquire` builds and probes its DPDK again. */
  async releaseDpdk(): Promise<void> {
    const current = this.#current;
    if (!current?.dpdk) return;
    current.isOutdated = true;
    const { dpdk } = current;
    for (const error of await this.#enqueue(() => dpdk.release())) this.#log.warn(messageOf(error));
  }

  tearDown(pause?: PauseHook): Promise<void> {
    return this.#enqueue(async () => {
      const current = this.#current;
      this.#current = undefined;
      if (!current) return;
      const { testbed, sandbox, scope } = current;
      if (pause && testbed && !scope.signal.aborted) {
        const warn = (error: unknown) => scope.log.warn(`Cannot keep the testbed. ${messageOf(error)}`);
        const ofSandbox = sandbox?.testbed ? [`sandbox, from the SUT: ${sandbox.testbed.shellCommands.sut}`] : [];
        await pause(this.#run.name, [...describeAccess(testbed), ...ofSandbox], scope.signal).catch(warn);
      }
      await this.#undo(scope, current.health?.loss !== undefined);
    });
  }

  get #sharedDpdk(): Installation | undefined {
    const installation = this.#original?.status?.facts?.installation;
    // The files for loading single drivers are in the original's work folder.
    return installation && { ...installation, plugins: undefined };
  }

  #enqueue<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(work);
    this.#queue = result.catch(() => {});
    return result;
  }

  /** After the loss of a node, it keeps the random seed of `lost`. */
  async #setUp(lost?: Current): Promise<Current> {
    const run = this.#run;
    const { timeouts } = this.#context;
    const cleanup = lost?.scope.cleanup ?? new Cleanup();
    const scope = { cleanup, log: this.#log, signal: this.#context.signal(), timeoutScale: timeouts.scale };
    const loss = lost?.health?.loss?.message;
    const generation = this.#context.nextGeneration();
    const provider = providerOf(run.sut);
    const skipped = (unmet: string): Current => {
      scope.log.warn(`Skipping this test run: ${unmet}`);
      return { scope, status: { generation, unmet } };
    };
    const unmet = provider.whySkipped?.(run);
    if (unmet) return skipped(unmet);
    try {
      this.isSettingUp = true;
      scope.signal.throwIfAborted();
      if (lost) scope.log.warn(`Setting the testbed up again. ${loss}`);
      else scope.log.info("Setting up");
      const seeded = { ...run, randomSeed: lost?.status.facts?.seed ?? run.randomSeed };
      const { facts, ...ready } = await (lost ? setUpAgain : setUpRun)(seeded, timeouts, scope, () => this.#sharedDpdk);
      return { ...ready, scope, status: { generation, facts } };
    } catch (error) {
      const { message, exitCode } = faultOf(error);
      scope.log.debug(message);
      await this.#undo(scope);
      const lacking = !lost && provider.whySkipped?.(run, message);
      if (lacking) return skipped(lacking);
      const what = lost ? `${loss}\nThe testbed could not be set up again.` : "Set-up failed.";
      return { scope, status: { generation, blocked: { message: `${what} ${message}`, exitCode } } };
    } finally {
      this.isSettingUp = false;
    }
  }

  /** After a failure, such as a compile error, the testbed stays up for the next try. */
  async #rebuild({ testbed, health, dpdk, scope: earlier }: Current): Promise<Current> {
    const scope = { ...earlier, signal: this.#context.signal() };
    this.isSettingUp = true;
    const outcome = await dpdk?.provideAgain(scope).then(
      (facts) => ({ facts }),
      (error: unknown) => ({ blocked: faultOf(error) }),
    );
    this.isSettingUp = false;
    return { testbed, health, dpdk, scope, status: { generation: this.#context.nextGeneration(), ...outcome } };
  }

  /** The sandbox is made when its first suite begins, and again if it was lost. It ends with its testbed. */
  async #acquireSandbox(current: Current): Promise<RunStatus> {
    const { testbed, status, sandbox } = current;
    if (!testbed || !status.facts) return status;
    if (sandbox && !sandbox.health?.loss) return sandbox.status;
    await sandbox?.scope.cleanup.run();
    const cleanup = current.scope.cleanup.own(new Cleanup());
    const scope = { ...current.scope, signal: this.#context.signal(), cleanup };
    const settings = { timeouts: this.#context.timeouts, generation: this.#context.nextGeneration() };
    this.isSettingUp = true;
    current.sandbox = await setUpSandbox({ run: this.#run, testbed, facts: status.facts }, settings, scope);
    this.isSettingUp = false;
    return current.sandbox.status;
  }

  async #undo(scope: Scope, wasLost = false): Promise<void> {
    const errors = await scope.cleanup.run();
    const faults = errors.map(faultOf);
    if (errors.some((error) => wasLost || error instanceof ConnectionError || error instanceof NodeAgentError)) {
      await restoreAfterLoss(this.#run, this.#context.timeouts, scope).then(
        // A case has reported any earlier loss. A loss during teardown stays a fault: a driver may have caused it.
        () => wasLost && faults.splice(0),
        (error: unknown) => faults.push(faultOf(error)),
      );
    }
    this.#context.noteTeardown(this.#run.name, faults, scope.log);
  }
}
