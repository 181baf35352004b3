import type { Packet } from "../packet/index.ts";
import { DeviceError, TestbedError } from "../support/errors.ts";
import type { Log } from "../support/log.ts";
import { deferred, poll, until, within } from "../support/wait.ts";
import type { Link } from "../testbed/topology.ts";
import type { Agent, Frame, PortState } from "./agent.ts";
import { Arrival, Capture } from "./capture.ts";
import { summary } from "./explain.ts";
import { frameLog } from "./frame-log.ts";
import { Outgoing, type SentFrame } from "./outgoing.ts";
import { type CounterReading, type Counters, rise, type Witness } from "./witness.ts";

export interface RecordingContext {
  readonly agent: Agent;
  readonly links: readonly Link[];
  readonly witness: Witness;
  readonly log: Log;
  readonly timeouts: { readonly linkMs: number; readonly scale: number };
}

export interface ListenOptions {
  /** The link to watch. Default: the last one, where forwarded packets return. */
  link?: number;
  /** For a SUT that generates flat out: ends once this many frames are captured, and accepts that later ones are lost. */
  first?: number;
}

/** The most frames of one link that a capture holds. */
const MAX_FRAMES = 250_000;
/** Frames in flight at once. The smallest Rx ring or socket buffer on the way holds more. */
const WINDOW = 32;
// No event says that a frame will never come, so these bound the wait for one. Each restarts at any arrival.
const QUIET_MS = { withoutControl: 2000, behindOvertakingControl: 250, forCounters: 250, betweenWindows: 50 };

/** A capture under way. */
export class Recording {
  readonly #context: RecordingContext;
  readonly #link: number;
  readonly #first: number | undefined;
  readonly #outgoing = new Outgoing();
  readonly #arrivals: Arrival[] = [];
  readonly #returned = new Set<SentFrame>();
  readonly #countByLink: number[];
  readonly #logFrame: ReturnType<typeof frameLog>;
  #onArrival: ((isAwaited: boolean) => void) | undefined;
  #start: { states: PortState[]; counters: readonly (CounterReading | undefined)[] } = { states: [], counters: [] };
  #hasEnded = false;
  /** Frames that were not ours, in either direction. Final once the recording has ended. */
  strays = 0;

