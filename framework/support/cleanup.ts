import { AsyncLocalStorage } from "node:async_hooks";
import { messageOf } from "./errors.ts";

/** Steps that undo what was done, run newest first. Node 20 has no AsyncDisposableStack. */
export class Cleanup implements AsyncDisposable {
  readonly #steps: (() => unknown)[] = [];

  defer(step: () => unknown): void {
    this.#steps.push(step);
  }

  /** Defers a step until `done` settles. The step is then dropped, which frees what it refers to. */
  deferUntil(done: Promise<unknown>, step: () => unknown): void {
    const entry = (): unknown => step();
    const drop = (): void => {
      const index = this.#steps.indexOf(entry);
      if (index >= 0) this.#steps.splice(index, 1);
    };
    this.#steps.push(entry);
    done.then(drop, drop);
  }

  own<T extends AsyncDisposable>(resource: T): T {
    this.defer(() => resource[Symbol.asyncDispose]());
    return resource;
  }

  /** Drops every step. Call it when something else has taken over the clean-up. */
  dismiss(): void {
    this.#steps.length = 0;
  }

  /** Runs every step, even after one has failed, and returns the failures. */
  run(): Promise<unknown[]> {
    return this.#runWhile(() => this.#steps.length > 0);
  }

  /** Returns a function that is like `run`, for only the steps that are deferred after this call. */
  mark(): () => Promise<unknown[]> {
    const marker = (): void => {};
    this.#steps.push(marker);
    return () => this.#runWhile(() => this.#steps.includes(marker) && this.#steps.at(-1) !== marker);
  }

  async #runWhile(hasMore: () => boolean): Promise<unknown[]> {
    const errors: unknown[] = [];
    while (hasMore()) {
      try {
        await this.#steps.pop()?.();
      } catch (error) {
        errors.push(error);
      }
    }
    return errors;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const errors = await this.run();
    if (errors.length === 1) throw errors[0];
    if (errors.length > 1) throw new AggregateError(errors, errors.map(messageOf).join("\n"));
  }
}

const inner = new AsyncLocalStorage<Cleanup>();

/** A clean-up whose steps can go to a shorter-lived one, such as that of one row of a table. */
export class NestedCleanup extends Cleanup {
  readonly #inUse = new Set<Cleanup>();

  /** Until `work` ends, the steps that it defers go to `cleanup`. The caller then runs those. */
  async within<T>(cleanup: Cleanup, work: () => T): Promise<Awaited<T>> {
    this.#inUse.add(cleanup);
    try {
      return await inner.run(cleanup, work);
    } finally {
      this.#inUse.delete(cleanup);
    }
  }

  /** The shorter-lived clean-up that the calling code runs within, if any. */
  get current(): Cleanup | undefined {
    const cleanup = inner.getStore();
    return cleanup && this.#inUse.has(cleanup) ? cleanup : undefined;
  }

  override defer(step: () => unknown): void {
    const cleanup = this.current;
    if (cleanup) cleanup.defer(step);
    else super.defer(step);
  }

  /** Work that has not ended, as after a timeout, is cleaned up first. */
  override async run(): Promise<unknown[]> {
    const unfinished = [...this.#inUse].reverse();
    this.#inUse.clear();
    const errors: unknown[] = [];
    for (const cleanup of unfinished) errors.push(...(await cleanup.run()));
    return [...errors, ...(await super.run())];
  }
}

/**
 * Runs `work`, then its clean-up. A failure of the clean-up never hides one of the work. This replaces `await using`,
 * which Node 20 lacks and Vite does not compile in files that a config file imports.
 */
export async function withCleanup<T>(work: (cleanup: Cleanup) => Promise<T>): Promise<T> {
  const cleanup = new Cleanup();
  try {
    const result = await work(cleanup);
    await cleanup[Symbol.asyncDispose]();
    return result;
  } finally {
    await cleanup.run();
  }
}
