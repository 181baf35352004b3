import { expect } from "vitest";
import { diff } from "../../packet/diff.ts";
import { Packet } from "../../packet/packet.ts";
import { UsageError } from "../../support/errors.ts";
import { type ForwardedOptions, whyNotDropped, whyNotForwarded } from "../../traffic/capture-matcher.ts";
import { Capture } from "../../traffic/capture.ts";
import { completed } from "../../traffic/expectation.ts";
import { explainFrame } from "../../traffic/explain.ts";
import { checkOptionsAfterPackets, checkPacket, packetList } from "../../traffic/packet-list.ts";
import { whyNotResegmented } from "../../traffic/segment-matcher.ts";
import { missesAmong } from "./measure.ts";
import { checkOperands, VALUE_MATCHERS } from "./operands.ts";
import { watchMatchers } from "./uncalled.ts";

declare module "vitest" {
  interface Matchers {
    /**
     * Each packet came back exactly once and byte for byte, except for MACs that forwarding rewrites. With `.not`:
     * none came back in any form, while a control that was sent later did.
     */
    toHaveForwarded(packets: Packet | readonly Packet[], options?: ForwardedOptions): void;
    /** The packet came back as exactly these TCP segments or IPv4 fragments, in order. Unstated fields are as sent. */
    toHaveSplit(packet: Packet, into: readonly Packet[]): void;
    /** The packets came back as one frame, and in no other. Unstated fields are those of the first packet. */
    toHaveMerged(packets: readonly Packet[], into: Packet): void;
    /** A captured packet has the description's layers and stated fields, and right lengths and checksums. */
    toMatchPacket(description: Packet): void;
    /** No mean is worse than its baseline by more than the tolerance. One that has no baseline is only reported. */
    toMeetBaseline(): void;
  }
}

const OTHER_NAMES = { like: "as", expected: "as", becomes: "as", ordered: "inOrder", order: "inOrder" };

type Packets = Packet | readonly Packet[];

function resegmentedMatcher(name: string) {
  return function (this: { isNot: boolean }, capture: unknown, sent: Packets, into: Packets) {
    if (!(capture instanceof Capture)) throw new UsageError(`${name} takes a capture. Is an await missing?`);
    if (this.isNot) throw new UsageError(`.not.${name} would pass for a lost packet. Use toHaveForwarded.`);
    const fault = whyNotResegmented(capture, packetList(name, sent), packetList(name, into));
    return { pass: fault === undefined, message: () => fault ?? "" };
  };
}

export function installMatchers(): void {
  checkOperands();
  expect.extend({
    toHaveForwarded(capture: unknown, packets: Packet | readonly Packet[], options?: ForwardedOptions) {
      if (!(capture instanceof Capture)) throw new UsageError("toHaveForwarded takes a capture. Is an await missing?");
      checkOptionsAfterPackets("toHaveForwarded", options, { as: 0, inOrder: 0 }, OTHER_NAMES);
      // The opposite of "forwarded intact" is not "dropped", so `.not` has its own check.
      const fault = this.isNot ? whyNotDropped(capture, packets) : whyNotForwarded(capture, packets, options);
      return { pass: (fault === undefined) !== Boolean(this.isNot), message: () => fault ?? "" };
    },

    toHaveSplit: resegmentedMatcher("toHaveSplit"),
    toHaveMerged: resegmentedMatcher("toHaveMerged"),

    toMatchPacket(packet: unknown, description: Packet, ...extra: unknown[]) {
      if (!(packet instanceof Packet)) throw new UsageError("toMatchPacket takes a packet.");
      checkPacket("The description of toMatchPacket", description);
      if (extra.length > 0) throw new UsageError("toMatchPacket takes one description, and no options.");
      const expected = completed(description, packet);
      const pass = diff(expected, packet).length === 0;
      const message = (): string =>
        pass
          ? `${packet.toString()} fits the description.`
          : explainFrame("is not what was captured", expected, { packet });
      return { pass, message };
    },

    toMeetBaseline(measurements: unknown, ...extra: unknown[]) {
      if (extra.length > 0) throw new UsageError("toMeetBaseline takes no argument. Give `measure` the baseline.");
      const misses = missesAmong(measurements);
      return { pass: misses.length === 0, message: () => misses.join("\n") || "No baseline is missed." };
    },
  });
  watchMatchers([
    ...VALUE_MATCHERS,
    "toHaveForwarded",
    "toHaveSplit",
    "toHaveMerged",
    "toMatchPacket",
    "toMeetBaseline",
  ]);
}

/** The diff that vitest shows under a failed `expect`. vitest offers its diff function only to a matcher. */
export function diffOf(error: Error): string | undefined {
  const { actual, expected, showDiff } = error as { actual?: unknown; expected?: unknown; showDiff?: boolean };
  if (showDiff === false || actual === undefined || expected === undefined) return undefined;
  let text: string | undefined;
  expect.extend({
    dtsDiff() {
      text = this.utils.diff(expected, actual);
      return { pass: true, message: () => "" };
    },
  });
  (expect(actual) as unknown as { dtsDiff(): void }).dtsDiff();
  return text;
}
