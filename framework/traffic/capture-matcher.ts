import { diff } from "../packet/diff.ts";
import { ether, type Packet } from "../packet/index.ts";
import { TestbedError, UsageError } from "../support/errors.ts";
import { groupBy } from "../support/group.ts";
import type { Arrival, Capture } from "./capture.ts";
import { expectedFrame } from "./expectation.ts";
import { explainFrame, explainMissing, summary } from "./explain.ts";
import { idleError } from "./idle.ts";
import { checkPacket, packetList } from "./packet-list.ts";
import { filledPacket, type SentFrame } from "./sent-frames.ts";

export interface ForwardedOptions {
  /** What the SUT should have made of the packet. Fields that this leaves out must be as they were sent. */
  as?: Packet | ((sent: Packet) => Packet);
  /** Also requires the order in which the packets are listed. */
  inOrder?: boolean;
}

/** Faults past this many are only counted. */
const EXPLAINED_FAULTS = 3;
const LISTED_PLACES = 100;
const MACS_BYTES = 12;

const isExactly = (expected: Packet, arrival: Arrival): boolean =>
  arrival.bytes.equals(expected.encode()) || diff(expected, arrival.packet).length === 0;

/** A fast check for the common case, which builds no packet. */
function isAsSent(sent: SentFrame, { bytes, forwarding }: Arrival): boolean {
  const { src, dst } = forwarding?.rewrite(sent, sent.link) ?? sent;
  return (
    bytes.toString("hex", 0, MACS_BYTES) === (dst + src).replaceAll(":", "") &&
    bytes.compare(sent.bytes, MACS_BYTES, sent.bytes.length, MACS_BYTES) === 0
  );
}

/** One capture's frames, indexed for checking many packets. */
class CaptureMatcher {
  readonly #capture: Capture;
  readonly #sent: Map<Packet, SentFrame[]>;
  readonly #arrivals: Map<SentFrame | undefined, Arrival[]> = new Map();
  /** The index of the latest sent frame that came back. */
  readonly #lastBack: number = -1;

  constructor(capture: Capture) {
    this.#capture = capture;
    this.#sent = groupBy(capture.evidence.sent, ({ packet }) => packet);
    for (const arrival of capture.frames) {
      for (const source of arrival.origin ? arrival.sources : [undefined]) {
        const arrivals = this.#arrivals.get(source) ?? [];
        this.#arrivals.set(source, arrivals);
        arrivals.push(arrival);
        this.#lastBack = Math.max(this.#lastBack, source?.index ?? -1);
      }
    }
  }

