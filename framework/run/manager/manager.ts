import type { Config, TestRun } from "../../config/model.ts";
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
import { setUpRun } from "./set-up.ts";
import { describeAccess } from "./shell-commands.ts";

/** Delays the teardown of a test run that had a failure. It must resolve when `signal` aborts. */
export type PauseHook = (run: string, shellCommands: readonly string[], signal: AbortSignal) => Promise<void>;

interface Current {
  readonly run: TestRun;
  readonly scope: Scope;
  readonly status: RunStatus;
  readonly testbed?: RunningTestbed;
  readonly health?: HealthMonitor;
  sandbox?: Sandbox;
  smokeFailure?: Fault;
  pause?: PauseHook;
}

/** Sets testbeds up and tears them down. Two test runs may share a NIC, so only one is set up at a time. */
export class TestbedManager {
  /** By test run. */
  readonly teardownFaults = new Map<string, Fault[]>();
  readonly #config: Config;
  readonly #logFor: (run: string) => Log;
  #interruption = new AbortController();
  #current: Current | undefined;
  /** In watch mode, the local testbeds that are kept up while another test run is current. By test run. */
  #waiting: Map<string, Current> | undefined;
  #generation = 0;
  #isSettingUp = false;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(config: Config, logFor: (run: string) => Log) {
    this.#config = config;
    this.#logFor = logFor;
  }

  /** The test run that is set up, or its sandbox. */
  active(inSandbox = false): { testbed: RunningTestbed; scope: Scope; health: HealthMonitor } {
    const { testbed, scope, health } = (inSandbox ? this.#current?.sandbox : this.#current) ?? {};
    if (!testbed || !scope || !health) throw new TestbedError("No testbed is set up.");
    return { testbed, scope, health };
  }

  get isSettingUp(): boolean {
    return this.#isSettingUp;
  }

  /** Sets up a test run unless it is current and working. A failed set-up is undone and returned as `blocked`. */
  acquire(name: string, inSandbox = false): Promise<RunStatus> {
    return this.#enqueue(async () => {
      if (this.#current?.run.name !== name) await this.#switchTo(name);
      const lost = this.#current?.health?.loss && !this.#current.smokeFailure ? this.#current : undefined;
      if (lost) this.#current = { ...(await this.#setUp(name, lost)), pause: lost.pause };
      const current = (this.#current ??= await this.#setUp(name));
      const { status, smokeFailure } = current;
      if (smokeFailure) return { ...status, blocked: smokeFailure };
      return inSandbox ? this.#acquireSandbox(current) : status;
    });
  }

  /** From now on, a local testbed stays up while other test runs are current. It shares nothing with them. */
  keepLabs(): void {
    this.#waiting ??= new Map();
  }

  /** Blocks the rest of the current test run. */
  reportSmokeFailure(fault: Fault): void {
    if (this.#current) this.#current.smokeFailure = fault;
  }

  /** Records that a worker could not clean up at the end of the current test run. */
  reportTeardownFailure(fault: Fault): void {
    if (this.#current) this.#noteTeardown(this.#current.run.name, [fault], this.#current.scope.log);
  }

  /** When the current test run ends, its testbed stays up until `pause` resolves. */
  keep(pause: PauseHook): void {
    if (this.#current) this.#current.pause = pause;
  }

  /** Before a rerun in watch mode: a testbed that works is kept, and one that did not is tried again. */
  beginAgain(): Promise<void> {
    return this.#enqueue(async () => {
      const { status, sandbox, smokeFailure } = this.#current ?? {};
      if (status?.blocked || sandbox?.status.blocked || smokeFailure) await this.#tearDown();
      if (this.#interruption.signal.aborted) await this.#tearDownAll();
      this.#interruption = new AbortController();
      this.teardownFaults.clear();
    });
  }

  /** Aborts a set-up that is in progress. */
  interrupt(): void {
    this.#interruption.abort(new TestbedError("The run was interrupted."));
  }

  release(): Promise<void> {
    return this.#enqueue(() => this.#tearDownAll());
  }

  #enqueue<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(work);
    this.#queue = result.catch(() => {});
    return result;
  }

  #configOf(name: string): TestRun {
    const run = this.#config.runs.find((each) => each.name === name);
    if (!run) throw new RangeError(`There is no test run named ${name}.`);
    return run;
  }

  /** After the loss of a node, it keeps the log and the random seed of `lost`. */
  async #setUp(name: string, lost?: Current): Promise<Current> {
    const run = this.#configOf(name);
    const scope = {
      ...(lost?.scope ?? { cleanup: new Cleanup(), log: this.#logFor(name) }),
      signal: this.#interruption.signal,
      timeoutScale: this.#config.timeouts.scale,
    };
    const loss = lost?.health?.loss?.message;
    const generation = ++this.#generation;
    const provider = providerOf(run.sut);
    const skipped = (unmet: string): Current => {
      scope.log.warn(`Skipping this test run: ${unmet}`);
      return { run, scope, status: { generation, unmet } };
    };
    const unmet = provider.whySkipped?.(run);
    if (unmet) return skipped(unmet);
    try {
      this.#isSettingUp = true;
      scope.signal.throwIfAborted();
      if (lost) scope.log.warn(`Setting the testbed up again. ${loss}`);
      else scope.log.info("Setting up");
      const seeded = { ...run, randomSeed: lost?.status.facts?.seed ?? run.randomSeed };
      const { facts, ...ready } = await (lost ? setUpAgain : setUpRun)(seeded, this.#config.timeouts, scope);
      return { ...ready, run, scope, status: { generation, facts } };
    } catch (error) {
      const { message, exitCode } = faultOf(error);
      scope.log.debug(message);
      await this.#undo(name, scope);
      const lacking = !lost && provider.whySkipped?.(run, message);
      if (lacking) return skipped(lacking);
      const what = lost ? `${loss}\nThe testbed could not be set up again.` : "Set-up failed.";
      return { run, scope, status: { generation, blocked: { message: `${what} ${message}`, exitCode } } };
    } finally {
      this.#isSettingUp = false;
    }
  }

  /** The sandbox is made when its first suite begins, and again if it was lost. It ends with its test run. */
  async #acquireSandbox(current: Current): Promise<RunStatus> {
    const { run, testbed, status, sandbox } = current;
    if (!testbed || !status.facts) return status;
    if (sandbox && !sandbox.health?.loss) return sandbox.status;
    await sandbox?.scope.cleanup.run();
    const scope = {
      ...current.scope,
      signal: this.#interruption.signal,
      cleanup: current.scope.cleanup.own(new Cleanup()),
    };
    const settings = { timeouts: this.#config.timeouts, generation: ++this.#generation };
    this.#isSettingUp = true;
    current.sandbox = await setUpSandbox({ run, testbed, facts: status.facts }, settings, scope);
    this.#isSettingUp = false;
    return current.sandbox.status;
  }

  async #switchTo(name: string): Promise<void> {
    const current = this.#current;
    const canWait = current?.testbed && providerOf(current.run.sut).isLocal && !current.smokeFailure;
    if (canWait && this.#waiting) this.#waiting.set(current.run.name, current);
    else await this.#tearDown();
    this.#current = this.#waiting?.get(name);
    this.#waiting?.delete(name);
  }

  async #tearDownAll(): Promise<void> {
    await this.#tearDown();
    for (const [name, { scope }] of this.#waiting ?? []) await this.#undo(name, scope);
    this.#waiting?.clear();
  }

  async #tearDown(): Promise<void> {
    const current = this.#current;
    this.#current = undefined;
    if (!current) return;
    const { run, testbed, sandbox, scope, pause } = current;
    if (pause && testbed && !scope.signal.aborted) {
      const warn = (error: unknown) => scope.log.warn(`Cannot keep the testbed. ${messageOf(error)}`);
      const ofSandbox = sandbox?.testbed ? [`sandbox, from the SUT: ${sandbox.testbed.shellCommands.sut}`] : [];
      await pause(run.name, [...describeAccess(testbed), ...ofSandbox], scope.signal).catch(warn);
    }
    await this.#undo(run.name, scope, current.health?.loss !== undefined);
  }

  async #undo(name: string, scope: Scope, wasLost = false): Promise<void> {
    const { cleanup, log } = scope;
    const errors = await cleanup.run();
    const faults = errors.map(faultOf);
    if (errors.some((error) => wasLost || error instanceof ConnectionError || error instanceof NodeAgentError)) {
      await restoreAfterLoss(this.#configOf(name), this.#config.timeouts, scope).then(
        // A case has reported any earlier loss. A loss during teardown stays a fault: a driver may have caused it.
        () => wasLost && faults.splice(0),
        (error: unknown) => faults.push(faultOf(error)),
      );
    }
    this.#noteTeardown(name, faults, log);
  }

  #noteTeardown(name: string, faults: readonly Fault[], log: Log): void {
    for (const { message } of faults) log.warn(`Teardown failed. ${message}`);
    if (faults.length > 0) this.teardownFaults.set(name, [...(this.teardownFaults.get(name) ?? []), ...faults]);
  }
}
