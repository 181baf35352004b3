// Carries checks of captured frames over.
import { diff } from "../packet/diff.ts";
import { Packet } from "../packet/packet.ts";
import type { Step } from "../support/step.ts";
import type { ForwardedOptions } from "../traffic/capture-matcher.ts";
import { type Arrival, Capture } from "../traffic/capture.ts";
import { expectedFrame } from "../traffic/expectation.ts";
import type { SentFrame } from "../traffic/sent-frames.ts";
import { type CaseStep, is } from "./case-steps.ts";
import type { Check } from "./observations.ts";
import * as py from "./python.ts";

export type Failed = Omit<Step & { kind: "failed" }, "kind">;

/** A capture, and those of its sent frames that a check is about. */
export interface Subject {
  readonly capture: CaseStep<"captured">;
  readonly frames: readonly SentFrame[];
}

const MAX_WRONG_FRAMES = 3;
const MACS_BYTES = 12;

export const captureOf = ({ step }: CaseStep<"captured">) => step.capture as Capture;
const hexList = (frames: readonly Uint8Array[]) =>
  py.list(frames.map((bytes) => `"${Buffer.from(bytes).toString("hex")}"`));
const arrivalsOf = (capture: Capture, frames: readonly SentFrame[]): Arrival[] =>
  capture.frames.filter(({ sources }) => sources.some((source) => frames.includes(source)));

/** Short runs of bytes, of which each of the subject's frames has one and no other sent frame has any. */
function marksOf({ capture, frames }: Subject, expected: readonly Uint8Array[]): Buffer[] {
  const others = captureOf(capture).evidence.sent.filter((each) => !frames.includes(each));
  const returned = arrivalsOf(captureOf(capture), frames).map(({ bytes }) => bytes);
  const marks: Buffer[] = [];
  for (const bytes of [
    ...frames.map((each) => each.bytes),
    ...expected.map((each) => Buffer.from(each)),
    ...returned,
  ]) {
    if (marks.some((mark) => bytes.includes(mark))) continue;
    const marker = frames[0] ? bytes.indexOf(frames[0].nonce) : -1;
    // The marker, the source address, the end of the payload, and TCP's ports and sequence number.
    const candidates = [...(marker < 0 ? [] : [[marker, marker + 10]]), [6, MACS_BYTES], [-8], [34, 42]];
    const isUnique = (mark: Buffer) =>
      mark.length >= 6 && mark.some(Boolean) && !others.some((other) => other.bytes.includes(mark));
    const isShared = (mark: Buffer) =>
      others.length > 0 &&
      mark.equals(bytes.subarray(6, MACS_BYTES)) &&
      !frames.some((each) => each.bytes.includes(mark));
    const found = candidates.map((range) => bytes.subarray(...range)).find((mark) => isUnique(mark) && !isShared(mark));
    marks.push(found ?? bytes.subarray(MACS_BYTES));
  }
  return marks;
}

const holding = (frames: string, marks: readonly Buffer[]): string =>
  `holding(${[frames, ...marks.map((mark) => `"${mark.toString("hex")}"`)].join(", ")})`;

function expectFrames(subject: Subject, expected: readonly Uint8Array[], inOrder: boolean): Check {
  const marks = marksOf(subject, expected);
  return {
    fidelity: "exact",
    reads: [subject.capture],
    subject,
    source: (nameOf, stored) => [
      `expect_frames(${holding(nameOf(subject.capture), marks)}, ${stored(hexList(expected))}${inOrder ? "" : ", in_order=False"})`,
    ],
  };
}

function forwarded(
  at: CaseStep<"captured">,
  sent: readonly SentFrame[],
  { as, inOrder }: ForwardedOptions = {},
): Check {
  const capture = captureOf(at);
  const arrivals = new Map<SentFrame, Arrival[]>();
  for (const arrival of capture.frames)
    for (const source of arrival.sources) arrivals.set(source, [...(arrivals.get(source) ?? []), arrival]);
  const expectedFor = (frame: SentFrame): Packet =>
    expectedFrame(
      frame,
      arrivals.get(frame)?.[0]?.forwarding ?? capture.evidence.forwarding,
      typeof as === "function" ? as(frame.packet) : as,
    );
  const wrong: SentFrame[] = [];
  for (const frame of sent) {
    const [arrival, another] = arrivals.get(frame) ?? [];
    if (!arrival || another || diff(expectedFor(frame), arrival.packet).length > 0) wrong.push(frame);
    if (wrong.length === MAX_WRONG_FRAMES) break;
  }
  // A frame that came back as it should have must not count against one with the same bytes.
  const twins = sent.filter(({ bytes }) => wrong.some((each) => each.bytes.equals(bytes)));
  const frames = wrong.length > 0 ? twins : sent;
  return expectFrames(
    { capture: at, frames },
    frames.map((frame) => expectedFor(frame).encode()),
    wrong.length === 0 && inOrder === true,
  );
}

