import { TestbedError } from "../support/errors.ts";
import type { Link } from "../topology/topology.ts";
import type { TgPortState } from "./agent.ts";

/** The most frames of one link that a capture holds. */
export const MAX_FRAMES = 250_000;

interface Span {
  /** The TG's ports when the capture began and when it ended, by link. */
  readonly before: readonly TgPortState[];
  readonly after: readonly TgPortState[];
  /** Whether the capture was asked for only the first frames of a flood. */
  readonly isBounded: boolean;
}

/** Throws if the capture may have missed frames, whatever it holds. */
export function assertCaptureValid(
  links: readonly Link[],
  { before, after, isBounded }: Span,
  mayBeDown = (_link: number) => false,
): void {
  for (const [link, { isUp, carrierChanges, drops, cut, isFull, bufferBytes }] of after.entries()) {
    const fault = [
      (!isUp || carrierChanges !== before[link]?.carrierChanges) && !mayBeDown(link) && "its link went down",
      !isBounded && drops > 0 && `its socket, with a buffer of ${bufferBytes} bytes, dropped ${drops} frames`,
      !isBounded && isFull && `it passed the limit of ${MAX_FRAMES} frames`,
      cut > 0 && `${cut} frames were too long to be captured whole`,
    ].find(Boolean);
    const tg = links[link]?.tg;
    if (fault) throw new TestbedError(`The capture on ${tg?.node} ${tg?.name} (link ${link}) is void: ${fault}.`);
  }
}

/** Why a valid capture may still lack frames of a link. `transmitted` is the SUT's count for that link. */
export function gapIn(link: number, span: Span, transmitted: number, captured: number): string | undefined {
  const { drops = 0, isFull, interfaceDrops = 0 } = span.after[link] ?? {};
  if (span.isBounded && (isFull || drops > 0)) return `the capture kept only the first ${captured} frames`;
  // The kernel counts some frames as dropped that the capture did get, so that count alone proves no loss.
  const dropped = interfaceDrops - (span.before[link]?.interfaceDrops ?? 0);
  if (dropped <= 0 || transmitted <= captured) return undefined;
  return `the TG's interface on link ${link} dropped ${dropped} frames. Check its MTU and the size of its Rx ring`;
}
