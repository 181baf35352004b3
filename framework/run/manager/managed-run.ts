import type { TestRun } from "../../config/model.ts";
import { type Fault, TestbedError } from "../../support/errors.ts";
import type { Log } from "../../support/log.ts";
import type { Caller, RunStatus } from "../ipc/protocol.ts";
import { type ActiveTestbed, ManagedTestbed, type ManagerContext, type PauseHook } from "./managed-testbed.ts";

/** The testbeds of one test run. Where its workers run side by side, each has a copy of the lab. */
export class ManagedRun {
  readonly run: TestRun;
  readonly log: Log;
  /** Blocks the rest of the test run. */
  smokeFailure: Fault | undefined;
  /** If set, the first testbed stays up at its teardown until this resolves. */
  pause: PauseHook | undefined;
  readonly #context: ManagerContext;
  readonly #first: ManagedTestbed;
  readonly #copies: ManagedTestbed[] = [];
  /** By worker. */
  readonly #held = new Map<string, ManagedTestbed>();
  /** The first testbed's set-up. Absent from the release of its DPDK until a worker asks for it. */
  #prepared: Promise<RunStatus> | undefined;

  /** Starts to set the first testbed up, once `nodesFree` resolves. */
  constructor(run: TestRun, log: Log, context: ManagerContext, nodesFree: Promise<unknown>) {
    this.run = run;
    this.log = log;
    this.#context = context;
    this.#first = new ManagedTestbed(run, log, context);
    this.#prepared = nodesFree.then(() => this.#first.acquire());
  }

  get isSettingUp(): boolean {
    return this.#testbeds.some(({ isSettingUp }) => isSettingUp);
  }

  get hasFailed(): boolean {
    return this.smokeFailure !== undefined || this.#testbeds.some(({ hasFailedSetUp }) => hasFailedSetUp);
  }

  get hasWorkers(): boolean {
    return this.#held.size > 0;
  }

  active({ worker, inSandbox }: Caller): ActiveTestbed {
    const testbed = this.#held.get(worker);
    if (!testbed) throw new TestbedError("No testbed is set up.");
    return testbed.active(inSandbox);
  }

  /** With `mayCopy`, the worker gets a testbed that no other worker holds. */
  async acquire({ worker, inSandbox }: Caller, mayCopy: boolean): Promise<RunStatus> {
    // A set-up that failed would fail again, and may include a long build.
    const first = await (this.#prepared ??= this.#first.acquire());
    if (!first.facts) return first;
    const testbed = this.#held.get(worker) ?? (mayCopy ? this.#unheld(first.facts.seed) : this.#first);
    this.#held.set(worker, testbed);
    if (this.smokeFailure) return { ...(testbed.status ?? first), blocked: this.smokeFailure };
    return testbed.acquire(inSandbox);
  }

  /** Frees the testbed of a worker that has ended. */
  leave(worker: string): void {
    this.#held.delete(worker);
  }

  async releaseDpdk(): Promise<void> {
    this.smokeFailure = this.#prepared = undefined;
    await Promise.all(this.#testbeds.map((testbed) => testbed.releaseDpdk()));
  }

  async tearDown(): Promise<void> {
    await this.#prepared;
    await Promise.all([this.#first.tearDown(this.pause), ...this.#copies.map((copy) => copy.tearDown())]);
  }

  get #testbeds(): ManagedTestbed[] {
    return [this.#first, ...this.#copies];
  }

  #unheld(randomSeed: number): ManagedTestbed {
    const held = new Set(this.#held.values());
    const free = this.#testbeds.find((testbed) => !held.has(testbed));
    if (free) return free;
    // The first testbed has announced the steps of the set-up.
    const log = { ...this.log, info: (text: string) => this.log.debug(text) };
    const copy = new ManagedTestbed({ ...this.run, randomSeed }, log, this.#context, this.#first);
    this.#copies.push(copy);
    return copy;
  }
}
