import { setImmediate } from "node:timers/promises";
import { DeviceError, DtsError, UsageError } from "../support/errors.ts";
import { isMisuse, pointAtSuite } from "../support/suite-stack.ts";
import { withTimeout } from "../support/wait.ts";
import { RefusedError } from "./replies.ts";

/** The methods that change testpmd's state. The others read it or wait for it. */
const CHANGES =
  /(?:^|\.)(?:(?:set|start|stop|clear|close|undo|while)\w*|enable|disable|add|remove|allow|create|destroy|createBond|addMember|removeMember|offloadChecksums|attach|detach|reset|signal|down|up)$/;

/** testpmd's refusals of a command that needs the ports or the cores in another state. */
const WRONG_STATE =
  /^(?:Not all ports were started|Please stop|Please remove port \d+ from forwarding|Packet forwarding (?:already|not) started|Port \d+ is now not)/m;

/** A promise that records whether it was awaited. `await` and `Promise.all` call the `then` of a subclass. */
class WatchedPromise<T> extends Promise<T> {
  static override readonly [Symbol.species] = Promise;
  isAwaited = false;
  /** Whether code continues after it. A call that has only a `catch` is meant to run in the background. */
  hasContinuation = false;

  // oxlint-disable-next-line unicorn/no-thenable -- It is a promise.
  override then<Value = T, Reason = never>(
    onValue?: ((value: T) => Value | PromiseLike<Value>) | null,
    onError?: ((error: unknown) => Reason | PromiseLike<Reason>) | null,
  ): Promise<Value | Reason> {
    this.isAwaited = true;
    this.hasContinuation ||= Boolean(onValue);
    return super.then(onValue, onError);
  }
}

interface Call {
  readonly name: string;
  /** The testpmd or the fixture whose method this is. */
  readonly owner: unknown;
  /** The stack of the suite's line that made the call. */
  readonly site: { stack?: string };
  readonly promise: WatchedPromise<unknown>;
  /** Resolves when the call succeeds or fails. */
  readonly ended: Promise<void>;
  /** The state-changing calls that ran at the same time as this one. */
  readonly overlaps: Set<Call>;
  isPending: boolean;
  wasReported: boolean;
  /** Set if the case returned while other code still awaited this call. That code must not continue. */
  isAbandoned: boolean;
}

/** Tracks a case's calls of its fixtures to find a missing `await`, which would otherwise look like a device fault. */
export class Calls {
  /** The calls that are still running, or that nothing has awaited. */
  readonly #calls = new Set<Call>();
  readonly #copies = new WeakMap<object, unknown>();
  readonly #onCall: ((name: string) => void) | undefined;

  constructor(onCall?: (name: string) => void) {
    this.#onCall = onCall;
  }

  /** Wraps an API object so that its async calls are tracked, and also those of the objects that it returns. */
  watch<T>(value: T, name = "", owner: unknown = value): T {
    const isWatchable = typeof value === "function" || hasMethods(value) || isResource(value);
    if (!isWatchable) return value;
    const original = value as object;
    if (!this.#copies.has(original)) {
      const copy = this.#copy(original, name, owner);
      this.#copies.set(original, copy).set(copy, copy);
    }
    return this.#copies.get(original) as T;
  }

