// Takes testpmd to the state that a command needs, with calls that a case can repeat.
import { ModelError } from "../case-code.ts";
import { type Device, eachPort, isStarted, noteRestarts, type PortContext, type QueueName, toggle } from "./model.ts";
import { queuesOf } from "./model.ts";

export async function whileIdle<T>({ pmd, session }: Device, work: () => Promise<T>): Promise<T> {
  if (!session.forwarding) return work();
  await pmd.stop();
  const result = await work();
  await pmd.start();
  return result;
}

export function whileStopped(device: Device, ports: readonly PortContext[], work: () => Promise<unknown>) {
  return whileIdle(device, async () => {
    const running = ports.filter(isStarted);
    const areAll = running.length === device.models.length;
    if (areAll) await device.pmd.stopPorts();
    else for (const { port } of running) await port.stop();
    await work();
    if (areAll) await device.pmd.startPorts();
    else for (const { port } of running) await port.start();
  });
}

/** ethdev logs a start of a started queue and a stop of a stopped one. That shows the state with any driver. */
export async function setQueueState(context: PortContext, queue: QueueName, action: "start" | "stop"): Promise<void> {
  const { pmd, port, model } = context;
  const command = `port ${port.id} ${queue} ${action}`;
  const reply = await pmd.command(command);
  const [, state] = /already (started|stopped)/.exec(reply) ?? [];
  const expected = model.stoppedQueues.has(queue) ? "stopped" : "started";
  if (state !== undefined && state !== expected) {
    const message = `A port shows the wrong state of a queue.\nThe reply to "${command}" shows "${state}", and should show "${expected}".`;
    context.code.dropLast();
    throw new ModelError(message, `expect(await pmd.command("${command}")).not.toContain("already ${state}");`, {
      matcher: "toContain",
      isNot: true,
      actual: reply,
      args: [`already ${state}`],
    });
  }
  toggle(model.stoppedQueues, queue, action === "stop");
  model.restartedQueues.delete(queue);
}

export const isSetDown = ({ model }: PortContext): boolean => model.isLinkSetDown;

export async function raiseLinks(device: Device): Promise<void> {
  for (const { port, model } of eachPort(device).filter(isSetDown)) {
    await port.setLink("up");
    model.isLinkSetDown = false;
  }
}

/** Starts the ports and queues that are stopped, and brings up the links that are set down. */
export async function bringUp(device: Device): Promise<void> {
  const ports = eachPort(device);
  if (!ports.every(isStarted)) await device.pmd.startPorts();
  noteRestarts(device);
  await raiseLinks(device);
  for (const context of ports) {
    const { model } = context;
    const queues = queuesOf(device).filter((each) => model.stoppedQueues.has(each) || model.restartedQueues.has(each));
    if (queues.length === 0) continue;
    await whileIdle(device, async () => {
      for (const queue of queues) await setQueueState(context, queue, "start");
    });
  }
}
