import { DeadLinkError } from "../support/errors.ts";
import { poll, seconds, until } from "../support/wait.ts";
import { linkName } from "../topology/link-name.ts";
import { parsePortInfo } from "./output/port-info.ts";
import type { LinkedPort, TestpmdSession } from "./session.ts";

/** No event reports the end of link training, so a link counts as up once it has stayed up for this long. */
const STEADY_MS = 1000;

/** Leaves out the links that the case has taken down. */
export const waitForLinks = (session: TestpmdSession, ports: readonly LinkedPort[]): Promise<void> =>
  waitForEveryLink(
    session,
    ports.filter((port) => !session.isMeantDown(port)),
  );

/** Polls, because testpmd's link event may never come, and does not say whether the link is up or down. */
export async function waitForEveryLink(session: TestpmdSession, ports: readonly LinkedPort[]): Promise<void> {
  const { context, shell } = session;
  const error = (message: string): Error => {
    const dead = new DeadLinkError(message);
    shell.faultSignal?.raise(dead);
    return dead;
  };
  const nameOf = ({ linkIndex }: LinkedPort): string => linkName(context.topology.links, linkIndex);
  const options = { timeoutMs: context.timeouts.linkMs, error };
  for (const port of ports) {
    await until(
      `${nameOf(port)} is up at the TG's end`,
      async () => (await context.tgLinkStates())[port.linkIndex],
      options,
    );
    await until(
      `${nameOf(port)} is up at the SUT's end`,
      async () => (await session.portInfo(port.id)).linkUp,
      options,
    );
  }

  // A driver that restarts its PHY may still report the old state. Only a PCI port can have a PHY.
  const { steadyAt, generation } = shell.links;
  const unchecked = ports.filter(({ id, link }) => link.sut.pci !== undefined && steadyAt.get(id) !== generation);
  const [unsteady] = await unsteadyAmong(session, unchecked);
  if (unsteady) {
    throw error(
      `Timed out after ${seconds(options.timeoutMs)} waiting for ${nameOf(unsteady)} to stay up for ${seconds(STEADY_MS)}. ` +
        "Check the cable, and that both ends agree on speed and FEC.",
    );
  }
  for (const { id } of unchecked) steadyAt.set(id, generation);
  if (unchecked.length > 0) await context.afterLinksUp?.(session, unchecked);
}

/** Waits until each link has been up at both ends, with no carrier change, for `STEADY_MS`. Returns the others. */
async function unsteadyAmong(
  { context, shell }: TestpmdSession,
  ports: readonly LinkedPort[],
): Promise<readonly LinkedPort[]> {
  if (ports.length === 0) return [];
  const lastChange = new Map<LinkedPort, { at: number; carrierChanges: number | undefined }>();
  let unsteady = ports;
  const areSteady = async (): Promise<boolean> => {
    const [tgLinkStates, carriers] = [await context.tgLinkStates(), await context.tgCarrierChanges?.()];
    const infos = parsePortInfo(await shell.command("show port info all", { isQuiet: true }));
    const now = performance.now();
    unsteady = ports.filter((port) => {
      const isUp = tgLinkStates[port.linkIndex] && infos.some((info) => info.port === port.id && info.linkUp);
      const [last, carrierChanges] = [lastChange.get(port), carriers?.[port.linkIndex]];
      if (isUp && last && last.carrierChanges === carrierChanges) return now - last.at < STEADY_MS;
      if (isUp) lastChange.set(port, { at: now, carrierChanges });
      else lastChange.delete(port);
      return true;
    });
    return unsteady.length === 0;
  };
  await poll(areSteady, { timeoutMs: context.timeouts.linkMs + STEADY_MS });
  return unsteady;
}
