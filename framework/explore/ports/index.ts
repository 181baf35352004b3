// The built-in operations, and the start and the end of their model.
import type { LaunchOptions } from "../../run/context/launch-devices.ts";
import type { PortInfo } from "../../testpmd/output/port-info.ts";
import { orRefusal } from "../../testpmd/replies.ts";
import { onOff } from "../../testpmd/setting.ts";
import type { Testpmd } from "../../testpmd/testpmd.ts";
import { ModelError } from "../case-code.ts";
import { type Phase, PLAIN_PHASE } from "../draw.ts";
import { SIDES } from "../operation.ts";
import { LIFECYCLE_OPERATIONS } from "./lifecycle.ts";
import { type Device, MAX_QUEUES, PortModel, type PortOperation } from "./model.ts";
import { PROBE_OPERATIONS } from "./probes.ts";
import { QUEUE_OPERATIONS } from "./queues.ts";
import { settingOperations } from "./settings.ts";

/** Returns every mbuf to the pool, and so ends a sequence. */
export const CLOSE: PortOperation = {
  name: "close ports",
  async run({ pmd, reader }) {
    await pmd.closePorts();
    const { mbufs } = await reader.usage();
    if (mbufs === 0) return;
    const message = `Closed ports hold mbufs.\n${mbufs} are not back in the pool.`;
    throw new ModelError(message, "expect((await pmd.usage()).mbufs).toBe(0);", {
      matcher: "toBe",
      actual: mbufs,
      args: [0],
    });
  },
};

export function portOperations(has: Device["has"], isOnHosts: boolean): PortOperation[] {
  return [...LIFECYCLE_OPERATIONS, ...settingOperations(has), ...QUEUE_OPERATIONS, ...PROBE_OPERATIONS].filter(
    ({ needs = [], isForLabs }) => has(...needs) && !(isForLabs && isOnHosts),
  );
}

/** Many faults need their operations to come while the ports stay stopped, or stay started. */
export function phasesOf(operations: readonly PortOperation[]): Phase[] {
  const named = (name: string) => operations.find((each) => each.name === name);
  const started = { without: operations.filter(({ stops }) => stops), maxSteps: 40 };
  const stopped = { without: operations.filter(({ starts }) => starts), maxSteps: 25 };
  return [
    PLAIN_PHASE,
    PLAIN_PHASE,
    started,
    { ...started, opening: named("start forwarding") },
    { ...stopped, opening: named("stop ports") },
    { ...stopped, opening: named("stop port") },
  ];
}

/** The flush at each start of forwarding sleeps for 20 ms, which is more than most steps take. */
export const launchOptions = (has: Device["has"]): LaunchOptions => ({
  ...(!has("io_forwarding") && { forwardMode: "mac" }),
  roomForQueues: MAX_QUEUES,
  flushRx: false,
});

/** A testpmd that crashed could not undo the settings that the kernel keeps. `first` is from the first launch. */
export async function restoreLasting(pmd: Testpmd, first: readonly PortInfo[]): Promise<void> {
  for (const now of await pmd.listPorts()) {
    const { port, mtu, mac, allMulticast } = first.find((each) => each.port === now.port) ?? now;
    // A lab's kernel interface may have kept an MTU that ethdev does not show, so it is always set.
    await orRefusal(pmd.command(`port config mtu ${port} ${mtu}`));
    if (now.mac !== mac) await orRefusal(pmd.command(`mac_addr set ${port} ${mac}`));
    if (now.allMulticast !== allMulticast) await orRefusal(pmd.command(`set allmulti ${port} ${onOff(allMulticast)}`));
  }
}

export async function beginModel(given: Omit<Device, "pmd" | "models" | "queueCount" | "maxQueues">): Promise<Device> {
  const { reader, session, code } = given;
  const models: PortModel[] = [];
  for (const [link, side] of SIDES.slice(0, session.linked.length).entries()) {
    const port = reader[side];
    const model = new PortModel(side, link, await port.info(), session.timesStarted(port.id));
    const { rxPackets, txPackets } = await port.stats();
    Object.assign(model.most, { rxPackets: Number(rxPackets), txPackets: Number(txPackets) });
    models.push(model);
  }
  const maxQueues = Math.min(MAX_QUEUES, await reader.maxQueues());
  return {
    ...given,
    pmd: code.record(reader, "pmd"),
    models,
    maxQueues,
    queueCount: models[0]?.info.rxQueueCount ?? 1,
  };
}