  /** Resolves once the links are up and the agent listens. */
  static async start(context: RecordingContext, options: ListenOptions): Promise<Recording> {
    const recording = new Recording(context, options);
    const { agent, links, witness, timeouts } = context;
    const listen = async (): Promise<PortState[] | undefined> => {
      const states = await agent.listen(options.first ?? MAX_FRAMES, (frame) => recording.#take(frame));
      return states.every(({ isUp }) => isUp) ? states : undefined;
    };
    const names = links.map(({ tg }) => `${tg.node} ${tg.name}`).join(" and ");
    const states = await until(`the TG's ports (${names}) have a link`, listen, { timeoutMs: timeouts.linkMs });
    recording.#start = { states, counters: await witness.counters() };
    return recording;
  }

  private constructor(context: RecordingContext, { link = context.links.length - 1, first }: ListenOptions) {
    this.#context = context;
    this.#link = link;
    this.#first = first;
    this.#countByLink = context.links.map(() => 0);
    this.#logFrame = frameLog(context.log, context.links);
    this.#linkAt(link);
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /** Sends on a link, by default the first, and resolves once the TG has taken every frame. */
  async send(packets: Packet | readonly Packet[], { link = 0 }: { link?: number } = {}): Promise<void> {
    this.#checkOpen();
    const all = [packets].flat();
    for (let start = 0; start < all.length; start += WINDOW) {
      if (start > 0) await this.#waitFor(() => this.#isLastBack, QUIET_MS.betweenWindows);
      const frames = all.slice(start, start + WINDOW).map((each) => this.#outgoing.add(each, link, this.#linkAt(link)));
      for (const { index, filled, bytes } of frames) this.#logFrame("sent", index, { link, bytes, packet: filled });
      await this.#context.agent.send(
        link,
        frames.map(({ bytes }) => bytes),
      );
    }
  }

  /** Waits until the SUT has counted as many frames as were sent. */
  async received(): Promise<void> {
    const sent = this.#outgoing.frames.length;
    let counted = 0;
    const check = async (): Promise<boolean> => {
      counted = (await this.#counters()).reduce((sum, counters) => sum + (counters?.rxPackets ?? 0), 0);
      return counted >= sent;
    };
    await until("the SUT has received them", check, {
      timeoutMs: QUIET_MS.withoutControl * this.#context.timeouts.scale,
      error: () => new DeviceError(`The SUT counted ${counted} of the ${sent} frames that were sent to it.`),
    });
  }

  /** Waits until the last frame that was sent is back, or it is plain that it will not come. */
  async returned(): Promise<void> {
    await this.#waitFor(() => this.#isLastBack, QUIET_MS.withoutControl);
  }

  /**
   * Ends the capture once all that was sent is back, or the last frame is (it is the control for those before it), or
   * `count` frames of ours are. Then it takes in whatever more the SUT's counters say was transmitted.
   */
  async end({ count }: { count?: number } = {}): Promise<Capture> {
    this.#checkOpen();
    const { agent, witness } = this.#context;
    await this.#waitForEvidence(count);
    const counters = this.#first === undefined ? await this.#settle() : await this.#counters();
    const states = await agent.stopListening();
    this.#hasEnded = true;
    this.strays += states.reduce((sum, { foreign }) => sum + foreign, 0);
    states.forEach((state, link) => this.#checkSound(state, link));
    const sent = this.#outgoing.frames;
    const capture = new Capture({
      link: this.#link,
      sent,
      arrivals: this.#arrivals,
      counters,
      forwarding: witness.forwarding(),
    });
    this.#context.log.debug(summary(capture), { kind: "counters" });
    return capture;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    if (this.#context.agent.isAlive) await this.#context.agent.stopListening();
  }

  get #isLastBack(): boolean {
    const last = this.#outgoing.frames.at(-1);
    return last === undefined || this.#returned.has(last);
  }

  async #waitForEvidence(count: number | undefined): Promise<void> {
    const first = this.#first;
    if (first !== undefined) return this.#waitFor(() => this.#countOn(this.#link) >= first, QUIET_MS.withoutControl);
    if (count !== undefined) return this.#waitFor(() => this.#returned.size >= count, QUIET_MS.withoutControl);

    const forwarding = this.#context.witness.forwarding();
    if (forwarding?.mode === "rxonly" && !this.#isLastBack) return this.received();
    await this.returned();
    if (forwarding?.keepsOrder || !this.#isLastBack) return;
    // A frame that took another queue may be behind the control.
    await this.#waitFor(() => this.#returned.size === this.#outgoing.frames.length, QUIET_MS.behindOvertakingControl);
  }

  /** Brings in duplicates and leaks that trail the last frame. */
  async #settle(): Promise<(Counters | undefined)[]> {
    let counters: (Counters | undefined)[] = [];
    // A driver counts a frame after it has sent it, so the TG can have the frame first.
    const hasCaughtUp = async (): Promise<boolean> => {
      counters = await this.#counters();
      return (counters[this.#link]?.txPackets ?? Infinity) >= this.#returned.size;
    };
    await poll(hasCaughtUp, { timeoutMs: QUIET_MS.forCounters * this.#context.timeouts.scale });
    const transmitted = counters[this.#link]?.txPackets ?? 0;
    await this.#waitFor(() => this.#countOn(this.#link) >= transmitted, QUIET_MS.withoutControl);
    return counters;
  }

  async #counters(): Promise<(Counters | undefined)[]> {
    const now = await this.#context.witness.counters();
    return now.map((reading, link) => reading && rise(this.#start.counters[link], reading));
  }

  /** Strays do not restart the quiet period, or they could keep a capture open for ever. */
  async #waitFor(isDone: () => boolean, quietMs: number): Promise<void> {
    while (!isDone()) {
      const progress = deferred();
      let hasProgressed = false;
      this.#onArrival = (isAwaited) => {
        hasProgressed ||= isAwaited;
        if (isAwaited || isDone()) progress.resolve();
      };
      // The silence may have been the agent's or our own, so ask before believing it.
      await within(quietMs * this.#context.timeouts.scale, progress.promise, () => this.#context.agent.poll());
      if (!hasProgressed) return;
    }
  }

  #take(frame: Frame): void {
    const origin = this.#outgoing.trace(frame.bytes);
    const arrival = new Arrival(frame, origin, this.#context.witness.forwarding());
    this.#logFrame(origin ? "captured" : "stray", this.#arrivals.push(arrival) - 1, arrival);
    this.#countByLink[frame.link] = this.#countOn(frame.link) + 1;
    if (!origin) this.strays++;
    if (frame.link !== this.#link) return;
    if (origin) this.#returned.add(origin);
    this.#onArrival?.(origin !== undefined || this.#first !== undefined);
  }

  /** A capture that may have missed something proves nothing, whatever it holds. */
  #checkSound({ isUp, carrierChanges, drops, cut, isFull, bufferBytes }: PortState, link: number): void {
    const { tg } = this.#linkAt(link);
    const isBounded = this.#first !== undefined;
    const fault = [
      (!isUp || carrierChanges !== this.#start.states[link]?.carrierChanges) && "its link went down",
      !isBounded && drops > 0 && `its socket, with a buffer of ${bufferBytes} bytes, dropped ${drops} frames`,
      !isBounded && isFull && `it passed the limit of ${MAX_FRAMES} frames`,
      cut > 0 && `${cut} frames were too long to be captured whole`,
    ].find(Boolean);
    if (fault) throw new TestbedError(`The capture on ${tg.node} ${tg.name} (link ${link}) is void: ${fault}.`);
  }

  #countOn(link: number): number {
    return this.#countByLink[link] ?? 0;
  }

  #linkAt(index: number): Link {
    const link = this.#context.links[index];
    if (!link) throw new RangeError(`There is no link ${index}: this test run has ${this.#context.links.length}.`);
    return link;
  }

  #checkOpen(): void {
    if (this.#hasEnded) throw new Error("This recording has ended.");
  }
}
