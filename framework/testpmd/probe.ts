import { CommandError, DeviceError } from "../support/errors.ts";
import {
  DEVICE_CAPABILITIES,
  type Findings,
  OFFLOAD_GROUPS,
  PACKET_TYPE_CAPABILITIES,
  type PortCapability,
} from "./capabilities.ts";
import type { FlowRule } from "./flow-rule.ts";
import { RX_OFFLOADS, TX_OFFLOADS } from "./offload-names.ts";
import type { PortInfo } from "./output/port-info.ts";
import type { Port } from "./port/port.ts";
import { orRefusal, refusalIn, RefusedError } from "./replies.ts";
import { ExitedError } from "./shell.ts";
import type { Testpmd } from "./testpmd.ts";

type Finding = [name: string, answer: true | string];

const JUMBO_MTU = 9000;
/** With the Ethernet header and the FCS. */
const JUMBO_FRAME = JUMBO_MTU + 18;
const TRIAL_GROUP = "01:00:5e:00:00:00";
const HARMLESS_RULE: FlowRule = {
  pattern: { layers: [{ name: "ether", stated: { dst: TRIAL_GROUP } }] },
  actions: [{ type: "passthru" }],
};

/**
 * Asks one testpmd about every capability. A case may use either linked port, so one counts only if both have it. The
 * ports may be left stopped.
 */
export async function probeCapabilities(pmd: Testpmd, ports: readonly Port[]): Promise<Findings<PortCapability>> {
  const findings: Finding[] = [];
  for (const port of ports) {
    const info = await port.info();
    const subject = `port ${port.id} (${info.driverName})`;
    findings.push(
      ...(await offloadFindings(port, subject)),
      ...infoFindings(info, subject),
      ...packetTypeFindings(await port.packetTypes(), subject),
      ["rx_queue_start_stop", await trial(subject, () => startRunningQueue(pmd, port, "rx"))],
      ["tx_queue_start_stop", await trial(subject, () => startRunningQueue(pmd, port, "tx"))],
      ["flow_rules", await trial(subject, () => flowRules(port, subject))],
      ["flow_ctrl", await trial(subject, () => port.flowControl())],
      ["mcast_filtering", await trial(subject, () => joinAndLeave(port))],
    );
  }
  findings.push(["ieee1588", await trial("the SUT", () => timeSync(pmd))]);
  findings.push(["scattered_rx_enabled", await trial("the SUT", () => scatteredRx(pmd, ports))]);

  const merged: Record<string, true | string> = {};
  for (const [name, answer] of findings) if (typeof merged[name] !== "string") merged[name] = answer;
  return merged as Findings<PortCapability>;
}

async function offloadFindings(port: Port, subject: string): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const direction of ["rx", "tx"] as const) {
    const { perPort, perQueue } = await port.offloadCapabilities(direction);
    const singles = Object.keys(direction === "rx" ? RX_OFFLOADS : TX_OFFLOADS).map((name) => [name, [name]] as const);
    const wanted = [...singles, ...(direction === "rx" ? Object.entries(OFFLOAD_GROUPS) : [])];
    // testpmd leaves out of the port's list what the queues' list has.
    for (const [scope, listed] of Object.entries({ port: [...perPort, ...perQueue], queue: perQueue })) {
      for (const [name, offloads] of wanted) {
        const missing = offloads.map((offload) => offload.toUpperCase()).filter((offload) => !listed.includes(offload));
        const kind = `${scope === "queue" ? "per-queue " : ""}${direction === "rx" ? "Rx" : "Tx"}`;
        const answer = missing.length === 0 || `${subject} has no ${kind} offload ${missing.join(", ")}`;
        findings.push([`${scope}_${direction}_offload_${name}`, answer]);
      }
    }
  }
  return findings;
}

function infoFindings(info: PortInfo, subject: string): Finding[] {
  const { deviceCapabilities, selectiveRx, maxMacAddresses = 1, maxRxPacketLength = 0 } = info;
  return [
    ...DEVICE_CAPABILITIES.map((name): Finding => [
      name,
      deviceCapabilities.includes(name.toUpperCase()) || `${subject} has no device capability ${name.toUpperCase()}`,
    ]),
    ["mac_address_list", maxMacAddresses > 1 || `${subject} has room for only one MAC address`],
    [
      "jumbo_frames",
      maxRxPacketLength >= JUMBO_FRAME || `${subject} takes frames of at most ${maxRxPacketLength} bytes`,
    ],
    ["selective_rx", selectiveRx === true || `${subject} does not report selective Rx`],
  ];
}

const packetTypeFindings = (advertised: readonly string[], subject: string): Finding[] =>
  Object.entries(PACKET_TYPE_CAPABILITIES).map(([name, types]) => [
    name,
    types.some((type) => advertised.includes(type)) || `${subject} advertises no packet type ${types.join(" or ")}`,
  ]);

/** An attempt returns a reason, or is refused, if the capability is missing. */
async function trial(subject: string, attempt: () => Promise<unknown>): Promise<true | string> {
  try {
    const answer = await attempt();
    return typeof answer === "string" ? answer : true;
  } catch (error) {
    if (error instanceof RefusedError) return `${subject} answers "${refusalIn(error.reply)?.trim()}"`;
    if (error instanceof DeviceError) return error.message;
    throw error;
  }
}

async function joinAndLeave(port: Port): Promise<void> {
  await port.multicastAddresses.add(TRIAL_GROUP);
  await port.multicastAddresses.remove(TRIAL_GROUP);
}

/** This reaches no driver, and is refused only where the driver has no such operation. */
async function startRunningQueue(pmd: Testpmd, port: Port, direction: "rx" | "tx"): Promise<void> {
  await pmd.command(`port ${port.id} ${direction}q 0 start`);
}

/** Which rules a driver takes is for the cases to find. This finds only that it can take none. */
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
  // A driver that cannot describe its queues cannot say yes, so it is spared the restart.
  await pmd.ingress.rxQueue(0).info();
  await pmd.whilePortsStopped(async () => {
    for (const port of ports) await port.setMtu(JUMBO_MTU);
  });
  const { scattered } = await pmd.ingress.rxQueue(0).info();
  return scattered ? undefined : `the driver does not turn scattered Rx on by itself at an MTU of ${JUMBO_MTU}`;
}