  /** Throws if a call that changes testpmd is running and is not awaited. `event` follows "when" in the message. */
  async checkNonePending(event: string): Promise<void> {
    const call = [...this.#calls].find((each) => each.isPending && isForgottenChange(each));
    if (!call) return;
    // `Promise.all` subscribes to its promises only after the calls that made them have returned.
    await setImmediate();
    if (isForgottenChange(call)) throw missingAwait(call, `It was still running when ${event}.`);
  }

  /**
   * Throws at the end of a case if a call was never awaited. Such calls may finish first, so that their changes get
   * undone. `failure` is the case's failure message, if it failed.
   */
  async checkAllAwaited(timeoutMs: number, failure?: string): Promise<void> {
    const suspects = [...this.#calls].filter(({ promise }) => !promise.isAwaited);
    const running = suspects.filter(({ isPending }) => isPending);
    // Another row of a table may have made its call just now. `await` subscribes a moment later.
    if (suspects.length > 0) await setImmediate();
    const forgotten = suspects.filter(({ promise }) => !promise.isAwaited);
    const first = forgotten.find(({ wasReported }) => !wasReported);
    const consequences = [
      first && running.includes(first) ? "It was still running when the case ended." : "",
      failure === undefined ? "" : `\n\nThe case failed with:\n${failure}`,
    ];
    const error = first && missingAwait(first, consequences.join(""));
    for (const call of forgotten) call.wasReported = true;
    const changes = forgotten.filter(isForgottenChange).map(({ ended }) => ended);
    if (changes.length > 0) await withTimeout(timeoutMs, Promise.all(changes), () => {});
    if (error) throw error;
  }

  /** Like `checkAllAwaited`, for a case that returned. Also throws if a function of the suite still awaits a call. */
  async checkAllEnded(timeoutMs: number): Promise<void> {
    const running = [...this.#calls].filter(({ isPending, promise }) => isPending && promise.hasContinuation);
    for (const call of running) call.isAbandoned = true;
    const changes = running.filter(({ name }) => CHANGES.test(name) && name !== "whilePortsStopped");
    if (changes.length > 0) await withTimeout(timeoutMs, Promise.all(changes.map(({ ended }) => ended)), noop);
    await this.checkAllAwaited(timeoutMs);
    const [call] = running;
    if (!call) return;
    const message =
      `The case returned while ${call.name}()${placeOf(call)} was still running. ` +
      "The call of the async function that contains it lacks an `await`.";
    throw usageErrorAt(call, message);
  }

  #copy(original: object, name: string, root: unknown): object {
    if (Array.isArray(original)) return original.map((each: unknown) => this.watch(each, "", root));
    if (typeof original === "function") {
      const method = (...args: unknown[]): unknown => {
        this.#onCall?.(name);
        const result: unknown = original(...args);
        return result instanceof Promise
          ? this.#record(name, result, method, root)
          : this.watch(result, `${name}(…)`, root);
      };
      return method;
    }
    const copy = {};
    // The methods of a class are on its prototype, and must be bound.
    const prototype = Object.getPrototypeOf(original) as object;
    const owner = prototype === Object.prototype ? original : prototype;
    for (const key of Reflect.ownKeys(owner).filter((each) => each !== "constructor")) {
      const member = (): unknown => {
        const found: unknown = Reflect.get(original, key);
        const value: unknown = owner === prototype && typeof found === "function" ? found.bind(original) : found;
        // `await using` always awaits, so its method is not tracked.
        if (typeof key === "symbol") return value;
        // A port can be reached in several ways, so its calls are named by the method alone.
        return this.watch(value, name === "" || "promiscuous" in original ? key : `${name}.${key}`, root);
      };
      const isGetter = Reflect.getOwnPropertyDescriptor(owner, key)?.get !== undefined;
      const descriptor = isGetter ? { get: member } : { value: member(), writable: true };
      Object.defineProperty(copy, key, { ...descriptor, enumerable: true, configurable: true });
    }
    return copy;
  }

  #record(
    name: string,
    work: Promise<unknown>,
    method: (...args: unknown[]) => unknown,
    owner: unknown,
  ): Promise<unknown> {
    const site = {};
    Error.captureStackTrace(site, method);
    const end = (): void => {
      call.isPending = false;
      if (promise.isAwaited) this.#calls.delete(call);
    };
    const outcome = work.then(
      (value) => (end(), returnsApi(name, value) ? this.watch(value, "", name === "attach" ? owner : value) : value),
      (error: unknown) => {
        end();
        const explained = explainFailure(call, error);
        // Any other error keeps its stack, which helps to find a bug in the framework.
        throw isMisuse(explained) || explained instanceof DtsError ? pointAtSuite(explained, site) : explained;
      },
    );
    const ended = outcome.then(noop, noop);
    const promise = new WatchedPromise((resolve) => void ended.then(() => call.isAbandoned || resolve(outcome)));
    // A failure that nothing awaits is reported as the missing `await`, and not as an unhandled rejection.
    void Promise.prototype.then.call(promise, noop, noop);
    const call: Call = {
      name,
      owner,
      site,
      promise,
      ended,
      overlaps: new Set(),
      isPending: true,
      wasReported: false,
      isAbandoned: false,
    };
    for (const other of this.#calls) {
      if (!other.isPending) continue;
      if (CHANGES.test(other.name)) call.overlaps.add(other);
      if (CHANGES.test(name)) other.overlaps.add(call);
    }
    this.#calls.add(call);
    return promise;
  }
}

const noop = (): void => {};

const isForgottenChange = ({ name, promise }: Call): boolean => !promise.isAwaited && CHANGES.test(name);

function hasMethods(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (!Array.isArray(value) && Object.getPrototypeOf(value) !== Object.prototype) return false;
  // A getter may throw, so only plain values are looked at.
  return Object.values(Object.getOwnPropertyDescriptors(value)).some(
    (member) => typeof member.value === "function" || (Array.isArray(value) && hasMethods(member.value)),
  );
}

/** Whether a value is a testpmd, a flow rule or a recording, and not plain data. */
const isResource = (value: unknown): boolean =>
  typeof value === "object" && value !== null && Symbol.asyncDispose in value;

/** Whether a call's result must be tracked too. A method that takes a callback returns the suite's own value. */
const returnsApi = (name: string, value: unknown): boolean =>
  name.startsWith("dpdk.") ||
  name === "attach" ||
  (isResource(value) && !/retryOnStrays|undisturbed|whilePortsStopped/.test(name));

/** Turns a DeviceError into a UsageError if an overlapping call of the suite caused it. */
function explainFailure(call: Call, error: unknown): unknown {
  if (!(error instanceof DeviceError)) return error;
  const others = [...call.overlaps];
  const forgotten = others.find(isForgottenChange);
  if (forgotten && call.promise.isAwaited) {
    return missingAwait(forgotten, `It was still running during ${call.name}(), which failed.`, error);
  }
  // The calls that `whilePortsStopped` makes are meant to run within it.
  const concurrent = others.find(({ name, owner }) => name !== "whilePortsStopped" && owner === call.owner);
  const isClash = error instanceof RefusedError && WRONG_STATE.test(error.reply);
  if (!concurrent || !isClash || call.name === "whilePortsStopped") return error;
  const message =
    `${call.name}() ran at the same time as ${concurrent.name}(), and one of them stops or starts what the other needs. ` +
    `Await each before the next.\n${error.message}`;
  return usageErrorAt(call, message, error);
}

function missingAwait(call: Call, consequence: string, cause?: unknown): UsageError {
  call.wasReported = true;
  const message = `The call of ${call.name}()${placeOf(call)} lacks an \`await\`. ${consequence}`;
  return usageErrorAt(call, message.trimEnd(), cause);
}

function placeOf({ site }: Call): string {
  const [, place] = /\n\s+at (?:.*\()?(?:file:\/\/)?(.*:\d+):\d+\)?/.exec(site.stack ?? "") ?? [];
  return place ? ` at ${place}` : "";
}

function usageErrorAt({ site }: Call, message: string, cause?: unknown): UsageError {
  const error = new UsageError(message, cause === undefined ? undefined : { cause });
  error.stack = `${error.name}: ${message}${site.stack?.replace(/^.*/, "") ?? ""}`;
  return error;
}
