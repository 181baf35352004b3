// The operations on queues, and on what spreads frames over them.
import { flowRuleText } from "../../testpmd/flow-rule.ts";
import { ether, ipv4, udp } from "../../packet/index.ts";
import { isSupported, orRefusal, RefusedError } from "../../testpmd/replies.ts";
import { DIRECTIONS, eachPort, isStarted, type PortContext, type PortOperation, type QueueName } from "./model.ts";
import { toggle } from "./model.ts";
import { setQueueState, whileIdle, whileStopped } from "./states.ts";

const QUEUES = ["first", "last"];
/** A driver's default thresholds may not suit a smaller ring, and the mbuf pool has no room for a larger one. */
const RING_SIZES = [256, 512, 128];

const queueAt = ({ queueCount }: PortContext, direction: "rx" | "tx", place: string): QueueName =>
  `${direction}q ${place.startsWith("first") ? 0 : queueCount - 1}`;

/** `port config all` gives every queue its default configuration. */
function forgetQueues({ models }: PortContext): void {
  for (const model of models) model.deferredQueues.clear();
}

function takesRing({ models }: PortContext, direction: "rx" | "tx", size: number): boolean {
  return models.every(({ info }) => {
    const [least = 0, most = Infinity, alignment] =
      direction === "rx"
        ? [info.minRxRingSize, info.maxRxRingSize, info.rxRingAlignment]
        : [info.minTxRingSize, info.maxTxRingSize, info.txRingAlignment];
    return size >= least && size <= most && size % (alignment || 1) === 0;
  });
}

const operationsOf = (direction: "rx" | "tx"): PortOperation[] => [
  {
    name: `${direction} ring`,
    configures: true,
    stops: true,
    values: RING_SIZES.map(String),
    async run(context, size) {
      if (!takesRing(context, direction, Number(size))) return;
      forgetQueues(context);
      const configure = () => context.pmd.command(`port config all ${direction}d ${size}`);
      await whileStopped(context, eachPort(context), configure);
    },
  },
  ...(["stop", "start"] as const).map((action): PortOperation => ({
    name: `${action} ${direction} queue`,
    values: QUEUES,
    perPort: true,
    needs: [`${direction}_queue_start_stop`],
    async run(context, place) {
      if (!isStarted(context)) return;
      await whileIdle(context, () => setQueueState(context, queueAt(context, direction, place), action));
    },
  })),
  {
    name: `defer ${direction} queue`,
    stops: true,
    values: ["on", "off"].flatMap((state) => QUEUES.map((place) => `${place} ${state}`)),
    perPort: true,
    weight: 0.5,
    needs: [`${direction}_queue_start`],
    async run(context, value) {
      const { pmd, port, model } = context;
      const [queue, state] = [queueAt(context, direction, value), value.split(" ")[1]];
      toggle(model.deferredQueues, queue, state === "on");
      await whileStopped(context, [context], () => pmd.command(`port ${port.id} ${queue} deferred_start ${state}`));
    },
  },
  {
    name: `set up ${direction} queue`,
    values: QUEUES,
    perPort: true,
    needs: [`runtime_${direction}_queue_setup`, `${direction}_queue_start_stop`],
    async run(context, place) {
      const { pmd, port, model } = context;
      const queue = queueAt(context, direction, place);
      if (!isStarted(context)) return;
      await whileIdle(context, async () => {
        if (!model.stoppedQueues.has(queue)) await setQueueState(context, queue, "stop");
        await pmd.command(`port ${port.id} ${queue} setup`);
        await setQueueState(context, queue, "start");
      });
    },
  },
];

export const QUEUE_OPERATIONS: PortOperation[] = [
  {
    name: "queue count",
    configures: true,
    stops: true,
    values: ["2", "1", "4", "3"],
    weight: 2,
    async run(context, value) {
      const count = Math.min(Number(value), context.maxQueues);
      forgetQueues(context);
      await context.pmd.setQueueCount(count);
      context.device.queueCount = count;
    },
  },
  ...DIRECTIONS.flatMap(operationsOf),
  {
    name: "rss table",
    values: ["last queue", "all queues"],
    perPort: true,
    needs: ["port_rx_offload_rss_hash"],
    async run(context, value) {
      const { port, model, queueCount } = context;
      if (!isStarted(context) || queueCount < 2 || !model.info.retaSize) return;
      const all = Array.from({ length: queueCount }, (_, index) => queueCount - 1 - index);
      const setting = port.rss.setTable(value === "all queues" ? all : all.slice(0, 1));
      if (await isSupported(setting)) model.rssTable = await setting;
    },
  },
  {
    // No frame that is sent matches the rule. A driver may refuse any rule.
    name: "create rule",
    values: ["9", "19"],
    perPort: true,
    weight: 0.5,
    needs: ["flow_rules"],
    async run(context, value) {
      const { pmd, port, model } = context;
      const dstPort = Number(value);
      if (!isStarted(context) || model.rules.has(dstPort)) return;
      const pattern = ether().over(ipv4({ dst: "192.0.2.1" }), udp({ dstPort }));
      const rule = flowRuleText({ pattern, actions: [{ type: "queue", index: 0 }] });
      const reply = await orRefusal(pmd.command(`flow create ${port.id} ${rule}`));
      if (!(reply instanceof RefusedError)) model.rules.add(dstPort);
    },
  },
  {
    name: "flush rules",
    perPort: true,
    weight: 0.5,
    needs: ["flow_rules"],
    async run({ port, model }) {
      if (model.rules.size === 0) return;
      await port.flows.flush();
      model.rules.clear();
    },
  },
];
