import { randomUUID } from "node:crypto";
import type { Socket } from "node:net";
import { faultOf } from "../../../support/errors.ts";
import { readJson, writeJson } from "../../../support/json-lines.ts";
import type { Log } from "../../../support/log.ts";
import type { HealthMonitor } from "../../manager/health.ts";
import type { CaseReview, EndCase, FromCase, ToCase } from "../protocol.ts";

// The manager's side of one case, on a socket that lasts as long as the case. The worker's side is client/case.ts.

/** The environment variable that marks a case's programs and their children. */
const MARK = "DTS_CASE_MARK";

/** Serves a case until it ends. The returned function rolls back its changes, for a worker that died mid-case. */
export function serveCase(socket: Socket, name: string, health: HealthMonitor, log: Log): () => Promise<unknown> {
  const id = randomUUID();
  const send = (message: ToCase): void => writeJson(socket, message);
  let queue: Promise<unknown> = Promise.resolve();
  let review: Promise<CaseReview> | undefined;

  async function answer(message: FromCase): Promise<ToCase> {
    if ("endCase" in message) return { findings: await (review ??= reviewCase(message.endCase)) };
    const { node, argv } = message.program;
    const own = health.watches.find(({ managed }) => managed.nodes.includes(node));
    await own?.beforeProgram(id, `${MARK}=${id}`, argv);
    return { env: { [MARK]: id } };
  }

  async function reviewCase({ hasFailed, suspicion }: EndCase): Promise<CaseReview> {
    const { changes, faults }: CaseReview = { changes: [], faults: [] };
    for (const watch of health.watches) {
      if (health.loss) break;
      await watch
        .rollBack(id, (what) => changes.push(`${watch.managed.nodeAgent.nodeName}: ${what}`))
        .catch((error: unknown) => health.lose(faultOf(error)));
      // This call also waits for a stalled connection to fail. A stall may be why the case failed.
      if (hasFailed) await watch.checkDiskSpace().catch((error: unknown) => faults.push(faultOf(error)));
    }
    // The results list the changes, unless the worker has died.
    const level = socket.writable ? "debug" : "warn";
    if (changes.length > 0) log[level]([`${name} left a node changed:`, ...changes].join("\n- "));
    else if (suspicion) health.lose(suspicion);
    return { changes, faults };
  }

  void health.lost.then((lost) => send({ lost }));
  readJson<FromCase>(socket, (message) => {
    queue = queue.then(() => answer(message)).then(send, (error: unknown) => send({ refused: faultOf(error) }));
  });
  return () => queue.then(() => (review ??= reviewCase({ hasFailed: false })));
}
