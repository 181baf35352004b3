// Shutdown in the main process. worker/signals.ts has the worker's part.
import { constants } from "node:os";
import type { Vitest } from "vitest/node";
import { stretched } from "../../remote/host.ts";
import type { TestbedManager } from "../../run/manager/manager.ts";
import { type Fault, faultOf, messageOf } from "../../support/errors.ts";
import { hungUpTerminalCloser } from "../../support/terminals.ts";
import { withTimeout } from "../../support/wait.ts";
import { EARLY_WORKER_EXIT, isExitListener, isWorkerLoss, unhandledErrors } from "../shared/internals.ts";

interface ShutdownContext {
  readonly vitest: Vitest;
  readonly manager: TestbedManager;
  readonly timeoutScale: number;
  readonly print: (text: string) => void;
  readonly onCrash: (fault: Fault) => void;
}

type Listener = (...args: unknown[]) => unknown;

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** How long a cancelled case gets for its own teardown. */
const WORKER_GRACE_MS = 15_000;
/** npm forwards a signal that the process group has already received. A repeat within this time is ignored. */
const ECHO_MS = 300;
/** If a signal killed a starting worker, `vitest.close` waits minutes for it. Our teardown is complete by then. */
const CLOSE_TIMEOUT_MS = 5000;

/** vitest throws this when it sends to a worker that has just died. It also reports the death, so this can be ignored. */
const isSendToDeadWorker = (error: unknown): boolean => {
  const { code, syscall } = Object(error) as NodeJS.ErrnoException;
  return code === "ERR_IPC_CHANNEL_CLOSED" || (code === "EPIPE" && syscall === "write");
};

/**
 * By default, vitest exits at once on a signal or an uncaught error, with no teardown and no report. This cancels the
 * run instead, so that it ends normally. Returns the last step of the global teardown.
 *
 * Other listeners may exit too, so all are removed until that step. The step restores them, and passes the event that
 * ended the run to those that are not vitest's.
 */
export function installShutdown({
  vitest,
  manager,
  timeoutScale,
  print,
  onCrash,
}: ShutdownContext): () => Promise<void> {
  let beganAt: number | undefined;
  const closeTimeoutMs = stretched(CLOSE_TIMEOUT_MS, timeoutScale);
  const received = new Map<string, unknown[]>();
  const closeHungUpTerminals = hungUpTerminalCloser();
  // A second request, while the first still waits for the worker, kills it.
  const cancel = (): void => void vitest.cancelCurrentRun("keyboard-input").catch(() => {});

  async function end(exitCode: () => number): Promise<void> {
    beganAt = performance.now();
    // vitest may call `process.exit` first.
    process.once("exit", () => (process.exitCode = exitCode()));
    process.once("exit", closeHungUpTerminals);
    try {
      manager.interrupt();
      cancel();
      setTimeout(cancel, stretched(WORKER_GRACE_MS, timeoutScale)).unref();
      // The cancellation itself never settles if the worker dies meanwhile.
      await vitest.waitForTestRunEnd().finally(() => manager.release());
      await withTimeout(closeTimeoutMs, vitest.close(), () => {});
    } finally {
      process.exit();
    }
  }

  function onSignal(signal: NodeJS.Signals): void {
    if (beganAt === undefined) {
      print(`\n${signal}: ending the case, then restoring the nodes and writing the results.`);
      void end(() => 128 + constants.signals[signal]);
    } else if (performance.now() - beganAt > ECHO_MS) {
      print(
        `Not waiting for the case any longer. Still restoring the nodes. After \`kill -9 ${process.pid}\` they restore themselves.`,
      );
      cancel();
    }
  }

  function onUncaught(error: unknown): void {
    if (isSendToDeadWorker(error)) return;
    // A signal to the process group also kills a worker that is still starting, and vitest does not catch that error.
    if (beganAt !== undefined && messageOf(error) === EARLY_WORKER_EXIT) return;
    const fault = faultOf(error);
    print(`\nAn uncaught error ends the run. ${fault.message}`);
    onCrash(fault);
    if (beganAt === undefined) void end(() => Math.max(Number(process.exitCode ?? 0), fault.exitCode));
  }

  const emitter: NodeJS.EventEmitter = process;
  const events = [
    ...SIGNALS.map((signal) => [signal, () => onSignal(signal)] as const),
    ...["uncaughtException", "unhandledRejection"].map((event) => [event, onUncaught] as const),
  ].map(([event, handle]) => {
    const earlier = emitter.rawListeners(event) as Listener[];
    const ours = (...args: unknown[]): void => {
      handle(args[0]);
      if (beganAt !== undefined && !received.has(event)) received.set(event, args);
    };
    // Add ours first: a signal that arrives while there is no listener ends the process.
    emitter.on(event, ours);
    for (const each of earlier) emitter.off(event, each);
    return { event, ours, earlier, others: earlier.filter((each) => !isExitListener(event, each)) };
  });

  async function callListener(event: string, listener: Listener, args: unknown[]): Promise<void> {
    try {
      await listener.apply(process, args);
    } catch (error) {
      print(`A listener of ${event} failed: ${messageOf(error)}`);
    }
  }

  return async () => {
    const hasLostWorker = unhandledErrors(vitest).some(isWorkerLoss);
    if (hasLostWorker && !vitest.config.watch) setTimeout(() => process.exit(), closeTimeoutMs).unref();
    for (const { event, ours, earlier, others } of events) {
      for (const each of (beganAt === undefined ? earlier : others).toReversed()) emitter.prependListener(event, each);
      if (beganAt === undefined) emitter.off(event, ours);
    }
    await Promise.all(
      events.flatMap(({ event, others }) => {
        const args = received.get(event);
        return args ? others.map((each) => callListener(event, each, args)) : [];
      }),
    );
  };
}
