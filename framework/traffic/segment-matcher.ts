import { diff } from "../packet/diff.ts";
import type { Packet } from "../packet/index.ts";
import { TestbedError } from "../support/errors.ts";
import type { Capture } from "./capture.ts";
import { expectedFrame } from "./expectation.ts";
import { explainFrame, summary } from "./explain.ts";
import { idleError } from "./idle.ts";

const LISTED_FRAMES = 8;

/**
 * Undefined if the frames that carry the payload of `packets` are exactly `descriptions`, in order. Else the
 * explanation. Unstated fields are those of the first packet.
 */
export function whyNotResegmented(
  capture: Capture,
  packets: readonly Packet[],
  descriptions: readonly Packet[],
): string | undefined {
  const sent = packets.map((packet) => capture.sentFrame(packet));
  const [first] = sent;
  if (!first || descriptions.length === 0) throw new RangeError("Give at least one packet, and one description.");
  const arrivals = capture.frames.filter(({ sources }) => sources.some((source) => sent.includes(source)));
  const subject = first.packet.toString() + (sent.length > 1 ? ` and ${sent.length - 1} more` : "");
  const { gap, idle } = capture.evidence;
  if (gap !== undefined && arrivals.length < descriptions.length)
    throw new TestbedError(`Cannot tell whether ${subject} came back: ${gap}.\n\n${summary(capture)}`);

  const faults: string[] = [];
  if (arrivals.length !== descriptions.length) {
    const listed = arrivals.slice(0, LISTED_FRAMES).map(({ packet }) => `\n  ${packet.toString()}`);
    faults.push(`${subject} came back in ${frames(arrivals.length)}, not ${descriptions.length}.${listed.join("")}`);
  }
  for (const [index, description] of descriptions.entries()) {
    const arrival = arrivals[index];
    if (!arrival) break;
    // A frame that waited in a queue can be back before testpmd has confirmed the start.
    const expected = expectedFrame(first, arrival.forwarding ?? capture.evidence.forwarding, description);
    if (arrival.bytes.equals(expected.encode()) || diff(expected, arrival.packet).length === 0) continue;
    faults.push(explainFrame(`is not what came back as frame ${index + 1} of ${arrivals.length}`, expected, arrival));
    break;
  }
  if (faults.length === 0) return undefined;
  const text = [...faults, summary(capture)].join("\n\n");
  if (idle) throw idleError(idle, text);
  return text;
}

const frames = (count: number): string => `${count} frame${count === 1 ? "" : "s"}`;
