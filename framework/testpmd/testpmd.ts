import { TestbedError, UsageError } from "../support/errors.ts";
import { checkChoice } from "../support/options.ts";
import { untilDevice } from "../support/wait.ts";
import { type Bond, type BondOptions, createBond } from "./bond.ts";
import { forwarding } from "./forwarding.ts";
import { createdPorts } from "./port-list.ts";
import { undoIfLasting } from "./port/lifecycle.ts";
import { type Port, port } from "./port/port.ts";
import { allPorts } from "./all-ports.ts";
import { type CommandOptions, checkedReply, RefusedError } from "./replies.ts";
import { secondaries } from "./secondary.ts";
import { scriptRunner } from "./script.ts";
import type { TestpmdSession } from "./session.ts";
import { undoChanges, undoLastingChanges } from "./setting.ts";
import type { Ending, Signal } from "./shell.ts";
import type { PortEvent } from "./stream/splitter.ts";
import { usage } from "./usage/usage.ts";
import { telemetry } from "./telemetry.ts";
import { syntax } from "./syntax.ts";
import { verbose, type VerboseLog } from "./verbose.ts";
import { type VirtualPort, virtualPort } from "./virtual-port.ts";

export const MAX_EVENTS = 100_000;

export interface Observations {
  readonly verboseLog: VerboseLog;
  readonly events: PortEvent[];
}

const EVENT_TIMEOUT_MS = 5000;

/** The API of a running testpmd. */
export function testpmd(session: TestpmdSession, { verboseLog, events }: Observations) {
  const { portList } = session;
  const portsById = new Map<number, Port>();
  const awaitedEvents = new Set<PortEvent>();

  function portWithId(id: number): Port {
    const found = portsById.get(id) ?? port(session, id);
    portsById.set(id, found);
    return found;
  }

  function portAt(index: number): Port {
    const ids = portList.allIds;
    const id = ids[index];
    if (id === undefined) throw new RangeError(`There is no port ${index}: this testpmd has ${ids.length}.`);
    return portWithId(id);
  }

  async function close(): Promise<void> {
    if (session.isReleased) return;
    try {
      const [failure] = await session.beforeClose.run();
      if (session.shell.isOpen) await undoLastingChanges(session);
      if (failure) throw failure;
    } finally {
      await session.shell.close();
    }
  }

  return {
    /** The open ports: in link order, then any of `eal.vdevs`, then those created since. */
    get ports(): readonly Port[] {
      return portList.openIds.map(portWithId);
    },
    /** The port at this index of `ports`. Closing a port does not change the indexes of the others. */
    port: portAt,
    /** The port that the TG sends to. */
    get ingress(): Port {
      return portAt(0);
    },
    /** The port that forwarded packets leave by: the second with two links, else the first again. */
    get egress(): Port {
      return portAt(Math.max(portList.linkCount - 1, 0));
    },
    /** A port that is on no link: those of `eal.vdevs`, then those of `devices`. */
    virtualPort: (index = 0): VirtualPort => virtualPort(session, portAt(portList.linkCount + index)),

    /** Probes a device and gives its first port, which is stopped. Its driver may need `eal.drivers`. */
    async attach(devargs: string): Promise<Port> {
      if (typeof devargs !== "string" || !/^\S+$/.test(devargs)) {
        throw new UsageError('attach() takes a device and its arguments as one word, such as "net_tap1,iface=t1".');
      }
      session.dirtyReason ??= "it attached a device";
      const command = `port attach ${devargs}`;
      const reply = await session.command(command);
      const [id] = createdPorts(reply);
      // If the device is already probed, only EAL's log says so.
      if (id === undefined) throw new RefusedError(command, reply);
      portsById.delete(id);
      return portWithId(id);
    },
    /** Creates a bond of these ports, which is stopped. This stops forwarding and the members. */
    createBond: (options: BondOptions): Promise<Bond> => createBond(session, options),
    ...allPorts(session),
    ...forwarding(session),
    ...usage(session),
    verbose: verbose(session, verboseLog),
    /** Asks the telemetry socket, as in `telemetry("/ethdev/info", 0)`. Needs `eal: { telemetry: true }`. */
    telemetry: telemetry(session),
    ...secondaries(session),

    /** The link changes and other events that testpmd has reported so far. */
    async events(): Promise<readonly PortEvent[]> {
      await session.catchUp();
      if (events.length > MAX_EVENTS) throw new TestbedError(`testpmd's events passed the limit of ${MAX_EVENTS}.`);
      return [...events];
    },
    /** Waits for an event that no earlier call has returned. It may have come before this call. */
    async waitForEvent(kind: string, of?: Pick<Port, "id">): Promise<PortEvent> {
      const fits = (event: PortEvent): boolean =>
        event.kind === kind && event.port === (of?.id ?? event.port) && !awaitedEvents.has(event);
      const event = await untilDevice(
        `${of ? `port ${of.id}` : "a port"} reports a ${kind} event`,
        async () => (await session.catchUp(), events.find(fits)),
        EVENT_TIMEOUT_MS * session.context.timeouts.scale,
      );
      awaitedEvents.add(event);
      return event;
    },
    /** testpmd's output other than replies: its start-up text, logs and the messages of forwarding modes. */
    async output(): Promise<string> {
      await session.catchUp();
      return session.shell.unsolicitedText;
    },

    /**
     * Runs any command and returns its reply. A refusal throws, and so does a reply that does not match `expect`. After
     * a raw command the process is not reused.
     */
    command(text: string, options: CommandOptions = {}): Promise<string> {
      session.dirtyReason ??= "it ran a raw command";
      return checkedReply(text, options, () => session.command(text));
    },
    /**
     * Runs many commands quickly, and returns each one's answer. They are not logged, and the other methods do not
     * learn what they start or stop. A command that testpmd does not understand has an empty reply.
     */
    runScript: scriptRunner(session),
    ...syntax(session),
    /** Gives you this testpmd's prompt in the terminal, until you type `continue`. With no terminal it goes on. */
    async pause(): Promise<void> {
      await session.catchUp();
      await session.pause?.();
    },
    /** Undoes every change that a setter has made, newest first. */
    undoChanges: () => undoChanges(session),
    /** Ends testpmd with a signal. It must exit with status 0, or be ended by that signal. */
    async signal(signal: Signal): Promise<Ending> {
      checkChoice("The signal of signal()", signal ?? "", ["SIGINT", "SIGTERM", "SIGKILL"]);
      session.checkNotReleased();
      const [failure] = await session.beforeClose.run();
      if (failure) throw failure;
      await undoIfLasting(session);
      return session.shell.signal(signal);
    },
    /** Quits now. Otherwise the end of the case quits the process, or releases it for reuse. */
    close,
    [Symbol.asyncDispose]: close,
  };
}

export type Testpmd = ReturnType<typeof testpmd>;
