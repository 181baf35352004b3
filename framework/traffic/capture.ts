import { decode, type Packet } from "../packet/index.ts";
import { groupBy } from "../support/group.ts";
import type { Frame } from "./agent.ts";
import type { Idle } from "./idle.ts";
import { checkPacket } from "./packet-list.ts";
import type { SentFrame } from "./sent-frames.ts";
import type { Counters, Forwarding } from "./sut-monitor.ts";

/** A frame that the TG received. */
export class Arrival implements Frame {
  readonly link: number;
  readonly timeNs: bigint;
  readonly bytes: Buffer;
  /** The sent frame that it came from. Undefined for a stray, or for a frame that the SUT generated. */
  readonly origin: SentFrame | undefined;
  /** Every sent frame whose payload it carries: more than its origin, if the SUT merged them. */
  readonly sources: readonly SentFrame[];
  /** What the SUT was doing at the time. */
  readonly forwarding: Forwarding | undefined;
  #packet: Packet | undefined;

  constructor(
    { link, timeNs, bytes }: Frame,
    origin: SentFrame | undefined,
    forwarding: Forwarding | undefined,
    sources: readonly SentFrame[] = origin ? [origin] : [],
  ) {
    this.link = link;
    this.timeNs = timeNs;
    this.bytes = bytes;
    this.origin = origin;
    this.sources = sources;
    this.forwarding = forwarding;
  }

  get packet(): Packet {
    return (this.#packet ??= decode(this.bytes));
  }
}

export interface Evidence {
  readonly link: number;
  readonly sent: readonly SentFrame[];
  /** On every link. */
  readonly arrivals: readonly Arrival[];
  readonly counters: readonly (Counters | undefined)[];
  readonly forwarding: Forwarding | undefined;
  /** Set if the case kept the SUT from forwarding throughout, and nothing of ours came back. */
  readonly idle?: Idle | undefined;
  /** Set if frames may be missing from the watched link. The captured frames can still be checked. */
  readonly gap?: string | undefined;
}

/** All that was seen between the start and the end of a recording. `toHaveForwarded` checks it. */
export class Capture {
  /** For the matchers. */
  readonly evidence: Evidence;
  #sent: Map<Packet, SentFrame[]> | undefined;

  constructor(evidence: Evidence) {
    this.evidence = evidence;
  }

  /** What arrived on the watched link, in order, strays included. */
  get frames(): Arrival[] {
    return this.evidence.arrivals.filter(({ link }) => link === this.evidence.link);
  }

  get packets(): Packet[] {
    return this.frames.map(({ packet }) => packet);
  }

  /** How far the counters of the SUT's port on a link rose during the capture. */
  counters(link: number): Counters {
    const counters = this.evidence.counters[link];
    if (!counters) throw new RangeError(`No testpmd held the port of link ${link} when the capture ended.`);
    return counters;
  }

  /** A packet of this capture as it went onto the wire. */
  sentFrame(packet: Packet): SentFrame {
    checkPacket("The argument of sentFrame", packet);
    const frame = (this.#sent ??= groupBy(this.evidence.sent, (each) => each.packet)).get(packet)?.[0];
    if (!frame) throw new RangeError(`This capture did not send ${packet.toString()}.`);
    return frame;
  }

  toJSON(): string {
    return `Capture(${this.evidence.sent.length} sent, ${this.frames.length} captured)`;
  }
}
