import type { ClientChannel } from "ssh2";
import { ConnectionError } from "../../support/errors.ts";
import { deferred, seconds, within } from "../../support/wait.ts";
import type { Connection } from "./connection.ts";

export type OpenChannel = (command: string) => Promise<{ channel: ClientChannel; connection: Connection }>;

/** OpenSSH's default MaxSessions, less one for each of the two keepers. */
const MOST_PROGRAMS = 10 - 2;
const QUEUE_TIMEOUT_MS = 60_000;
/** sshd frees a session a moment after its channel has closed, and does not say when. */
const RETRY_MS = 100;

/** Channels for programs. Past the server's limit they wait their turn, in order, unless `check` throws. */
export function queuedChannels(connection: Connection, check: () => void): OpenChannel {
  let openCount = 0;
  let vacancy = deferred();
  let queue: Promise<unknown> = Promise.resolve();

  async function open(command: string): Promise<ClientChannel> {
    const deadline = performance.now() + QUEUE_TIMEOUT_MS;
    for (let idleRefusals = 0; performance.now() < deadline;) {
      check();
      vacancy = deferred();
      const channel = openCount < MOST_PROGRAMS ? await connection.exec(command) : undefined;
      if (channel) {
        openCount++;
        return channel.once("close", () => {
          openCount--;
          vacancy.resolve();
        });
      }
      if (openCount === 0 && ++idleRefusals === 10) throw noSessions(connection);
      const pauseMs = openCount === 0 ? RETRY_MS : deadline - performance.now();
      await within(pauseMs, connection.unlessLost(vacancy.promise), () => {});
    }
    throw new ConnectionError(
      `Waited ${seconds(QUEUE_TIMEOUT_MS)} in vain for one of the ${openCount} programs on ${connection.name} to end. ` +
        "One SSH connection carries no more at once.",
    );
  }

  return async (command) => {
    const turn = queue.then(() => open(command));
    queue = turn.catch(() => {});
    return { channel: await turn, connection };
  };
}

/** Channels for clean-up, which must never wait. Where MaxSessions is lower than usual, one gets its own connection. */
export function reservedChannels(main: Connection, dialAgain: () => Promise<Connection>): OpenChannel {
  return async (command) => {
    const usual = await main.exec(command);
    if (usual) return { channel: usual, connection: main };
    const connection = await dialAgain();
    const cancel = main.onLoss(() => void connection.close());
    const channel = await connection.exec(command);
    if (!channel) throw noSessions(connection);
    channel.once("close", () => {
      cancel();
      void connection.close();
    });
    return { channel, connection };
  };
}

const noSessions = ({ name }: Connection): Error =>
  new ConnectionError(`${name} accepts the login but opens no session. Check MaxSessions in its sshd_config.`);
