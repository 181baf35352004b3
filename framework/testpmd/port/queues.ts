import { parseRxQueueInfo, parseTxQueueInfo } from "../output/queue-info.ts";
import type { Session } from "../session.ts";

export const queues = (session: Session, id: number) => ({
  rxQueue: (queue: number) => ({
    info: async () => parseRxQueueInfo(await session.command(`show rxq info ${id} ${queue}`)),
  }),
  txQueue: (queue: number) => ({
    info: async () => parseTxQueueInfo(await session.command(`show txq info ${id} ${queue}`)),
  }),
});
