import type { Packet } from "../packet/index.ts";
import { poll } from "../support/wait.ts";
import type { ReceiveContext, ReceivedFrames } from "./received-frames.ts";
import type { SentFrames } from "./sent-frames.ts";
import type { Counters } from "./sut-monitor.ts";

// No event says that a frame will never come, so these bound the wait for one. Each restarts when a frame arrives.
export const QUIET_MS = { withoutControl: 2000, behindOvertakingControl: 250, forCounters: 250, betweenWindows: 50 };

export interface EndOptions {
  /** Ends once this many of the sent frames are back. */
  count?: number;
  /** Counts the frames that match this instead. Use it for frames that the SUT generates. */
  where?: (packet: Packet) => boolean;
}

/** Decides when a capture has seen enough. `counters` reads the SUT's counts since the capture began, by link. */
export function captureWaits(
  { monitor, timeouts }: ReceiveContext,
  { sent, received }: { sent: SentFrames; received: ReceivedFrames },
  counters: () => Promise<(Counters | undefined)[]>,
) {
  const { link, first } = received.watched;

  /** Waits until the SUT has counted as many frames as were sent, or for the quiet period. Returns its count. */
  async function forRxCount(): Promise<number> {
    let counted = 0;
    const hasAll = async (): Promise<boolean> => {
      counted = (await counters()).reduce((sum, port) => sum + (port?.rxPackets ?? 0), 0);
      return counted >= sent.frames.length;
    };
    await poll(hasAll, { timeoutMs: QUIET_MS.withoutControl * timeouts.scale });
    return counted;
  }

  async function forControl(): Promise<void> {
    const forwarding = monitor.forwarding();
    if (forwarding?.mode === "rxonly" && !received.isLastBack) {
      await forRxCount();
      return;
    }
    await received.waitFor(() => received.isLastBack, QUIET_MS.withoutControl);
    if (forwarding?.keepsOrder || !received.isLastBack) return;
    // A frame that took another queue, or that GRO holds, may be behind the control.
    await received.waitFor(() => received.returned.size === sent.frames.length, QUIET_MS.behindOvertakingControl);
  }

  /** Waits for the end that `Recording.end` describes, and returns the SUT's counters. */
  async function forEnd({ count, where }: EndOptions): Promise<(Counters | undefined)[]> {
    const counted = where ? received.counter(where) : () => received.returned.size;
    if (count !== undefined) await received.waitFor(() => counted() >= count, QUIET_MS.withoutControl);
    else if (first === undefined) await forControl();
    else return received.waitFor(() => received.count >= first, QUIET_MS.withoutControl).then(counters);

    // A driver counts a frame after it has sent it, so the TG can have the frame first.
    let latest: (Counters | undefined)[] = [];
    // Merged frames leave as fewer than were sent.
    const least = where ? counted : () => Math.min(counted(), received.ours);
    const hasCaughtUp = async () => ((latest = await counters())[link]?.txPackets ?? Infinity) >= least();
    await poll(hasCaughtUp, { timeoutMs: QUIET_MS.forCounters * timeouts.scale });
    // Duplicates and leaked frames may follow the last expected one.
    const transmitted = Math.min(latest[link]?.txPackets ?? 0, first ?? Infinity);
    await received.waitFor(() => received.count >= transmitted, QUIET_MS.withoutControl);
    return latest;
  }

  return { forRxCount, forEnd };
}
