import { diff, formatDiff } from "../packet/diff.ts";
import type { Packet } from "../packet/index.ts";
import type { Arrival, Capture } from "./capture.ts";
import type { Counters } from "./sut-monitor.ts";

/** The limit on the search for the most similar frame. */
const SEARCHED_FRAMES = 500;

export function explainFrame(what: string, expected: Packet, { packet }: Pick<Arrival, "packet">): string {
  const fields = diff(expected, packet).map(({ layer, field }) => (field === "(layer)" ? layer : `${layer}.${field}`));
  if (fields.length === 0) {
    return `${expected.toString()} ${what}. It has the same bytes, but is traced to another sent packet or to none.`;
  }
  return `${expected.toString()} ${what} (it differs in ${fields.join(", ")}):\n\n${formatDiff(expected, packet)}`;
}

/** A frame whose marker was damaged is among the strays, so they are searched first. */
export function explainMissing(capture: Capture, expected: Packet, strays: readonly Arrival[]): string {
  const [nearest] = (strays.length > 0 ? strays : capture.frames)
    .slice(0, SEARCHED_FRAMES)
    .map((arrival) => ({ arrival, distance: diff(expected, arrival.packet).length }))
    .sort((a, b) => a.distance - b.distance);
  if (nearest)
    return explainFrame("did not come back. The nearest captured frame is another", expected, nearest.arrival);
  return `${expected.toString()} did not come back, and nothing else did.`;
}

/** What was sent and captured, and what the SUT counted meanwhile. */
export function summary(capture: Capture): string {
  const { sent, link, arrivals } = capture.evidence;
  const ours = capture.frames.filter(({ origin }) => origin).length;
  const elsewhere = arrivals.filter((arrival) => arrival.origin && arrival.link !== link).length;
  const lines = [
    `Sent ${sent.length}; captured on link ${link}: ${ours} of ours, ${capture.frames.length - ours} other.` +
      (elsewhere > 0 ? ` ${elsewhere} of ours came back on another link.` : ""),
  ];
  return [...lines, ...describeSutCounters(capture)].join("\n");
}

export function describeSutCounters({ evidence: { counters, forwarding } }: Capture): string[] {
  const ports = counters.flatMap((port, index) => (port ? `  link ${index}: ${describeCounters(port)}` : []));
  const state = forwarding ? `forwarding mode ${forwarding.mode}` : "testpmd is not forwarding";
  return ports.length > 0 ? [`SUT port counters (${state}):`, ...ports] : [];
}

const describeCounters = ({ rxPackets, rxMissed, rxErrors, rxNoMbuf, txPackets, txErrors }: Counters): string =>
  `Rx ${rxPackets} (missed ${rxMissed}, errors ${rxErrors}, no mbuf ${rxNoMbuf}), Tx ${txPackets} (errors ${txErrors})`;
