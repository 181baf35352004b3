import { portSegmentation } from "../segmentation.ts";
import type { TestpmdSession } from "../session.ts";
import { addresses } from "./addresses.ts";
import { flows } from "./flows.ts";
import { lifecycle } from "./lifecycle.ts";
import { linkSettings } from "./link.ts";
import { offloads } from "./offloads.ts";
import { packetTypes } from "./packet-types.ts";
import { queues } from "./queues.ts";
import { rss } from "./rss.ts";
import { statistics } from "./stats.ts";
import { vlan } from "./vlan.ts";

export const port = (session: TestpmdSession, id: number) => ({
  /** testpmd's id for this port, which may differ from the index of its link. */
  id,
  info: () => session.portInfo(id),
  ...addresses(session, id),
  ...flows(session, id),
  ...lifecycle(session, id),
  ...linkSettings(session, id),
  ...offloads(session, id),
  ...packetTypes(session, id),
  ...portSegmentation(session, id),
  ...queues(session, id),
  ...rss(session, id),
  ...statistics(session, id),
  ...vlan(session, id),
});

export type Port = ReturnType<typeof port>;
