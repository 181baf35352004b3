import { DeviceError } from "../support/errors.ts";
import { segmentSizes } from "./txonly.ts";
import { withoutMembers } from "./linked-bonds.ts";
import { waitForEveryLink } from "./link-wait.ts";
import { parseDeviceInfo } from "./output/device-info.ts";
import { parsePortInfo } from "./output/port-info.ts";
import type { TestpmdSession } from "./session.ts";
import { set, type Setting, undoLastingChanges } from "./setting.ts";

const HEADER_AND_FCS_BYTES = 18;

/** The methods that apply to all ports at once. */
export function allPorts(session: TestpmdSession) {
  const sutPorts = session.linked.map(({ link }) => link.sut);
  const listPorts = async () => withoutMembers(parsePortInfo(await session.command("show port info all")), sutPorts);

  const setQueues = (direction: "rx" | "tx", count: number): Promise<void> => {
    const setting: Setting<number> = {
      name: `the number of ${direction} queues`,
      needs: "stopped",
      showsAtPortStart: true,
      async read() {
        const counts = (await listPorts()).map((port) => port[`${direction}QueueCount`]);
        return counts.find((found) => found !== count) ?? counts[0];
      },
      write: (value) => session.command(`port config all ${direction}q ${value}`),
    };
    return set(session, setting, count);
  };

  const rxSegments: Setting<number[]> = {
    name: "the segments of received frames",
    needs: "stopped",
    // No command empties the list, but one segment of 0 means the same.
    read: async () => segmentSizes.default([0]).parse(await session.command("show config rxpkts")),
    write: (lengths) => session.command(`set rxpkts ${lengths.join(",")}`),
  };

  return {
    /** Every port that testpmd has, linked or not. */
    listPorts,
    listDevices: async () => parseDeviceInfo(await session.command("show device info all")),
    /** Starts the ports and waits for both ends of each link. */
    startPorts: () => session.startPorts(),
    /** Stops forwarding too. */
    stopPorts: () => session.stopPorts(),
    waitForLinks: () => waitForEveryLink(session, session.linked),
    /** Stops the ports during `work`. Several setters then share one port restart, in place of one each. */
    whilePortsStopped: <T>(work: () => Promise<T>) => session.whileStopped(work),

    /** Stops and closes every port. It first undoes the changes that would outlive testpmd. */
    async closePorts(): Promise<void> {
      session.dirtyReason ??= "its ports were closed";
      const ports = await listPorts();
      await undoLastingChanges(session);
      await session.stopPorts();
      const reply = await session.command("port close all");
      const open = ports.find(({ port }) => !reply.includes(`Port ${port} is closed`));
      if (open) throw new DeviceError(`testpmd did not close port ${open.port}:\n${reply}`);
    },

    /** The largest MTU that every port claims to support. */
    async maxMtu(): Promise<number> {
      const limits = (await listPorts()).map(({ maxMtu = Infinity, maxRxPacketLength = Infinity }) =>
        Math.min(maxMtu, maxRxPacketLength - HEADER_AND_FCS_BYTES),
      );
      return Math.min(...limits);
    },

    /** Sets the lengths into which the Rx offload `buffer_split` cuts each frame. 0 means the rest of the frame. */
    setRxSegments: (...lengths: number[]): Promise<void> => set(session, rxSegments, lengths),

    /** The most queues that every port can have in each direction. */
    async maxQueues(): Promise<number> {
      const claimed = (await listPorts()).flatMap((port) => [port.maxRxQueues ?? 1, port.maxTxQueues ?? 1]);
      return Math.min(...claimed, ...session.linked.flatMap(({ link }) => link.sut.maxQueues ?? []));
    },

    /** Gives every port this many queues in each direction. */
    setQueueCount: (count: number): Promise<void> =>
      session.whileStopped(async () => {
        await setQueues("rx", count);
        await setQueues("tx", count);
      }),
  };
}
