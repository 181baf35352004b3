import { CommandError, DeviceError } from "../../support/errors.ts";
import type { FlowRule } from "../../testpmd/flow-rule.ts";
import type { Port } from "../../testpmd/port/port.ts";
import type { Queue } from "../../testpmd/port/queues.ts";
import { orRefusal, refusalIn, RefusedError } from "../../testpmd/replies.ts";
import type { Switch } from "../../testpmd/setting.ts";
import { ExitedError } from "../../testpmd/shell.ts";
import type { Testpmd } from "../../testpmd/testpmd.ts";

export type Finding = [name: string, answer: true | string];

export const JUMBO_MTU = 9000;
const TRIAL_GROUP = "01:00:5e:00:00:00";
const HARMLESS_RULE: FlowRule = {
  pattern: { layers: [{ name: "ether", stated: { dst: TRIAL_GROUP } }] },
  actions: [{ type: "passthru" }],
};

/** Tries the optional driver operations that the port's info does not list. */
export async function portOperations(pmd: Testpmd, port: Port, subject: string): Promise<Finding[]> {
  return [
    ["promiscuous_mode", await unlessUnsupported(subject, () => turnOnAndRestore(port.promiscuous))],
    ["all_multicast_mode", await unlessUnsupported(subject, () => turnOnAndRestore(port.allMulticast))],
    ["stats_reset", await unlessUnsupported(subject, () => pmd.command(`clear port stats ${port.id}`))],
    ...(await queueOperations(pmd, port, "rx", subject)),
    ...(await queueOperations(pmd, port, "tx", subject)),
    // testpmd has the same words for a missing operation and a wrong offset.
    ["rx_descriptor_status", await trial(subject, () => readDescriptor(port.rxQueue(0)))],
    ["tx_descriptor_status", await trial(subject, () => readDescriptor(port.txQueue(0)))],
    ["tx_cleanup", await trial(subject, () => pmd.command(`port cleanup ${port.id} txq 0 1`).then(() => undefined))],
    ["flow_rules", await trial(subject, () => flowRules(port, subject))],
    ["flow_ctrl", await trial(subject, () => port.flowControl())],
    ["mcast_filtering", await trial(subject, () => joinAndLeave(port))],
    // The link is up, so this changes nothing. testpmd does not say why a driver refuses.
    ["set_link", await trial(subject, () => pmd.command(`set link-up port ${port.id}`).then(() => undefined))],
  ];
}

/** Tries the operations that involve all ports. The ports may be left stopped. */
export async function testpmdOperations(pmd: Testpmd, ports: readonly Port[]): Promise<Finding[]> {
  return [
    ["ieee1588", await trial("the SUT", () => timeSync(pmd))],
    ["scattered_rx_enabled", await trial("the SUT", () => scatteredRx(pmd, ports))],
  ];
}

const answerOf = (subject: string, { reply }: RefusedError): string =>
  `${subject} answers "${refusalIn(reply)?.trim()}"`;

/** Only ENOTSUP makes the capability missing. Any other failure is a fault, which the cases must report. */
async function unlessUnsupported(subject: string, attempt: () => Promise<unknown>): Promise<true | string> {
  try {
    await attempt();
  } catch (error) {
    if (error instanceof RefusedError && error.isUnsupported) return answerOf(subject, error);
    if (!(error instanceof DeviceError)) throw error;
  }
  return true;
}

async function turnOnAndRestore(mode: Switch): Promise<void> {
  const wasEnabled = await mode.isEnabled();
  await mode.enable();
  if (!wasEnabled) await mode.disable();
}

async function queueOperations(pmd: Testpmd, port: Port, direction: "rx" | "tx", subject: string): Promise<Finding[]> {
  const command = (operation: string) => pmd.command(`port ${port.id} ${direction}q 0 ${operation}`);
  // For a running queue ethdev does not call the driver, so this fails only if the driver has no such operation.
  const canStart = await trial(subject, () => command("start").then(() => undefined));

  // testpmd reports no error from the driver except ENOTSUP, so read the queue's state to see whether it stopped.
  async function stopAndStart(): Promise<string | undefined> {
    const reply = (await command("stop")).trim().replaceAll(/\s+/g, " ");
    const state = await port[`${direction}Queue`](0).state();
    await orRefusal(command("start"));
    if (state !== "started") return undefined;
    return `${subject} leaves a queue started when told to stop it${reply && `, and answers "${reply}"`}`;
  }

  return [
    [`${direction}_queue_start`, canStart],
    [`${direction}_queue_start_stop`, canStart === true ? await trial(subject, stopAndStart) : canStart],
  ];
}

/** The capability is missing if `attempt` returns a reason or throws a DeviceError. */
async function trial(subject: string, attempt: () => Promise<unknown>): Promise<true | string> {
  try {
    const answer = await attempt();
    return typeof answer === "string" ? answer : true;
  } catch (error) {
    if (error instanceof RefusedError) return answerOf(subject, error);
    if (error instanceof DeviceError) return error.message;
    throw error;
  }
}

async function readDescriptor(queue: Pick<Queue, "descriptorStatus">): Promise<void> {
  await queue.descriptorStatus(0);
}

async function joinAndLeave(port: Port): Promise<void> {
  await port.multicastAddresses.add(TRIAL_GROUP);
  await port.multicastAddresses.remove(TRIAL_GROUP);
}

/** Detects only a driver that accepts no rule at all. The cases find out which rules it accepts. */
async function flowRules(port: Port, subject: string): Promise<string | undefined> {
  const flow = await orRefusal(port.flows.create(HARMLESS_RULE));
  if (!(flow instanceof RefusedError)) {
    await flow.destroy();
    return undefined;
  }
  if (flow.reply.includes("Function not implemented: Function not")) return `${subject} has no rte_flow operations`;
  if (!/Kernel refused TC filter|qdisc not initialized/.test(flow.reply)) return undefined;
  return `${subject} leaves rules to the kernel's tc (sch_multiq, cls_flower, act_gact), which takes none`;
}

async function timeSync(pmd: Testpmd): Promise<string | undefined> {
  try {
    await pmd.setForwardMode("ieee1588");
  } catch (error) {
    if (!(error instanceof CommandError) || error instanceof ExitedError) throw error;
    return "this testpmd was built without RTE_LIBRTE_IEEE1588";
  }
  // The mode enables time sync on each port as it starts, and will not start if one cannot.
  const refusal = await orRefusal(pmd.start());
  if (refusal instanceof RefusedError) {
    const [reason = refusalIn(refusal.reply)] = /Port \d+ enable PTP failed.*/.exec(refusal.reply) ?? [];
    return `a port cannot enable time sync: "${reason?.trim()}"`;
  }
  await pmd.stop();
  return undefined;
}

async function scatteredRx(pmd: Testpmd, ports: readonly Port[]): Promise<string | undefined> {
  // This throws if the driver cannot describe its queues, which saves restarting the ports.
  await pmd.ingress.rxQueue(0).info();
  await pmd.whilePortsStopped(async () => {
    for (const port of ports) await port.setMtu(JUMBO_MTU);
  });
  const { scattered } = await pmd.ingress.rxQueue(0).info();
  return scattered ? undefined : `the driver does not turn scattered Rx on by itself at an MTU of ${JUMBO_MTU}`;
}
