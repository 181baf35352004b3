import { field, findAll, integer } from "../parser/index.ts";
import type { ForwardMode } from "./options.ts";
import { parseForwardingConfig } from "./output/forwarding-config.ts";
import { type ForwardingStats, parseForwardingStats } from "./output/fwd-stats.ts";
import type { Session } from "./session.ts";
import { set } from "./setting.ts";

const segmentSizes = field(/^Segment sizes: (.*)/m, findAll(/\d+/, integer));

export function forwarding(session: Session) {
  return {
    forwardingConfig: async () => parseForwardingConfig(await session.command("show config fwd")),

    /** Starts forwarding, and returns once testpmd confirms it. `txFirst` sends that many bursts from every queue first. */
    async start({ txFirst }: { txFirst?: number } = {}): Promise<void> {
      await session.command(txFirst === undefined ? "start" : `start tx_first ${txFirst}`);
    },

    /** Stops forwarding, and returns the counts since `start`. */
    stop: async (): Promise<ForwardingStats> => parseForwardingStats(await session.command("stop")),

    forwardingStats: async (): Promise<ForwardingStats> =>
      parseForwardingStats(await session.command("show fwd stats all")),

    setForwardMode: (mode: ForwardMode): Promise<void> =>
      set<string>(
        session,
        {
          name: "the forwarding mode",
          needs: "idle",
          read: async () => session.forwardMode,
          write: (value) => session.command(`set fwd ${value}`),
        },
        mode,
      ),

    /** The lengths of the segments of each frame that testpmd generates. */
    setTxSegments: (...lengths: number[]): Promise<void> =>
      set(
        session,
        {
          name: "the segments of generated frames",
          needs: "idle",
          read: async () => segmentSizes.parse(await session.command("show config txpkts")),
          write: (value) => session.command(`set txpkts ${value.join(",")}`),
        },
        lengths,
      ),
  };
}
