import { ether, ipv4, udp } from "../../packet/index.ts";
import { withCleanup } from "../../support/cleanup.ts";
import { poll, seconds } from "../../support/wait.ts";
import { parseForwardingConfig } from "../../testpmd/output/forwarding-config.ts";
import { orRefusal, RefusedError } from "../../testpmd/replies.ts";
import type { LinkedPort, TestpmdSession } from "../../testpmd/session.ts";
import { linkName } from "../../topology/link-name.ts";
import type { TrafficAgent } from "../../traffic/agent.ts";

/** The case's own filters may drop every probe, so this is far less than the wait for a link. */
const PROBING_MS = 3000;
/** No event says that a probe was lost. */
const ONE_PROBE_MS = 100;
const PROBE_BYTES = 64;

/**
 * A link that has just come up may lose frames for a while. This sends probes to each started port until it
 * counts one. The case sees no probe in its counters, dumps or captures. If a port counts none, the case still runs.
 */
export async function waitForFirstFrames(
  session: TestpmdSession,
  ports: readonly LinkedPort[],
  agent: TrafficAgent,
): Promise<void> {
  // testpmd cannot forward until its ports are started.
  if (!session.arePortsStarted) return;
  const { context } = session;
  const probeEach = async (polled: readonly number[]): Promise<void> => {
    for (const port of ports.filter(({ id }) => polled.includes(id))) {
      if (await countsProbe(session, port, agent)) continue;
      const name = linkName(context.topology.links, port.linkIndex);
      context.log.debug(`The SUT counted no probe on ${name} in ${seconds(PROBING_MS * context.timeouts.scale)}.`);
    }
  };
  await session.whileIdle(() => session.counters.ignoring(() => whileDiscarding(session, probeEach)));
}

async function countsProbe(
  session: TestpmdSession,
  { id, linkIndex, link }: LinkedPort,
  agent: TrafficAgent,
): Promise<boolean> {
  const { scale } = session.context.timeouts;
  const { mac: dst = link.sut.mac } = await session.portInfo(id);
  const probe = ether({ src: link.tg.mac, dst }).over(ipv4(), udp()).sized(PROBE_BYTES).encode();
  const count = async (): Promise<bigint | undefined> => {
    const stats = (await session.counters.totals()).find(({ port }) => port === id);
    return stats && stats.rxPackets + stats.rxMissed + stats.rxErrors;
  };
  const before = await count();
  if (before === undefined) return false;
  const isCounted = async (): Promise<boolean | undefined> => {
    await agent.whyRefused(linkIndex, probe);
    return poll(async () => (await count()) !== before, { timeoutMs: ONE_PROBE_MS * scale });
  };
  return (await poll(isCounted, { timeoutMs: PROBING_MS * scale })) === true;
}

/**
 * Makes testpmd receive and discard frames, without verbose output, while `work` runs. `work` gets the polled ports.
 * Some drivers count a frame only when it is polled, and a probe left in a ring would reach the case.
 */
function whileDiscarding(session: TestpmdSession, work: (polled: readonly number[]) => Promise<void>): Promise<void> {
  // These commands bypass the session, so that it does not record them as the case's changes.
  const command = (text: string) => session.shell.command(text, { isQuiet: true });
  return withCleanup(async (cleanup) => {
    const config = await command("show config fwd");
    let latestConfig = config;
    const [, level = "0"] = /verbose level from (\d+)/.exec(await command("set verbose 0")) ?? [];
    cleanup.defer(() => command(`set verbose ${level}`));

    await command("set fwd rxonly");
    cleanup.defer(async () => {
      await command(`set fwd ${session.forwardMode}${config.includes("forwarding with retry") ? " retry" : ""}`);
      // Setting the number of ports to its current value makes `show config fwd` show that mode again.
      const [, portCount] = / - ports=(\d+)/.exec(latestConfig) ?? [];
      if (portCount !== undefined) await orRefusal(command(`set nbport ${portCount}`));
    });

    const reply = await orRefusal(command("start"));
    cleanup.defer(() => orRefusal(command("stop")));
    if (reply instanceof RefusedError) return;
    // `show config fwd` lacks a port that was attached since the last start.
    latestConfig = reply;
    await work(parseForwardingConfig(reply).streams.map(({ rxPort }) => rxPort));
  });
}
