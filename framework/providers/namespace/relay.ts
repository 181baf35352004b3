import { readFile } from "node:fs/promises";
import type { Relay } from "../../drivers/links/link.ts";
import { RELAY_FILES } from "../../drivers/links/relayed.ts";
import { describeExit, type Host, stretched } from "../../remote/host.ts";
import { pythonSource } from "../../remote/python.ts";
import { finish, indentedTail } from "../../remote/run.ts";
import { TestbedError } from "../../support/errors.ts";
import { readLines, tailOf } from "../../support/lines.ts";
import type { Scope } from "../../support/scope.ts";
import { deferred, seconds, withTimeout } from "../../support/wait.ts";

const TIMEOUT_MS = 30_000;

/**
 * Starts the program that is the peer of the lab's memif, vhost and virtio-user ports. It uses no DPDK, so it shares no
 * fault with the driver under test, and it sleeps while no frame moves. `ended` rejects if it ends before the lab does.
 */
export async function startRelay(host: Host, relays: readonly Relay[], { cleanup }: Scope) {
  const ended = deferred<never>();
  ended.promise.catch(() => {});
  if (relays.length === 0) return { ended: ended.promise };

  const timeoutMs = stretched(TIMEOUT_MS, host.timeoutScale);
  const sources = await Promise.all(
    RELAY_FILES.map((name) => readFile(new URL(`relay/${name}.py`, import.meta.url), "utf8")),
  );
  const links = relays.flatMap((relay) => [relay.peer, relay.socket, relay.interface]);
  const child = await host.spawn(pythonSource(sources.join("\n"), [String(host.timeoutScale ?? 1), ...links]));
  const stderr = tailOf(child.stderr);
  const error = (what: string) => new TestbedError(`The relay of the lab's links ${what}.${indentedTail(stderr())}`);
  let isEnding = false;
  child.exit.then((exit) => isEnding || ended.reject(error(describeExit(exit))), ended.reject);
  cleanup.defer(() => {
    isEnding = true;
    return finish(child, timeoutMs);
  });

  const ready = new Promise((resolve) => readLines(child.stdout, resolve));
  await withTimeout(timeoutMs, Promise.race([ready, ended.promise]), () => {
    throw error(`did not start within ${seconds(timeoutMs)}`);
  });
  return { ended: ended.promise };
}
