import { VIRTUAL_DRIVERS } from "../../drivers/virtual.ts";
import { parsePortInfo } from "../../testpmd/output/port-info.ts";
import type { TestpmdSession } from "../../testpmd/session.ts";
import type { Link } from "../../topology/topology.ts";
import { type CounterReading, type Forwarding, sum, type SutMonitor } from "../../traffic/sut-monitor.ts";

const TO_PEER = new Set(["mac", "csum"]);
const SWAPPING = new Set(["macswap", "5tswap", "icmpecho", "ieee1588"]);

/** A testpmd that takes longer to show its prompt was stopped. */
const PROMPT_MS = 100;

type Readings = readonly (CounterReading | undefined)[];

/** What may carry frames besides the forwarding cores of the testpmd that holds the ports. */
interface Others {
  /** The links that the case has taken down at the TG's end. */
  readonly takenDown: ReadonlySet<number>;
  /** Whether a debugger may stop testpmd during a capture. */
  readonly mayBeDebugged?: boolean;
  /** The kernel, a program of the case's own, or a testpmd that is starting or has other ports. */
  mayHoldPorts(): boolean;
  /** The NIC itself, or an app that is attached as a secondary process. */
  mayForwardBeside(session: TestpmdSession): boolean;
  /** The running testpmd processes that are attached to this one. */
  secondariesOf(session: TestpmdSession): TestpmdSession[];
}

/** Reports the SUT's side of a capture, from the testpmd that holds the ports at the time. */
export function createSutMonitor(
  holder: () => TestpmdSession | undefined,
  links: readonly Link[],
  others: Others,
): SutMonitor {
  /** Every captured frame stores this answer, so it is cached and shared. */
  let last: { session: TestpmdSession; state: TestpmdSession["forwarding"]; forwarding: Forwarding } | undefined;
  /** `earlier` is what the case's earlier testpmds counted, and `latest` includes it. */
  let counted: { session: TestpmdSession; earlier: Readings; latest: Readings } | undefined;
  const forwarder = (primary = holder()): TestpmdSession | undefined =>
    primary && [primary, ...others.secondariesOf(primary)].find(({ forwarding }) => forwarding);
  const monitor: SutMonitor = {
    forwarding() {
      const session = forwarder();
      if (!session?.forwarding) return undefined;
      if (last?.session !== session || last.state !== session.forwarding) {
        last = { session, state: session.forwarding, forwarding: forwardingOf(session, session.forwarding) };
      }
      return last.forwarding;
    },
    idle() {
      const session = holder();
      if (!session) return others.mayHoldPorts() ? undefined : "no testpmd";
      if (forwarder() || others.mayForwardBeside(session)) return undefined;
      if (session.linked.some(({ id }) => !session.isPortStarted(id))) return "ports stopped";
      return session.hasForwarded ? "stopped" : "never started";
    },
    whyNoLink(link) {
      // The kernel controls the link of an af_packet port.
      if (others.mayHoldPorts() || VIRTUAL_DRIVERS[links[link]?.sut.dpdkDriver ?? ""]?.usesPacketSocket)
        return undefined;
      const session = holder();
      const port = session?.linked.find(({ linkIndex }) => linkIndex === link);
      if (!session || !port) return "no testpmd";
      return session.isPortStarted(port.id) ? undefined : "ports stopped";
    },
    isMeantDown(link) {
      const session = holder();
      const port = session?.linked.find(({ linkIndex }) => linkIndex === link);
      if (others.takenDown.has(link) || (port && session?.isMeantDown(port))) return true;
      // testpmd forwards on its other ports.
      return session?.forwarding !== undefined && !(port && session.isPortStarted(port.id));
    },
    isCapturing: false,
    async counters() {
      const session = holder();
      if (!session) return [];
      if (counted?.session !== session) {
        counted = { session, earlier: counted?.latest ?? [], latest: counted?.latest ?? [] };
        session.beforeClose.defer(() => monitor.isCapturing && session.shell.isOpen && monitor.counters());
      }
      const [tally, stats] = [counted, await session.counters.totals()];
      const readings = links.map((_, index) => {
        const id = session.linked.find(({ linkIndex }) => linkIndex === index)?.id;
        const reading = stats.find(({ port }) => port === id);
        return reading && sum(tally.earlier[index], reading);
      });
      tally.latest = readings.map((reading, index) => reading ?? tally.earlier[index]);
      return readings;
    },
    async waitWhileStopped() {
      if (!others.mayBeDebugged) return false;
      const start = performance.now();
      await forwarder()?.catchUp();
      return performance.now() - start > PROMPT_MS;
    },
    linkMark() {
      const session = holder();
      if (!session) return undefined;
      const history = session.shell.links;
      const eventCounts: number[] = [];
      for (const { id, linkIndex } of session.linked) eventCounts[linkIndex] = history.eventCount(id);
      return { epoch: history.generation, eventCounts, carriersAtLaunch: history.carriersAtLaunch };
    },
    async droppedLinks() {
      const session = holder();
      const wereUp =
        session?.linked.filter((port) => session.shell.links.wasUp(port.id) && !session.isMeantDown(port)) ?? [];
      if (!session || wereUp.length === 0) return [];
      const ports = parsePortInfo(await session.shell.command("show port info all", { isQuiet: true }));
      const isDown = (id: number): boolean => ports.some(({ port, linkUp }) => port === id && !linkUp);
      return wereUp.filter(({ id }) => isDown(id)).map(({ linkIndex }) => linkIndex);
    },
  };
  return monitor;
}

function forwardingOf(
  { linked, origin, mayReorder }: TestpmdSession,
  { mode, subMode, streams }: NonNullable<TestpmdSession["forwarding"]>,
): Forwarding {
  return {
    mode,
    keepsOrder: !mayReorder && (origin?.options.processes ?? 1) === 1 && streams.every(({ rxQueue }) => rxQueue === 0),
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
