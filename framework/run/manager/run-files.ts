import { SMOKE_SUITE } from "../../config/names.ts";
import { stretched } from "../../remote/host.ts";
import { deferred, withTimeout } from "../../support/wait.ts";

/** What one vitest run will do in a test run. */
export interface PlannedRun {
  readonly name: string;
  /** The test runs of one group may be set up at the same time. */
  readonly group: number;
  /** How many of its files may run at once. */
  readonly jobs: number;
  readonly suites: readonly string[];
}

/** vitest waits as long for a worker to start. */
const WORKER_START_MS = 90_000;

/** Tracks which of a test run's files its workers have begun and ended. */
export class RunFiles {
  readonly plan: PlannedRun;
  readonly #waiting: Set<string>;
  readonly #smoke = { begun: deferred(), ended: deferred(), worker: "" };

  constructor(plan: PlannedRun) {
    this.plan = plan;
    this.#waiting = new Set(plan.suites);
    if (plan.jobs === 1 || !plan.suites.includes(SMOKE_SUITE)) this.stopWaitingForSmoke();
  }

  get haveAllBegun(): boolean {
    return this.#waiting.size === 0;
  }

  /**
   * Whether a worker that ends a file now may get no other. Each other worker may have been given a file that it has
   * not begun yet, and may take one more.
   */
  get mayBeLast(): boolean {
    return this.#waiting.size <= 2 * (this.plan.jobs - 1);
  }

  begin(suite: string, worker: string): void {
    this.#waiting.delete(suite);
    if (suite !== SMOKE_SUITE) return;
    this.#smoke.worker = worker;
    this.#smoke.begun.resolve();
  }

  /** Call when a worker ends a file, or dies. */
  end(worker: string): void {
    if (worker === this.#smoke.worker) this.stopWaitingForSmoke();
  }

  /** Resolves when the smoke suite has ended, because its failure blocks the other suites. */
  async waitForSmoke(timeoutScale: number): Promise<void> {
    const { begun, ended } = this.#smoke;
    await withTimeout(stretched(WORKER_START_MS, timeoutScale), begun.promise, () => this.stopWaitingForSmoke());
    await ended.promise;
  }

  stopWaitingForSmoke(): void {
    this.#smoke.begun.resolve();
    this.#smoke.ended.resolve();
  }
}
