import { expect } from "vitest";
import { diff } from "../packet/diff.ts";
import { Packet } from "../packet/packet.ts";
import { Capture } from "../traffic/capture.ts";
import { completed } from "../traffic/expectation.ts";
import { explainFrame } from "../traffic/explain.ts";
import { type ForwardedOptions, whyNotDropped, whyNotForwarded } from "../traffic/judge.ts";
import { missesAmong } from "./measure.ts";

declare module "vitest" {
  interface Matchers {
    /**
     * Each packet came back exactly once and byte for byte, but for what the forwarding mode does to MACs. With `.not`:
     * none came back in any form, while a control that was sent later did.
     */
    toHaveForwarded(packets: Packet | readonly Packet[], options?: ForwardedOptions): void;
    /** A captured packet has the description's layers and stated fields, and right lengths and checksums. */
    toMatchPacket(description: Packet): void;
    /** No mean is worse than its baseline by more than the tolerance. One that has no baseline is only reported. */
    toMeetBaseline(): void;
  }
}

export function installMatchers(): void {
  expect.extend({
    toHaveForwarded(capture: unknown, packets: Packet | readonly Packet[], options?: ForwardedOptions) {
      if (!(capture instanceof Capture)) throw new TypeError("toHaveForwarded judges a capture. Is an await missing?");
      // The opposite of "forwarded intact" is not "dropped", so each direction has its own judge.
      const fault = this.isNot ? whyNotDropped(capture, packets) : whyNotForwarded(capture, packets, options);
      return { pass: (fault === undefined) !== Boolean(this.isNot), message: () => fault ?? "" };
    },

    toMatchPacket(packet: unknown, description: Packet) {
      if (!(packet instanceof Packet)) throw new TypeError("toMatchPacket judges a packet.");
      const expected = completed(description, packet);
      const pass = diff(expected, packet).length === 0;
      const message = (): string =>
        pass
          ? `${packet.toString()} fits the description.`
          : explainFrame("is not what was captured", expected, { packet });
      return { pass, message };
    },

    toMeetBaseline(measurements: unknown) {
      const misses = missesAmong(measurements);
      return { pass: misses.length === 0, message: () => misses.join("\n") || "No baseline is missed." };
    },
  });
}
