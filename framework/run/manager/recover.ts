import { setTimeout as sleep } from "node:timers/promises";
import type { TestRun, Timeouts } from "../../config/model.ts";
import { providerOf } from "../../providers/index.ts";
import { LoginRefusedError } from "../../remote/ssh/connection.ts";
import { withCleanup } from "../../support/cleanup.ts";
import { ConnectionError, messageOf } from "../../support/errors.ts";
import type { Scope } from "../../support/scope.ts";
import { seconds } from "../../support/wait.ts";
import { setUpRun, type SharedDpdk } from "./set-up.ts";

/** A lost node has this many times a command's deadline to come back: by default 5 minutes, for a server to boot. */
const RETURN_FACTOR = 20;
/** Set-up is retried at this interval, because no event reports that a node is back. */
const PAUSE_MS = 2000;
/**
 * The first pause after a refused login. Each further one is twice as long. From OpenSSH 9.8, each refusal adds 5 s to
 * a penalty for our address, and sshd drops all our connections once that is over 15 s.
 */
const REFUSED_PAUSE_MS = 15_000;

/** Sets up a test run whose testbed was lost, waiting for a node that cannot be reached. */
export async function setUpAgain(run: TestRun, timeouts: Timeouts, scope: Scope, sharedDpdk?: SharedDpdk) {
  const waitMs = timeouts.commandMs * RETURN_FACTOR;
  const deadline = performance.now() + waitMs;
  let refusals = 0;
  for (let isFirstTry = true; ; isFirstTry = false) {
    // What could not be undone is in the node's journal, which a set-up replays first.
    for (const error of await scope.cleanup.run()) scope.log.debug(messageOf(error));
    try {
      scope.signal.throwIfAborted();
      return await setUpRun(run, timeouts, scope, sharedDpdk);
    } catch (error) {
      if (!(error instanceof ConnectionError) || performance.now() >= deadline) throw error;
      if (isFirstTry) scope.log.info(`Trying for up to ${seconds(waitMs)}. ${error.message}`);
      const pauseMs = error instanceof LoginRefusedError ? REFUSED_PAUSE_MS * 2 ** refusals++ : PAUSE_MS;
      const leftMs = Math.max(deadline - performance.now(), 0);
      // An interruption ends the pause, and the next round throws its reason.
      await sleep(Math.min(pauseMs, leftMs), undefined, { signal: scope.signal }).catch(() => {});
    }
  }
}

/** Restores the nodes after a teardown that failed because a connection or a node agent was lost. */
export async function restoreAfterLoss({ sut, tg = sut }: TestRun, { scale }: Timeouts, { log }: Scope) {
  for (const node of new Set([sut, tg])) {
    const { restore } = providerOf(node);
    if (!restore) continue;
    log.info(`Connecting to ${node.name} again, to restore it`);
    const signal = new AbortController().signal;
    await withCleanup((cleanup) => restore(node, { cleanup, log, signal }, scale));
  }
}
