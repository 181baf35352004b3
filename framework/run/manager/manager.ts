import type { Config } from "../../config/model.ts";
import { SMOKE_SUITE } from "../../config/names.ts";
import { providerOf } from "../../providers/index.ts";
import { emptyScratch } from "../../providers/namespace/sandbox.ts";
import { type Fault, TestbedError } from "../../support/errors.ts";
import type { Log } from "../../support/log.ts";
import type { Caller, RunStatus } from "../ipc/protocol.ts";
import { ManagedRun } from "./managed-run.ts";
import type { ActiveTestbed, ManagerContext, PauseHook } from "./managed-testbed.ts";
import { type PlannedRun, RunFiles } from "./run-files.ts";

/** Sets testbeds up and tears them down. Two test runs may share a NIC, so only one group of them is up at a time. */
export class TestbedManager {
  /** By test run. */
  readonly teardownFaults = new Map<string, Fault[]>();
  readonly #config: Config;
  readonly #logFor: (run: string) => Log;
  readonly #context: ManagerContext;
  /** The test runs that are set up, or are being set up. By name. */
  readonly #runs = new Map<string, ManagedRun>();
  /** By test run. */
  #files = new Map<string, RunFiles>();
  #interruption = new AbortController();
  #teardowns: Promise<unknown> = Promise.resolve();
  #keepsLabs = false;

  constructor(config: Config, logFor: (run: string) => Log) {
    this.#config = config;
    this.#logFor = logFor;
    let generation = 0;
    this.#context = {
      timeouts: config.timeouts,
      signal: () => this.#interruption.signal,
      nextGeneration: () => ++generation,
      noteTeardown: (...note) => this.#noteTeardown(...note),
    };
  }

  get isSettingUp(): boolean {
    return [...this.#runs.values()].some(({ isSettingUp }) => isSettingUp);
  }

  /** Call before each vitest run. In watch mode, a testbed that works is kept, and one that did not is tried again. */
  async begin(plan: readonly PlannedRun[]): Promise<void> {
    await this.#tearDown(({ hasFailed }) => hasFailed || this.#interruption.signal.aborted);
    this.#files = new Map(plan.map((each) => [each.name, new RunFiles(each)]));
    this.#interruption = new AbortController();
    this.teardownFaults.clear();
  }

  /** Starts to set a test run up, after the teardown of those that are in other groups. */
  prepare(name: string): ManagedRun {
    const earlier = this.#runs.get(name);
    if (earlier) return earlier;
    const run = this.#config.runs.find((each) => each.name === name);
    if (!run) throw new RangeError(`There is no test run named ${name}.`);
    const groupOf = (runName: string) => this.#files.get(runName)?.plan.group;
    const mayStay = ({ run: other }: ManagedRun): boolean =>
      (this.#keepsLabs && providerOf(other.sut).isLocal) ||
      (groupOf(name) !== undefined && groupOf(name) === groupOf(other.name));
    const nodesFree = this.#tearDown((other) => !mayStay(other));
    const managed = new ManagedRun(run, this.#logFor(name), this.#context, nodesFree);
    this.#runs.set(name, managed);
    return managed;
  }

  /** The worker's testbed, or its sandbox. */
  active(caller: Caller): ActiveTestbed {
    const managed = this.#runs.get(caller.run);
    if (!managed) throw new TestbedError("No testbed is set up.");
    return managed.active(caller);
  }

  /** Gives the worker a testbed that works. A failed set-up is undone and returned as `blocked`. */
  acquire(caller: Caller): Promise<RunStatus> {
    const jobs = this.#files.get(caller.run)?.plan.jobs ?? 1;
    return this.prepare(caller.run).acquire(caller, jobs > 1);
  }

  /** Like `acquire`, but it also waits for the smoke suite if another worker runs that. */
  async beginFile(caller: Caller, suite: string): Promise<RunStatus> {
    const files = this.#files.get(caller.run);
    files?.begin(suite, caller.worker);
    if (suite !== SMOKE_SUITE) {
      await Promise.all([
        this.acquire({ ...caller, inSandbox: false }),
        files?.waitForSmoke(this.#config.timeouts.scale),
      ]);
    }
    const status = await this.acquire(caller);
    // The first case reports a sandbox that is lost meanwhile.
    if (caller.inSandbox && status.facts && !status.blocked)
      await emptyScratch(this.active(caller).testbed.hosts.sut).catch(() => {});
    return status;
  }

  /** Returns whether the file may have been the worker's last. */
  endFile({ run, worker }: Caller): boolean {
    const files = this.#files.get(run);
    files?.end(worker);
    return files?.mayBeLast ?? true;
  }

  /** Call when a worker has ended. A test run that overlaps with others is torn down after its last worker. */
  leave({ run, worker }: Caller): void {
    const [managed, files] = [this.#runs.get(run), this.#files.get(run)];
    files?.end(worker);
    managed?.leave(worker);
    if (this.#keepsLabs || !files?.haveAllBegun || files.plan.jobs === 1) return;
    void this.#tearDown((each) => each === managed && !each.hasWorkers);
  }

  /** From now on, a local testbed stays up while other test runs are current. It shares nothing with them. */
  keepLabs(): void {
    this.#keepsLabs = true;
  }

  /** Call before `begin`, with all test runs whose DPDK has changed: a build is updated only when none of them holds it. */
  async releaseDpdk(names: readonly string[]): Promise<void> {
    await Promise.all(names.flatMap((name) => this.#runs.get(name)?.releaseDpdk() ?? []));
  }

  /** Blocks the rest of a test run. */
  reportSmokeFailure(run: string, fault: Fault): void {
    const managed = this.#runs.get(run);
    if (managed) managed.smokeFailure = fault;
  }

  /** Records that a worker could not clean up at the end of a test run. */
  reportTeardownFailure(run: string, fault: Fault): void {
    const managed = this.#runs.get(run);
    if (managed) this.#noteTeardown(run, [fault], managed.log);
  }

  /** When the test run ends, its testbed stays up until `pause` resolves. */
  keep(run: string, pause: PauseHook): void {
    const managed = this.#runs.get(run);
    if (managed) managed.pause = pause;
  }

  /** Aborts the set-ups that are in progress. */
  interrupt(): void {
    this.#interruption.abort(new TestbedError("The run was interrupted."));
    for (const files of this.#files.values()) files.stopWaitingForSmoke();
  }

  async release(): Promise<void> {
    await this.#tearDown(() => true);
  }

  /** Resolves when these teardowns and all earlier ones have ended. */
  #tearDown(isChosen: (run: ManagedRun) => boolean): Promise<unknown> {
    const chosen = [...this.#runs.values()].filter(isChosen);
    for (const { run } of chosen) this.#runs.delete(run.name);
    return (this.#teardowns = Promise.all([this.#teardowns, ...chosen.map((each) => each.tearDown())]));
  }

  #noteTeardown(name: string, faults: readonly Fault[], log: Log): void {
    for (const { message } of faults) log.warn(`Teardown failed. ${message}`);
    if (faults.length > 0) this.teardownFaults.set(name, [...(this.teardownFaults.get(name) ?? []), ...faults]);
  }
}
