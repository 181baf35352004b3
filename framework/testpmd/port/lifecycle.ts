import { DeviceError } from "../../support/errors.ts";
import { checkChoice } from "../../support/options.ts";
import { waitForLinks } from "../link-wait.ts";
import { closedPorts } from "../port-list.ts";
import type { TestpmdSession } from "../session.ts";
import { undoChanges } from "../setting.ts";

/** Undoes all changes if one would outlive its port. Call it before a port or testpmd goes away. */
export async function undoIfLasting(session: TestpmdSession): Promise<void> {
  if (session.changes.some(({ lastingName }) => lastingName)) await undoChanges(session);
}

/** Starting, stopping and removing one port. */
export function lifecycle(session: TestpmdSession, id: number) {
  async function stop(): Promise<void> {
    const isForwarding = session.forwarding?.streams.some(({ rxPort, txPort }) => rxPort === id || txPort === id);
    if (isForwarding) await session.command("stop");
    await session.command(`port stop ${id}`);
  }

  async function stopAnd(action: "close" | "detach" | "reset"): Promise<string> {
    session.dirtyReason ??= `it ran "port ${action}"`;
    await undoIfLasting(session);
    await stop();
    return session.command(`port ${action} ${id}`);
  }

  async function remove(action: "close" | "detach"): Promise<void> {
    const reply = await stopAnd(action);
    if (!closedPorts(reply).includes(id)) throw new DeviceError(`testpmd did not ${action} port ${id}:\n${reply}`);
  }

  async function writeLink(state: "up" | "down"): Promise<void> {
    await session.command(`set link-${state} port ${id}`);
    const linked = session.linked.filter((port) => port.id === id);
    if (state === "up" && session.isPortStarted(id)) await waitForLinks(session, linked);
  }

  return {
    /** Starts this port and waits for its link. */
    start: (): Promise<void> => session.startPorts([id]),
    /** Stops this port. If the port forwards, this stops all forwarding first. */
    stop,
    /** Stops and closes the port. Its device stays probed. */
    close: (): Promise<void> => remove("close"),
    /** Stops the port and removes its device. */
    detach: (): Promise<void> => remove("detach"),
    /** Stops and resets the port, and leaves it stopped. */
    async reset(): Promise<void> {
      await stopAnd("reset");
    },

    /** Has the driver take the link down, or bring it up. Needs `set_link`. */
    async setLink(state: "up" | "down"): Promise<void> {
      checkChoice("The state of setLink()", state, ["up", "down"]);
      session.dirtyReason ??= "it set a link's state";
      await writeLink(state);
      if (state === "up") return;
      const undo = async () => {
        if (session.shell.links.isSetDown(id)) await writeLink("up");
      };
      session.changes.push({ undo, lastingName: `the link of port ${id}` });
    },
  };
}
