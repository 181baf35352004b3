import { parsePortInfo } from "../testpmd/output/port-info.ts";
import { parsePortStats } from "../testpmd/output/port-stats.ts";
import { orRefusal } from "../testpmd/replies.ts";
import type { Session } from "../testpmd/session.ts";
import type { Forwarding, Witness } from "../traffic/witness.ts";

const TO_PEER = new Set(["mac", "csum"]);
const SWAPPING = new Set(["macswap", "5tswap", "icmpecho", "ieee1588"]);

/** The SUT's side of a capture, told by whichever testpmd holds the ports at the time. */
export function witnessOf(holder: () => Session | undefined): Witness {
  /** Every captured frame keeps the answer, so they share one. */
  let last: { session: Session; state: Session["forwarding"]; forwarding: Forwarding } | undefined;
  return {
    forwarding() {
      const session = holder();
      if (!session?.forwarding) return undefined;
      if (last?.session !== session || last.state !== session.forwarding) {
        last = { session, state: session.forwarding, forwarding: forwardingOf(session, session.forwarding) };
      }
      return last.forwarding;
    },
    async counters() {
      const session = holder();
      if (!session) return [];
      // A port that keeps no counters, such as a Soft NIC, is complained of among those of the others.
      const answer = await orRefusal(session.shell.command("show port stats all", { isQuiet: true }));
      const stats = parsePortStats(typeof answer === "string" ? answer : answer.reply);
      return session.bench.topology.links.map((_, index) => {
        const id = session.linked.find(({ linkIndex }) => linkIndex === index)?.id;
        return stats.find(({ port }) => port === id);
      });
    },
    linkMark() {
      const session = holder();
      if (!session) return undefined;
      const { links } = session.shell;
      const eventCounts: number[] = [];
      for (const { id, linkIndex } of session.linked) eventCounts[linkIndex] = links.eventCount(id);
      return { epoch: links.epoch, eventCounts, carriersAtLaunch: links.carriersAtLaunch };
    },
    async droppedLinks() {
      const session = holder();
      const wereUp = session?.linked.filter(({ id }) => session.shell.links.wasUp(id)) ?? [];
      if (!session || wereUp.length === 0) return [];
      const ports = parsePortInfo(await session.shell.command("show port info all", { isQuiet: true }));
      const isDown = (id: number): boolean => ports.some(({ port, linkUp }) => port === id && !linkUp);
      return wereUp.filter(({ id }) => isDown(id)).map(({ linkIndex }) => linkIndex);
    },
  };
}

function forwardingOf({ linked }: Session, { mode, subMode, streams }: NonNullable<Session["forwarding"]>): Forwarding {
  return {
    mode,
    keepsOrder: streams.every(({ rxQueue }) => rxQueue === 0),
    rewrite(macs, link) {
      if (SWAPPING.has(subMode ?? mode)) return { src: macs.dst, dst: macs.src };
      if (!TO_PEER.has(subMode ?? mode)) return macs;
      const rxPort = linked.find(({ linkIndex }) => linkIndex === link)?.id;
      const stream = streams.find((each) => each.rxPort === rxPort);
      const egress = linked.find(({ id }) => id === stream?.txPort);
      return { src: egress?.link.sut.mac ?? macs.src, dst: stream?.peer ?? macs.dst };
    },
  };
}
