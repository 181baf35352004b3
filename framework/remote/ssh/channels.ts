import type { ClientChannel } from "ssh2";
import { ConnectionError } from "../../support/errors.ts";
import { deferred, seconds, withTimeout } from "../../support/wait.ts";
import { stretched } from "../host.ts";
import type { Connection } from "./connection.ts";

export type OpenChannel = (command: string) => Promise<{ channel: ClientChannel; connection: Connection }>;

/** A sandbox keeps five programs running, and each concurrent row of a table may need three more. */
const MOST_PROGRAMS = 32;
const QUEUE_TIMEOUT_MS = 60_000;

/**
 * Opens a channel without waiting, on a new connection if the others are full. A hardened sshd allows only one or two
 * sessions per connection. A run keeps more than that open throughout, so waiting would not help.
 */
export function pooledChannels(main: Connection, dialAgain: () => Promise<Connection>): OpenChannel {
  const connections = new Set([main]);
  return async (command) => {
    for (const connection of connections) {
      const channel = await connection.exec(command);
      if (channel) return { channel, connection };
    }
    const connection = await dialAgain();
    connections.add(connection);
    connection.onLoss(() => connections.delete(connection));
    main.onLoss(() => void connection.close());
    const channel = await connection.exec(command);
    if (channel) return { channel, connection };
    await connection.close();
    throw new ConnectionError(`${main.name} accepts the login but opens no session. Check MaxSessions in sshd_config.`);
  };
}

/** Queues programs, so that a burst of them does not flood sshd with logins. `check` throws to refuse a program. */
export function queuedChannels(main: Connection, open: OpenChannel, check: () => void): OpenChannel {
  let openCount = 0;
  let freeSlot = deferred();
  let queue: Promise<unknown> = Promise.resolve();

  const openInTurn: OpenChannel = async (command) => {
    if (openCount === MOST_PROGRAMS) {
      freeSlot = deferred();
      const timeoutMs = stretched(QUEUE_TIMEOUT_MS, main.timeoutScale);
      await withTimeout(timeoutMs, main.unlessLost(freeSlot.promise), () => {
        const programs = `one of the ${MOST_PROGRAMS} programs on ${main.name}`;
        throw new ConnectionError(
          `Timed out after ${seconds(timeoutMs)} waiting for ${programs} to end. No more can run at once.`,
        );
      });
    }
    check();
    const opened = await open(command);
    openCount++;
    opened.channel.once("close", () => {
      openCount--;
      freeSlot.resolve();
    });
    return opened;
  };

  return (command) => {
    const turn = queue.then(() => openInTurn(command));
    queue = turn.catch(() => {});
    return turn;
  };
}
