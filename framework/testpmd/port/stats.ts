import { DeviceError } from "../../support/errors.ts";
import { parsePortStats, type PortStats } from "../output/port-stats.ts";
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
  };
}
