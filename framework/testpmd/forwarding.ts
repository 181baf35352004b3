import { field, integer } from "../parser/index.ts";
import { checkChoice, checkOptions } from "../support/options.ts";
import { txonly } from "./txonly.ts";
import { FORWARD_MODES, type ForwardMode, isStateless } from "./options.ts";
import { parseForwardingConfig } from "./output/forwarding-config.ts";
import { type ForwardingStats, parseForwardingStats } from "./output/fwd-stats.ts";
import { sharedSegmentation } from "./segmentation.ts";
import type { TestpmdSession } from "./session.ts";
import { set, type Setting } from "./setting.ts";

const burstSize = field(/packets\/burst=(\d+)/, integer);

export function forwarding(session: TestpmdSession) {
  const forwardingConfig = async () => parseForwardingConfig(await session.command("show config fwd"));
  const forwardMode: Setting<string> = {
    name: "the forwarding mode",
    needs: "idle",
    read: async () => session.forwardMode,
    write: (mode) => session.command(`set fwd ${mode}`),
  };
  const portList: Setting<number[]> = {
    name: "the forwarding ports",
    needs: "idle",
    read: async () => [...new Set((await forwardingConfig()).streams.map(({ rxPort }) => rxPort))],
    write: (ids) => session.command(`set portlist ${ids.join(",")}`),
  };
  const burst: Setting<number> = {
    name: "the burst size",
    needs: "idle",
    read: async () => burstSize.parse(await session.command("show config rxtx")),
    write: (count) => session.command(`set burst ${count}`),
  };
  return {
    forwardingConfig,

    /** Starts forwarding, and returns once testpmd confirms it. `txFirst` sends that many bursts from every queue first. */
    async start(value: { txFirst?: number } = {}): Promise<void> {
      checkOptions("start()", value, { txFirst: true });
      const { txFirst } = value;
      await session.command(txFirst === undefined ? "start" : `start tx_first ${txFirst}`);
    },

    /** Stops forwarding, and returns the counts since `start`. */
    stop: async (): Promise<ForwardingStats> => parseForwardingStats(await session.command("stop")),

    forwardingStats: async (): Promise<ForwardingStats> =>
      parseForwardingStats(await session.command("show fwd stats all")),

    async setForwardMode(mode: ForwardMode): Promise<void> {
      checkChoice("The mode of setForwardMode()", mode, FORWARD_MODES);
      if (!isStateless(mode)) session.dirtyReason ??= `the mode ${mode} keeps state`;
      await set(session, forwardMode, mode);
    },

    /** Sets which ports forward. The port topology pairs or chains them in this order. */
    async setPortList(...ports: { readonly id: number }[]): Promise<void> {
      const ids = ports.map(({ id }) => id);
      await set(session, portList, ids);
    },

    /** Sets the most packets that a core receives or sends at once. */
    setBurst: (count: number): Promise<void> => set(session, burst, count),

    ...sharedSegmentation(session),
    ...txonly(session),
  };
}