  /** The arrivals that match a packet, or a function that explains the mismatch. Explaining is slow. */
  match(packet: Packet, as: ForwardedOptions["as"]): Arrival[] | (() => string) {
    const frames = this.#sent.get(packet);
    if (!frames && as !== undefined) {
      throw new UsageError(
        `\`as\` describes what became of a sent packet, but this capture did not send ${packet.toString()}. Give the very value that was sent.`,
      );
    }
    if (!frames) return this.#matchDescription(packet);

    const description = typeof as === "function" ? as(packet) : as;
    if (as !== undefined) checkPacket(typeof as === "function" ? "The result of `as`" : "`as`", description);
    const found: Arrival[] = [];
    for (const frame of frames) {
      const arrivals = this.#arrivals.get(frame) ?? [];
      const [arrival] = arrivals;
      const expected = () => expectedFrame(frame, (arrival ?? this.#capture.evidence).forwarding, description);
      if (!arrival) this.checkNoGap(packet);
      if (!arrival) return () => explainMissing(this.#capture, expected(), this.#arrivals.get(undefined) ?? []);
      const isRight = (!description && isAsSent(frame, arrival)) || isExactly(expected(), arrival);
      if (!isRight) return () => explainFrame("came back changed", expected(), arrival);
      if (arrivals.length > 1) return () => `${expected().toString()} came back ${arrivals.length} times.`;
      found.push(arrival);
    }
    return found;
  }

  /** The first arrival that shows that a packet got through. A sent packet counts even if it was changed. */
  leak(packet: Packet): Arrival | undefined {
    const frames = this.#sent.get(packet);
    return frames ? frames.flatMap((frame) => this.#arrivals.get(frame) ?? [])[0] : this.#matching(packet)[0];
  }

  /** A missing packet counts as dropped only if a packet sent after it came back. */
  checkControl(packet: Packet): void {
    const last = this.#sent.get(packet)?.at(-1)?.index ?? -1;
    if (this.#lastBack > last) return;
    const { idle } = this.#capture.evidence;
    const symptom = `Cannot tell whether ${packet.toString()} was dropped: no packet sent after it came back.`;
    if (idle) throw idleError(idle, `${symptom}\n\n${summary(this.#capture)}`);
    throw new TestbedError(`${symptom} Send a control, which must get through, last.\n\n${summary(this.#capture)}`);
  }

  /** A packet's absence means nothing if the capture may have missed it. */
  checkNoGap(packet: Packet): void {
    const { gap } = this.#capture.evidence;
    if (gap === undefined) return;
    throw new TestbedError(`Cannot tell whether ${packet.toString()} came back: ${gap}.\n\n${summary(this.#capture)}`);
  }

  #matching(description: Packet): Arrival[] {
    return this.#capture.frames.filter(
      (arrival) => arrival.origin && isExactly(expectedFrame(arrival.origin, arrival.forwarding, description), arrival),
    );
  }

  #matchDescription(description: Packet): Arrival[] | (() => string) {
    const matches = this.#matching(description);
    if (matches.length === 1) return matches;
    if (matches.length > 1) {
      return () =>
        `${matches.length} captured frames fit ${description.toString()}. ` +
        "To say which sent packet is meant, write toHaveForwarded(sent, { as: description }).";
    }
    this.checkNoGap(description);
    const { sent, forwarding } = this.#capture.evidence;
    const ours = this.#capture.frames.flatMap((arrival) => {
      const expected = arrival.origin && expectedFrame(arrival.origin, arrival.forwarding, description);
      return expected ? [{ expected, arrival, distance: diff(expected, arrival.packet).length }] : [];
    });
    const [nearest] = ours.sort((a, b) => a.distance - b.distance);
    if (nearest) return () => explainFrame("was not captured. The nearest frame", nearest.expected, nearest.arrival);
    const expected = sent[0] ? expectedFrame(sent[0], forwarding, description) : description;
    return () => explainMissing(this.#capture, expected, this.#capture.frames);
  }
}

function listOf(packets: Packet | readonly Packet[]): Packet[] {
  const list = packetList("toHaveForwarded", packets);
  if (list.length === 0) throw new RangeError("toHaveForwarded was given no packet, so it could never fail.");
  return [...new Set(list)];
}

/** Undefined if each packet came back exactly once and byte for byte; else the explanation. */
export function whyNotForwarded(
  capture: Capture,
  packets: Packet | readonly Packet[],
  { as, inOrder }: ForwardedOptions = {},
): string | undefined {
  const matcher = new CaptureMatcher(capture);
  const results = listOf(packets).map((packet) => matcher.match(packet, as));
  const faults = results.filter((result) => typeof result === "function");
  if (faults.length > 0) {
    const heading =
      results.length > 1 ? [`${faults.length} of ${results.length} packets were not forwarded as expected.`] : [];
    const explanations = faults.slice(0, EXPLAINED_FAULTS).map((explain) => explain());
    const text = [...heading, ...explanations, summary(capture)].join("\n\n");
    if (capture.evidence.idle) throw idleError(capture.evidence.idle, text);
    return text;
  }
  if (!inOrder) return undefined;
  const places = new Map(capture.frames.map((arrival, place) => [arrival, place]));
  const order = results.flatMap((result) => (Array.isArray(result) ? result : [])).map((each) => places.get(each) ?? 0);
  const firstWrong = order.findIndex((place, index) => index > 0 && place <= (order[index - 1] ?? 0));
  if (firstWrong < 0) return undefined;
  const from = Math.max(0, firstWrong - LISTED_PLACES / 2);
  const to = from + LISTED_PLACES;
  const listed = [...(from > 0 ? ["…"] : []), ...order.slice(from, to), ...(to < order.length ? ["…"] : [])];
  return `The packets came back out of order, at places ${listed.join(", ")} of the capture.\n\n${summary(capture)}`;
}

/** Undefined if none of the packets came back and a control did; else the explanation. With no control it throws. */
export function whyNotDropped(capture: Capture, packets: Packet | readonly Packet[]): string | undefined {
  const matcher = new CaptureMatcher(capture);
  const list = listOf(packets);
  const leaks = list.flatMap((packet) => matcher.leak(packet) ?? []);
  const [leak] = leaks;
  if (leak) {
    const count = list.length > 1 ? `${leaks.length} of ${list.length} packets got through. The first, ` : "";
    const sent = leak.origin ? filledPacket(leak.origin) : leak.packet;
    const headline = `${count}${sent.toString()} should have been dropped, but came back as\n  ${leak.packet.toString()}`;
    const destination = leak.origin ? `\nThe packet was sent to ${sent.get(ether)?.dst}.` : "";
    return `${headline}\n\n${summary(capture)}${destination}`;
  }
  for (const packet of list) {
    matcher.checkNoGap(packet);
    matcher.checkControl(packet);
  }
  return undefined;
}
