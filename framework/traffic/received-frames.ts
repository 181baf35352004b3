import type { Packet } from "../packet/index.ts";
import { TestbedError } from "../support/errors.ts";
import type { Log } from "../support/log.ts";
import { deferred, withTimeout } from "../support/wait.ts";
import type { Link } from "../topology/topology.ts";
import type { Frame, TrafficAgent } from "./agent.ts";
import { Arrival } from "./capture.ts";
import { frameLog } from "./frame-log.ts";
import type { SentFrame, SentFrames } from "./sent-frames.ts";
import type { SutMonitor } from "./sut-monitor.ts";

export interface ReceiveContext {
  readonly agent: TrafficAgent;
  readonly links: readonly Link[];
  readonly monitor: SutMonitor;
  readonly log: Log;
  readonly timeouts: { readonly scale: number };
}

/** Over all links. */
const MAX_BYTES = 256 << 20;

/** Collects the frames that arrive during one capture. */
export class ReceivedFrames {
  /** On every link. */
  readonly arrivals: Arrival[] = [];
  /** The sent frames that have come back on the watched link. */
  readonly returned = new Set<SentFrame>();
  readonly logFrame: ReturnType<typeof frameLog>;
  /** See `ListenOptions`. */
  readonly watched: { readonly link: number; readonly first: number | undefined };
  /** Frames on the watched link, strays included. */
  count = 0;
  /** Those of them that carry what was sent. */
  ours = 0;
  strays = 0;
  readonly #context: ReceiveContext;
  readonly #sentFrames: SentFrames;
  #bytes = 0;
  #lastSeen: SentFrame | undefined;
  #onArrival: ((isAwaited: boolean) => void) | undefined;

  constructor(context: ReceiveContext, sentFrames: SentFrames, watched: ReceivedFrames["watched"]) {
    this.#context = context;
    this.#sentFrames = sentFrames;
    this.watched = watched;
    this.logFrame = frameLog(context.log, context.links);
  }

  get isLastBack(): boolean {
    const last = this.#sentFrames.frames.at(-1);
    return last === undefined || this.returned.has(last);
  }

  /** Throws if frames were discarded because the capture was too large. */
  checkWhole(): void {
    if (this.#bytes <= MAX_BYTES) return;
    throw new TestbedError(`The capture is void: it passed the limit of ${MAX_BYTES >> 20} MiB.`);
  }

  get isLastBackOnAnyLink(): boolean {
    return this.isLastBack || this.#lastSeen === this.#sentFrames.frames.at(-1);
  }

  /** Counts the watched link's frames that match `where`. Each frame is tested only once. */
  counter(where: (packet: Packet) => boolean): () => number {
    let [looked, picked] = [0, 0];
    return () => {
      const unseen = this.arrivals.slice(looked);
      looked += unseen.length;
      return (picked += unseen.filter((arrival) => arrival.link === this.watched.link && where(arrival.packet)).length);
    };
  }

  take(frame: Frame): void {
    this.#bytes += frame.bytes.length;
    if (this.#bytes > MAX_BYTES) return this.#onArrival?.(true);
    const { frames: sources, completed } = this.#sentFrames.sourcesOf(frame.bytes);
    const [origin] = sources;
    const arrival = new Arrival(frame, origin, this.#context.monitor.forwarding(), sources);
    this.logFrame(origin ? "captured" : "stray", this.arrivals.push(arrival) - 1, arrival, () => arrival.packet);
    if (!origin) this.strays++;
    const last = this.#sentFrames.frames.at(-1);
    if (last && completed.includes(last)) this.#lastSeen = last;
    if (frame.link !== this.watched.link) return this.#onArrival?.(false);
    this.count++;
    if (origin) this.ours++;
    for (const each of completed) this.returned.add(each);
    // A capture of the first frames of a flood waits for strays too.
    this.#onArrival?.(origin !== undefined || this.watched.first !== undefined);
  }

  /** Stops after a quiet period. Strays do not restart the period, or they could keep a capture open for ever. */
  async waitFor(isDone: () => boolean, quietMs: number): Promise<void> {
    for (this.checkWhole(); !isDone(); this.checkWhole()) {
      const progress = deferred();
      let hasProgressed = false;
      this.#onArrival = (isAwaited) => {
        hasProgressed ||= isAwaited;
        if (isAwaited || isDone()) progress.resolve();
      };
      // The traffic agent or this process may have stalled, so poll the agent before giving up.
      await withTimeout(quietMs * this.#context.timeouts.scale, progress.promise, () => this.#context.agent.poll());
      const wasStopped = !hasProgressed && (await this.#context.monitor.waitWhileStopped?.());
      if (!hasProgressed && !wasStopped) return;
    }
  }
}