function dropped(at: CaseStep<"captured">, sent: readonly SentFrame[]): Check {
  const capture = captureOf(at);
  const back = capture.frames.flatMap(({ sources }) => sources);
  const leaked = sent.filter((frame) => back.includes(frame)).slice(0, MAX_WRONG_FRAMES);
  const control =
    back.findLast((frame) => !sent.includes(frame)) ?? capture.evidence.sent.findLast((frame) => !sent.includes(frame));
  const subject = { capture: at, frames: [...leaked, ...(control ? [control] : [])] };
  const check = expectFrames({ capture: at, frames: leaked }, [], true);
  return {
    ...check,
    subject,
    source: (nameOf, stored) => [
      `require_control(${holding(nameOf(at), marksOf(subject, []))})`,
      ...check.source(nameOf, stored),
    ],
  };
}

/** The check of a packet matcher, or of a failed comparison of a captured frame's bytes. */
export function frameCheck(
  { matcher, isNot, actual, args }: Failed,
  steps: readonly CaseStep[],
  ofRow: Subject | undefined,
): Check | undefined {
  const captures = steps.filter(is("captured"));
  const [first, second] = args;
  if (actual instanceof Capture) {
    const at = captures.find((each) => captureOf(each) === actual);
    const sent = [first].flat().flatMap((packet) => actual.evidence.sent.filter((frame) => frame.packet === packet));
    if (!at || !sent[0]) return undefined;
    if (matcher === "toHaveForwarded")
      return isNot ? dropped(at, sent) : forwarded(at, sent, second as ForwardedOptions);
    const forwarding = arrivalsOf(actual, sent)[0]?.forwarding ?? actual.evidence.forwarding;
    const expected = [second as Packet].flat().map((each) => expectedFrame(sent[0]!, forwarding, each).encode());
    return expectFrames({ capture: at, frames: sent }, expected, true);
  }
  if (!(actual instanceof Uint8Array) || !(first instanceof Uint8Array) || isNot) return undefined;
  const at = captures.findLast((each) => captureOf(each).frames.some(({ bytes }) => bytes === actual));
  const arrival = at && captureOf(at).frames.find(({ bytes }) => bytes === actual);
  if (!at || !arrival) return undefined;
  const { sent } = captureOf(at).evidence;
  const byAddress = sent.filter(({ bytes }) =>
    arrival.bytes.subarray(0, MACS_BYTES).includes(bytes.subarray(6, MACS_BYTES)),
  );
  const frames = byAddress.length === 1 ? byAddress : ofRow?.capture === at ? ofRow.frames : arrival.sources;
  return frames.length === 1 ? expectFrames({ capture: at, frames }, [first], true) : undefined;
}

/** Compares the frames of a subject, or all of a capture, with those that the failing run captured. */
export function compareFrames(at: CaseStep<"captured">, subject: Subject | undefined, inOrder: boolean): Check {
  const marks = subject && marksOf(subject, []);
  const seen = captureOf(at)
    .frames.map(({ bytes }) => bytes)
    .filter((bytes) => marks?.some((mark) => bytes.includes(mark)) ?? true);
  return {
    fidelity: "compared",
    reads: [at],
    subject,
    source: (nameOf, stored) => [
      `differ_from_failed_frames(${marks ? holding(nameOf(at), marks) : nameOf(at)}, ${stored(hexList(seen))}${inOrder ? "" : ", in_order=False"})`,
    ],
  };
}

function valuesIn(value: unknown, depth: number): unknown[] {
  if (value instanceof Packet || value instanceof Uint8Array || value instanceof Capture) return [value];
  if (depth === 0 || typeof value !== "object" || value === null) return [];
  return Object.values(Object.getOwnPropertyDescriptors(value)).flatMap((each) => valuesIn(each.value, depth - 1));
}

/** A table may check a capture that was made before it. Its row then holds the packets, or the bytes, that it is about. */
export function subjectOfRow(row: unknown, steps: readonly CaseStep[]): Subject | undefined {
  const values = valuesIn(row, 3);
  const named = values.find((each) => each instanceof Capture);
  for (const capture of steps.filter(is("captured")).toReversed()) {
    if (capture.isHistory || (named && captureOf(capture) !== named)) continue;
    const { sent } = captureOf(capture).evidence;
    const frames = values.flatMap((value) =>
      value instanceof Uint8Array
        ? (sent.find(({ bytes }) => bytes.subarray(MACS_BYTES).equals(value.subarray(MACS_BYTES))) ?? [])
        : sent.filter(({ packet }) => packet === value),
    );
    if (frames.length > 0) return { capture, frames: [...new Set(frames)] };
  }
  return undefined;
}
