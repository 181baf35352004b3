import type { Packet } from "../packet/index.ts";
import { DeadLinkError, DeviceError, UsageError } from "../support/errors.ts";
import { reportFaults } from "../support/fault-signal.ts";
import { checkOptions } from "../support/options.ts";
import type { Scope } from "../support/scope.ts";
import { until } from "../support/wait.ts";
import { linkName } from "../topology/link-name.ts";
import type { Link } from "../topology/topology.ts";
import type { TgPortState } from "./agent.ts";
import { assertCaptureValid, gapIn, MAX_FRAMES } from "./capture-validity.ts";
import { captureWaits, type EndOptions, QUIET_MS } from "./capture-waits.ts";
import { Capture } from "./capture.ts";
import { summary } from "./explain.ts";
import { type Idle, idleError } from "./idle.ts";
import type { LinkWatch } from "./link-watch.ts";
import { checkOptionsAfterPackets, packetList } from "./packet-list.ts";
import { type ReceiveContext, ReceivedFrames } from "./received-frames.ts";
import { type SentFrame, SentFrames } from "./sent-frames.ts";
import { counterDelta, type CounterReading, type Counters } from "./sut-monitor.ts";

export interface RecordingContext extends ReceiveContext, Partial<Pick<Scope, "faultSignal" | "signal">> {
  readonly linkWatch: LinkWatch;
  /** Called with each capture as it ends. */
  readonly onCapture?: (capture: Capture) => void;
  readonly timeouts: { readonly linkMs: number; readonly scale: number };
}

export interface ListenOptions {
  /** The link to watch. Default: the last one, where forwarded packets return. */
  link?: number;
  /** For a SUT that sends at full rate: ends once this many frames are captured. Later frames may be lost. */
  first?: number;
}

/** Frames in flight at once. The smallest Rx ring or socket buffer on the way holds more. */
const WINDOW = 32;

/** A capture in progress. */
export class Recording {
  readonly #context: RecordingContext;
  readonly #sent = new SentFrames();
  readonly #received: ReceivedFrames;
  readonly #waits: ReturnType<typeof captureWaits>;
  #start: { states: TgPortState[]; counters: readonly (CounterReading | undefined)[] } = { states: [], counters: [] };
  /** The links that were down on purpose at some check during this recording. */
  readonly #meantDown = new Set<number>();
  #hasEnded = false;
  #foreign = 0;
  /** Whether the SUT could forward when any frame was sent. */
  #mayHaveForwarded = false;

