import { DeviceError } from "../../support/errors.ts";
import { parsePortStats, type PortStats } from "../output/port-stats.ts";
import { parseExtendedStats } from "../output/xstats.ts";
import type { Session } from "../session.ts";

export function statistics(session: Session, id: number) {
  async function stats(): Promise<PortStats> {
    const [found] = parsePortStats(await session.command(`show port stats ${id}`));
    if (!found) throw new DeviceError(`testpmd shows no statistics for port ${id}.`);
    return found;
  }
  return {
    stats,
    /** Not read back, since a stray frame may be counted at any time. */
    async clearStats(): Promise<void> {
      await session.command(`clear port stats ${id}`);
    },

    /** The driver's own counters, under its own names. */
    async extendedStats(): Promise<Record<string, bigint>> {
      const [found] = parseExtendedStats(await session.command(`show port xstats ${id}`));
      if (!found) throw new DeviceError(`testpmd shows no extended statistics for port ${id}.`);
      return found.counters;
    },
    async clearExtendedStats(): Promise<void> {
      await session.command(`clear port xstats ${id}`);
    },
  };
}
