// The operations that start, stop and replace ports, and those that must be refused.
import { isSupported, orRefusal, RefusedError } from "../../testpmd/replies.ts";
import { literal, ModelError } from "../case-code.ts";
import { eachPort, isStarted, type PortContext, PortModel, type PortOperation } from "./model.ts";
import { bringUp, whileIdle, whileStopped } from "./states.ts";

export const RESTART: PortOperation = {
  name: "restart ports",
  stops: true,
  weight: 2,
  run: (context) => whileStopped(context, eachPort(context), async () => {}),
};

/** Nothing is promised about the settings of a port that is new or reset, so its model starts again from what it shows. */
async function startAnew({ pmd, reader, session, models, model: old }: PortContext) {
  const { side, link } = old;
  await pmd[side].start();
  const port = reader[side];
  const model = (models[link] = new PortModel(side, link, await port.info(), session.timesStarted(port.id)));
  Object.assign(model, { waiting: old.waiting, most: old.most, hasChangedAddress: old.hasChangedAddress });
  model.usableMtu = Math.min(model.mtu, old.usableMtu);
  for (const mac of await port.macAddresses.list()) if (mac !== model.mac) model.addresses.add(mac);
  for (const mac of await port.multicastAddresses.list())
    for (const set of [model.groups, model.unsureGroups]) set.add(mac);
}

/** By name: a command that must be refused, or undefined if it is legal in this state. */
const ILLEGAL: Record<string, (context: PortContext) => string | undefined> = {
  // No port takes less than 46, ethdev's default minimum.
  "small mtu": ({ port, model }) => ((model.info.minMtu ?? 46) > 20 ? `port config mtu ${port.id} 20` : undefined),
  "large mtu": ({ port, model }) => ((model.info.maxMtu ?? 0) < 65535 ? `port config mtu ${port.id} 65535` : undefined),
  "multicast own address": ({ port }) => `mac_addr set ${port.id} 01:00:5e:00:00:01`,
  "zero address": ({ port }) => `mac_addr add ${port.id} 00:00:00:00:00:00`,
  "absent queue": ({ port, queueCount }) => `port ${port.id} rxq ${queueCount} setup`,
  "too many queues": ({ model: { info } }) => `port config all rxq ${Math.min((info.maxRxQueues ?? 65534) + 1, 65535)}`,
  "start in this state": (context) =>
    context.session.forwarding || !eachPort(context).every(isStarted) ? "start" : undefined,
};

export const LIFECYCLE_OPERATIONS: PortOperation[] = [
  RESTART,
  { name: "stop ports", stops: true, run: ({ pmd }) => pmd.stopPorts() },
  {
    name: "start ports",
    starts: true,
    run: (context) => eachPort(context).every(isStarted) || context.pmd.startPorts(),
  },
  { name: "stop port", stops: true, perPort: true, run: ({ port }) => port.stop() },
  { name: "start port", starts: true, perPort: true, run: (context) => isStarted(context) || context.port.start() },
  {
    name: "start forwarding",
    starts: true,
    async run(context) {
      if (context.session.forwarding) return;
      if (!eachPort(context).every(isStarted)) await context.pmd.startPorts();
      await context.pmd.start();
    },
  },
  { name: "stop forwarding", run: ({ pmd, session }) => session.forwarding && pmd.stop() },
  {
    name: "link",
    values: ["down", "up"],
    perPort: true,
    weight: 1.5,
    needs: ["set_link"],
    async run(context, state) {
      if (!isStarted(context)) return;
      await context.port.setLink(state === "up" ? "up" : "down");
      context.model.isLinkSetDown = state === "down";
    },
  },
  {
    name: "reset",
    stops: true,
    starts: true,
    perPort: true,
    weight: 0.3,
    needs: ["physical_function"],
    async run(context) {
      const { pmd, port, model } = context;
      // testpmd cannot show these, so the model could not learn what is left of them.
      if (model.vlanIds.size > 0 || model.insertedVlan !== undefined || model.deferredQueues.size > 0) return;
      await bringUp(context);
      await port.stop();
      if (await isSupported(pmd.command(`port reset ${port.id}`))) await startAnew(context);
      else await port.start();
    },
  },
  {
    name: "attach again",
    stops: true,
    starts: true,
    perPort: true,
    weight: 0.3,
    needs: ["attachable_ports", "two_links"],
    async run(context) {
      const { pmd, port, model, session } = context;
      const { vdev, device, devargs = [] } = session.context.topology.links[model.link]!.sut;
      await bringUp(context);
      await whileIdle(context, async () => {
        await port.stop();
        await pmd.command(`port detach ${port.id}`);
        await pmd.attach([vdev ?? device, devargs].flat().join(","));
        await startAnew(context);
      });
    },
  },
  {
    name: "illegal",
    values: Object.keys(ILLEGAL),
    perPort: true,
    weight: 2,
    async run(context, value) {
      const command = ILLEGAL[value]?.(context);
      if (command === undefined || (await orRefusal(context.pmd.command(command))) instanceof RefusedError) return;
      context.code.dropLast();
      const check = `await expect(pmd.command(${literal(command)})).rejects.toThrow("refused");`;
      throw new ModelError(`testpmd accepted an illegal command (${value}).\nIt should refuse "${command}".`, check);
    },
  },
];