  /** Resolves once the links are up and the agent listens. */
  static async start(context: RecordingContext, options: ListenOptions): Promise<Recording> {
    const recording = new Recording(context, options);
    const { agent, links, monitor, timeouts } = context;
    const listen = async (): Promise<TgPortState[] | undefined> => {
      const states = await agent.listen(options.first ?? MAX_FRAMES, (frame) => recording.#received.take(frame));
      context.linkWatch.check(states);
      const missing = [...states.keys()].filter((link) => !states[link]?.isUp && !recording.#mayBeDown(link));
      for (const link of missing) {
        const idle = monitor.whyNoLink(link);
        if (idle) throw idleError(idle, `Until testpmd starts its port, ${linkName(links, link)} is down.`);
      }
      return missing.length === 0 ? states : undefined;
    };
    const names = links.map(({ tg }) => `${tg.node} ${tg.name}`).join(" and ");
    const states = await until(`the TG's ports (${names}) have a link`, listen, {
      timeoutMs: timeouts.linkMs,
      signal: context.signal,
      error: (message) => new DeadLinkError(message),
    });
    recording.#start = { states, counters: await monitor.counters() };
    monitor.isCapturing = true;
    context.log.step?.({ kind: "listen", ...recording.#received.watched });
    return recording;
  }

  /** How many of an ended recording's strays another program on the TG sent. The rest may be from the SUT. */
  static foreignIn(recording: Recording): number {
    return recording.#foreign;
  }

  private constructor(context: RecordingContext, { link = context.links.length - 1, first }: ListenOptions) {
    if (first !== undefined && first > MAX_FRAMES) {
      throw new RangeError(`A capture holds at most ${MAX_FRAMES} frames of a link, not the first ${first}.`);
    }
    this.#context = context;
    this.#received = new ReceivedFrames(context, this.#sent, { link, first });
    this.#waits = captureWaits(context, { sent: this.#sent, received: this.#received }, () => this.#counters());
    this.#linkAt(link);
  }

  /** Frames that were not ours, in either direction. Final once the recording has ended. */
  get strays(): number {
    return this.#received.strays + this.#foreign;
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /** Sends on a link, by default the first, and resolves once the TG has taken every frame. */
  async send(packets: Packet | readonly Packet[], value: { link?: number } = {}): Promise<void> {
    checkOptionsAfterPackets("recording.send", value, { link: 0 }, { port: "link", iface: "link" });
    const { link = 0 } = value;
    this.#checkOpen();
    const all = packetList("send", packets);
    for (const index of this.#context.links.keys()) this.#mayBeDown(index);
    const log = (frame: SentFrame, filled: Packet) => this.#received.logFrame("sent", frame.index, frame, () => filled);
    for (let start = 0; start < all.length; start += WINDOW) {
      if (start > 0) await this.#received.waitFor(() => this.#received.isLastBack, QUIET_MS.betweenWindows);
      this.#checkOpen();
      this.#mayHaveForwarded ||= !this.#context.monitor.idle();
      const frames = all
        .slice(start, start + WINDOW)
        .map((each) => this.#sent.add(each, link, this.#linkAt(link), log));
      this.#context.log.step?.({ kind: "send", link, frames });
      await reportFaults(this.#context, this.#context.agent.send(link, frames));
    }
  }

  /** Waits until the SUT has counted as many frames as were sent. */
  async received(): Promise<void> {
    this.#context.log.step?.({ kind: "wait" });
    const counters = await this.#counters();
    const uncounted = this.#sent.frames.find(({ link }) => !counters[link]);
    if (uncounted) {
      throw new UsageError(
        `received() needs a testpmd that counts the frames of link ${uncounted.link}. Start one with \`await dpdk.testpmd()\`.`,
      );
    }
    const [counted, sent] = [await this.#waits.forRxCount(), this.#sent.frames.length];
    if (counted >= sent) return;
    await reportFaults(
      this.#context,
      this.#context.agent.poll().then((states) => this.#checkValid(states)),
    );
    const [idle, symptom] = [this.#idle(), `The SUT counted ${counted} of the ${sent} frames that were sent to it.`];
    throw idle ? idleError(idle, symptom) : new DeviceError(symptom);
  }

  /** Waits until the last frame that was sent is back on any link, or until the quiet period has passed. */
  async returned(): Promise<void> {
    this.#context.log.step?.({ kind: "wait" });
    await this.#received.waitFor(() => this.#received.isLastBackOnAnyLink, QUIET_MS.withoutControl);
  }

  /**
   * Ends the capture once all that was sent is back, or the last frame is (it is the control for those before it), or
   * `count` frames of ours are. Then it waits for any further frames that the SUT's counters show.
   */
  end(options: EndOptions = {}): Promise<Capture> {
    return reportFaults(this.#context, this.#end(options));
  }

  async #end(options: EndOptions): Promise<Capture> {
    checkOptions("recording.end", options, { count: 0, where: 0 }, { filter: "where", lfilter: "where" });
    this.#checkOpen();
    const { agent, monitor, linkWatch } = this.#context;
    const counters = await this.#waits.forEnd(options);
    // A fault may have ended the case meanwhile, and the agent may be listening for the next.
    this.#checkOpen();
    const states = await agent.stopListening();
    this.#hasEnded = true;
    monitor.isCapturing = false;
    this.#foreign = states.reduce((sum, { foreign }) => sum + foreign, 0);
    this.#received.checkWhole();
    const span = this.#checkValid(states);
    linkWatch.check(states);
    // If the last frame came back, the links are up.
    if (!this.#received.isLastBack || linkWatch.hasLinkEvents) await linkWatch.askSut();
    const { link } = this.#received.watched;
    const capture = new Capture({
      link,
      sent: this.#sent.frames,
      arrivals: this.#received.arrivals,
      counters,
      forwarding: monitor.forwarding(),
      idle: this.#idle(),
      gap: gapIn(link, span, counters[link]?.txPackets ?? 0, this.#received.count),
    });
    this.#context.onCapture?.(capture);
    this.#context.log.step?.({ kind: "captured", capture, frames: this.#received.arrivals });
    this.#context.log.debug(summary(capture), { kind: "counters" });
    return capture;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#context.monitor.isCapturing = false;
    if (this.#context.agent.isAlive) await this.#context.agent.stopListening();
  }

  #checkValid(after: readonly TgPortState[]) {
    const span = { before: this.#start.states, after, isBounded: this.#received.watched.first !== undefined };
    assertCaptureValid(this.#context.links, span, (link) => this.#mayBeDown(link));
    return span;
  }

  #mayBeDown(link: number): boolean {
    if (this.#context.monitor.isMeantDown(link)) this.#meantDown.add(link);
    return this.#meantDown.has(link);
  }

  #idle(): Idle | undefined {
    const hasForwarded = this.#mayHaveForwarded || this.#received.arrivals.some(({ origin }) => origin);
    return hasForwarded ? undefined : this.#context.monitor.idle();
  }

  async #counters(): Promise<(Counters | undefined)[]> {
    this.#checkOpen();
    const now = await this.#context.monitor.counters();
    return now.map((reading, link) => reading && counterDelta(this.#start.counters[link], reading));
  }

  #linkAt(index: number): Link {
    const link = this.#context.links[index];
    if (!link) throw new RangeError(`There is no link ${index}: this test run has ${this.#context.links.length}.`);
    return link;
  }

  #checkOpen(): void {
    if (this.#hasEnded) throw new UsageError("This recording has ended.");
  }
}
