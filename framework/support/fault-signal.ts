import { ConnectionError, TestbedError } from "./errors.ts";
import { deferred } from "./wait.ts";

/**
 * Reports testbed faults around a case's own code, which could catch an error or be waiting for something else. Each
 * attempt at a case has one. Once a fault is raised, the attempt can be neither a PASS nor a FAIL.
 */
export class FaultSignal {
  /** Set once the case has run a program of its own on a node, which may have changed anything there. */
  hasRunPrograms = false;
  readonly #faults = new Set<unknown>();
  readonly #raised = deferred<never>();
  readonly #failureChecks: (() => Promise<void>)[] = [];
  #diversion: { matches: (fault: unknown) => boolean; to: (fault: unknown) => void } | undefined;
  #isOver = false;

  /** Oldest first. */
  get faults(): unknown[] {
    return [...this.#faults];
  }

  get fault(): unknown {
    return this.faults[0];
  }

  /** Rejects with the first fault. */
  get raised(): Promise<never> {
    return this.#raised.promise;
  }

  /** Returns false if the case is over, or if the fault is diverted. The caller must then report the fault itself. */
  raise(fault: unknown): boolean {
    if (this.#isOver) return false;
    if (this.#diversion?.matches(fault)) return (this.#diversion.to(fault), false);
    this.#faults.add(fault);
    this.#raised.reject(fault);
    return true;
  }

  /** Until the returned function is called, a fault that `matches` goes to `to`, and does not end the case. */
  divert(matches: (fault: unknown) => boolean, to: (fault: unknown) => void): () => void {
    const outer = this.#diversion;
    this.#diversion = { matches, to };
    return () => void (this.#diversion = outer);
  }

  /** Adds a check of the testbed that runs only if the case fails. The check throws any fault that it finds. */
  addFailureCheck(check: () => Promise<void>): void {
    this.#failureChecks.push(check);
  }

  /** Runs the failure checks. Call it before the failed case's programs are ended. */
  async checkTestbed(): Promise<void> {
    for (const check of this.#failureChecks.splice(0)) {
      if (this.#faults.size === 0) await check().catch((fault: unknown) => this.raise(fault));
    }
  }

  end(): void {
    this.#isOver = true;
  }
}

/** Awaits `work`. If its error blames the testbed, or matches `isFault`, the error is also raised as a fault. */
export async function reportFaults<T>(
  scope: { faultSignal?: FaultSignal; signal?: AbortSignal },
  work: Promise<T>,
  isFault?: (error: unknown) => boolean,
): Promise<T> {
  try {
    return await work;
  } catch (error) {
    const blamesTestbed = error instanceof TestbedError || error instanceof ConnectionError || isFault?.(error);
    if (blamesTestbed && !scope.signal?.aborted) scope.faultSignal?.raise(error);
    throw error;
  }
}
