import type { Packet } from "../packet/index.ts";
import { alarming } from "../support/alarm.ts";
import { type Cleanup, withCleanup } from "../support/cleanup.ts";
import { messageOf, TestbedError } from "../support/errors.ts";
import type { Agent } from "./agent.ts";
import type { Capture } from "./capture.ts";
import { LinkWatch } from "./link-watch.ts";
import { type ListenOptions, Recording, type RecordingContext } from "./recording.ts";

export interface SendOptions {
  /** The link to send on. Default: the first. */
  link?: number;
  /** The link to watch. Default: the last. */
  watch?: number;
}

interface TrafficContext extends Omit<RecordingContext, "agent" | "linkWatch"> {
  readonly agent: () => Promise<Agent>;
  readonly cleanup: Cleanup;
}

/** On a busy machine and a chatty link, most tries meet a stray. */
const TRIES_AMID_STRAYS = 20;

/** The traffic generator, as a case sees it. */
export function trafficGenerator(context: TrafficContext) {
  const linkWatch = new LinkWatch(context);
  let agent: Agent | undefined;
  context.alarm?.beforeBlaming(async () => {
    if (agent?.isAlive) linkWatch.check(await agent.poll());
    await linkWatch.askSut();
  });
  const recordings: Promise<Recording>[] = [];
  const settled = async (from: number): Promise<Recording[]> =>
    (await Promise.allSettled(recordings.slice(from))).flatMap((each) =>
      each.status === "fulfilled" ? each.value : [],
    );

  async function listen(options: ListenOptions = {}): Promise<Recording> {
    const earlier = settled(-1);
    const starting = (async () => {
      if ((await earlier).some(({ hasEnded }) => !hasEnded))
        throw new Error("End one capture before starting the next.");
      agent = await context.agent();
      agent.alarm = context.alarm;
      return context.cleanup.own(await Recording.start({ ...context, agent, linkWatch }, options));
    })();
    recordings.push(starting);
    return alarming(context, starting);
  }

  return {
    /** Starts a capture that spans several steps. `end()` gives what it saw. */
    listen,

    /** Sends packets and captures what comes back. Put a control, which must get through, after any that must not. */
    send: (packets: Packet | readonly Packet[], { link, watch }: SendOptions = {}): Promise<Capture> =>
      withCleanup(async (cleanup) => {
        const recording = cleanup.own(await listen({ link: watch }));
        await recording.send(packets, { link });
        return recording.end();
      }),

    /** For checks that any stray frame upsets, such as exact counts: if `work` fails amid strays, it is run again. */
    async undisturbed<T>(work: () => Promise<T>): Promise<T> {
      let isTgToBlame = true;
      for (let tries = 1; ; tries++) {
        const from = recordings.length;
        try {
          return await work();
        } catch (error) {
          const made = await settled(from);
          const strays = made.reduce((sum, recording) => sum + recording.strays, 0);
          if (strays === 0) throw error;
          isTgToBlame &&= made.some((recording) => Recording.foreignIn(recording) > 0);
          if (tries === TRIES_AMID_STRAYS) throw isTgToBlame ? neverQuiet(error, context) : error;
          context.log.debug(`${strays} stray frames may have upset the measurement, so it is repeated.`);
        }
      }
    },
  };
}

function neverQuiet(cause: unknown, { alarm }: TrafficContext): TestbedError {
  const fault = new TestbedError(
    `Cannot tell whether the device is at fault: in each of ${TRIES_AMID_STRAYS} tries, something else on the TG sent ` +
      `frames on the links. Stop it, and run the case again. The last try failed with:\n${messageOf(cause)}`,
    { cause },
  );
  alarm?.raise(fault);
  return fault;
}

export type Traffic = ReturnType<typeof trafficGenerator>;
