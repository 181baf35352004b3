import { parseRxQueueInfo, parseTxQueueInfo, type RxQueueInfo, type TxQueueInfo } from "../output/queue-info.ts";
import { orRefusal, RefusedError } from "../replies.ts";
import type { TestpmdSession } from "../session.ts";
import { onOff, remembered, set, type Setting, switchFor } from "../setting.ts";
import { descriptors } from "./descriptors.ts";
import type { Direction } from "./offloads.ts";
import { statistics } from "./stats.ts";

function queue<Info extends RxQueueInfo | TxQueueInfo>(
  session: TestpmdSession,
  [id, direction, index]: [port: number, direction: Direction, index: number],
  parse: (text: string) => Info,
) {
  const name = `${direction} queue ${index} of port ${id}`;
  const words = `${id} ${direction}q ${index}`;
  const info = async () => parse(await session.command(`show ${direction}q info ${id} ${index}`));
  const setUp = async (): Promise<void> => {
    session.dirtyReason ??= `${name} was set up again`;
    await session.command(`port ${words} setup`);
  };

  async function readState(): Promise<string> {
    const shown = await orRefusal(info());
    if (shown instanceof RefusedError) {
      if (!shown.isUnsupported) throw shown;
    } else if (shown.state !== undefined) return shown.state;

    // The driver cannot describe the queue. ethdev still logs a stop of a queue that is already stopped.
    return session.whileIdle(async () => {
      if ((await session.command(`port ${words} stop`)).includes("already stopped")) return "stopped";
      await session.command(`port ${words} start`);
      return "started";
    });
  }

  const state: Setting<string> = {
    name: `the state of ${name}`,
    needs: "idle",
    read: readState,
    write: (value) => session.command(`port ${words} ${value === "started" ? "start" : "stop"}`),
  };

  const ringSize: Setting<number> = {
    name: `the ring size of ${name}`,
    needs: "idle",
    read: async () => (await info()).ringSize,
    async write(size) {
      await session.command(`port config ${words} ring_size ${size}`);
      await setUp();
    },
  };

  const asked = remembered<boolean>(false, (isOn) => session.command(`port ${words} deferred_start ${onOff(isOn)}`));
  const deferredStart: Setting<boolean> = {
    name: `deferred start of ${name}`,
    needs: "stopped",
    showsAtPortStart: true,
    write: asked.write,
    async read() {
      // No driver describes a queue before the port's first start, and some never do.
      const shown = await orRefusal(info());
      return shown instanceof RefusedError ? asked.read() : shown.deferredStart;
    },
  };

  return {
    index,
    info,
    ...descriptors(session, words),
    /** `started`, `stopped`, or any other state that testpmd prints. */
    state: readState,
    start: () => set(session, state, "started"),
    stop: () => set(session, state, "stopped"),
    /** Sets a stopped queue up again while its port runs. */
    setUp: () => session.whileIdle(setUp),
    /** Like `setUp`, with another number of descriptors. */
    setRingSize: (size: number) => set(session, ringSize, size),
    /** Leaves the queue stopped when the port starts. */
    deferredStart: switchFor(session, deferredStart),

    /** The driver's count of this queue's packets, if it keeps one. */
    async packetCount(): Promise<bigint | undefined> {
      return (await statistics(session, id).extendedStats())[`${direction}_q${index}_packets`];
    },
  };
}

/** Returns the same queue for the same index, because a queue object remembers what testpmd cannot show. */
function memoised<T>(make: (index: number) => T): (index: number) => T {
  const made: T[] = [];
  return (index) => (made[index] ??= make(index));
}

export const queues = (session: TestpmdSession, id: number) => ({
  rxQueue: memoised((index) => queue(session, [id, "rx", index], parseRxQueueInfo)),
  txQueue: memoised((index) => queue(session, [id, "tx", index], parseTxQueueInfo)),
});

export type Queue = ReturnType<typeof queue>;
