// The operations that send frames. A frame is sent only if the model knows whether it must come back.
import { ether, ipv4, type Packet, udp, vlan } from "../../packet/index.ts";
import { whyNotForwarded } from "../../traffic/capture-matcher.ts";
import type { Capture } from "../../traffic/capture.ts";
import { summary } from "../../traffic/explain.ts";
import { tolerances } from "../../traffic/tolerances.ts";
import { literal, ModelError } from "../case-code.ts";
import { ADDED_ADDRESSES, type Device, eachPort, GROUPS, isStarted, ONE_MBUF_MTU, type PortModel } from "./model.ts";
import { type PortOperation, VLAN_IDS } from "./model.ts";
import { bringUp } from "./states.ts";

const FOREIGN = "00:00:00:00:00:01";
const BROADCAST = "ff:ff:ff:ff:ff:ff";
const HEADER_BYTES = 14;
const TAG_BYTES = 4;
/** How many flows each value of `send` has. The smallest ring holds them all. */
const FLOWS: Readonly<Record<string, number>> = { few: 6, many: 80 };
const FRAMES_LEFT = 8;
const MAX_WAITING = 32;

interface Probe {
  readonly dst?: string | undefined;
  readonly src?: string | undefined;
  readonly tags: readonly number[];
  /** Both an address and a port differ by flow, so any hash spreads the flows over the queues. */
  readonly flow?: number;
  readonly length?: number;
  readonly isAdmitted?: boolean;
}

const flowFields = (flow?: number) =>
  flow === undefined ? [{}, {}] : [{ src: `198.18.0.${flow + 1}` }, { srcPort: 2000 + 37 * flow }];

function packetOf({ dst, src, tags, flow, length }: Probe): Packet {
  const [ip, ports] = flowFields(flow);
  const packet = ether({ dst, src }).over(...tags.map((id) => vlan({ id })), ipv4(ip), udp(ports));
  return length === undefined ? packet : packet.sized(length);
}

function codeOf({ dst, src, tags, flow, length }: Probe): string {
  const [ip, ports] = flowFields(flow);
  const layers = [...tags.map((id) => `vlan({ id: ${id} })`), `ipv4(${literal(ip)})`, `udp(${literal(ports)})`];
  const code = `ether(${literal({ dst, src })}).over(${layers.join(", ")})${length ? `.sized(${length})` : ""}`;
  return code.replaceAll("({})", "()");
}

/** Whether a port receives frames for an address that is not its own. Undefined if that is not promised. */
function admits({ has }: Device, model: PortModel, dst: string): boolean | undefined {
  if (!has("physical_function")) return undefined;
  const isGroup = GROUPS.includes(dst);
  if (dst === BROADCAST || (model.promiscuous && has("promiscuous_mode")) || (isGroup && model.allMulticast))
    return true;
  if (model.unsureGroups.has(dst)) return undefined;
  if (model.addresses.has(dst) || model.groups.has(dst)) return true;
  // A multicast filter may be a hash, and a driver may receive all groups once it has a list.
  return has("mac_filtering", "promiscuous_mode") && !model.promiscuous && !(isGroup && model.groups.size > 0)
    ? false
    : undefined;
}

/** The last is a control. Empty if no frame is sure to pass. */
function probesFor(device: Device, from: PortModel, to: PortModel, flows: number): Probe[] {
  const { filtersVlans, vlanIds, promiscuous } = from;
  // ethdev does not require a filter to pass untagged frames, and some drivers filter as soon as an id is listed.
  const tags = [...vlanIds].slice(0, 1);
  if (filtersVlans && tags.length === 0) return [];
  const dst = from.mac === device.session.context.topology.links[from.link]?.sut.mac ? undefined : from.mac;
  const own = { dst, tags, isAdmitted: true };
  const dropsUnlisted = filtersVlans && !promiscuous ? false : undefined;
  const tagRoom = to.insertedVlan === undefined ? 0 : TAG_BYTES;
  return [
    ...[FOREIGN, BROADCAST, ...ADDED_ADDRESSES, ...GROUPS].map((other) => ({
      dst: other,
      tags,
      isAdmitted: admits(device, from, other),
    })),
    ...(device.has("tagged_frames", "physical_function") ? VLAN_IDS : []).map((id) => ({
      dst,
      tags: [id],
      isAdmitted: vlanIds.size === 0 || vlanIds.has(id) || dropsUnlisted,
    })),
    { ...own, length: Math.min(from.usableMtu, to.usableMtu, ONE_MBUF_MTU) + HEADER_BYTES - tagRoom },
    ...Array.from({ length: flows }, (_, flow) => ({ ...own, flow })),
  ].filter(({ isAdmitted }) => isAdmitted !== undefined);
}

/** What a probe looks like when it comes back, if it differs from what the forwarding mode alone makes of it. */
function changedForm({ session }: Device, from: PortModel, to: PortModel, probe: Probe, src: string | undefined) {
  const mode = session.forwardMode;
  const inserted = mode.startsWith("mac") && to.insertedVlan !== undefined ? [to.insertedVlan] : [];
  const tags = [...inserted, ...probe.tags.slice(from.stripsVlans ? 1 : 0)];
  // testpmd does not say when it learns a port's new address, so any source address is right.
  const hasNewSource = ["mac", "csum"].includes(mode) && src !== session.context.topology.links[to.link]?.sut.mac;
  const isSourceFree = hasNewSource && to.hasChangedAddress;
  return isSourceFree || tags.join() !== probe.tags.join() ? { tags, src: isSourceFree ? src : undefined } : undefined;
}

function checkFrames(device: Device, from: PortModel, to: PortModel, sent: Sent): void {
  const { capture, probes, packets, names } = sent;
  const arrivalsOf = (index: number) => capture.frames.filter(({ origin }) => origin?.packet === packets[index]);
  const where = `It was sent to the ${from.side} port.`;
  const leak = probes.findIndex(({ isAdmitted }, index) => !isAdmitted && arrivalsOf(index).length > 0);
  if (leak >= 0) {
    const message = `A frame that the port must drop came back.\n${where} It is ${codeOf(probes[leak]!)}.`;
    throw new ModelError(message, `expect(${names.capture}).not.toHaveForwarded(${names.packets}[${leak}]!);`, {
      matcher: "toHaveForwarded",
      isNot: true,
      actual: capture,
      args: [packets[leak]],
    });
  }
  for (const [index, probe] of probes.entries()) {
    if (!probe.isAdmitted) continue;
    const [arrival, another] = arrivalsOf(index);
    const src = arrival?.bytes.toString("hex", 6, 12).replaceAll(/..\B/g, "$&:");
    const form = changedForm(device, from, to, probe, src);
    const args = [packets[index]!, { as: form && packetOf(form) }] as const;
    const fault = whyNotForwarded(capture, ...args);
    if (fault === undefined) continue;
    const symptom = arrival ? (another ? "came back twice" : "came back changed") : "did not come back";
    const as = form ? `, { as: ${codeOf(form)} }` : "";
    const check = `expect(${names.capture}).toHaveForwarded(${names.packets}[${index}]!${as});`;
    throw new ModelError(`A frame that the port must forward ${symptom}.\n${where} ${fault}`, check, {
      matcher: "toHaveForwarded",
      actual: capture,
      args,
    });
  }
}

function checkCounters(from: PortModel, to: PortModel, { capture, probes, packets, names }: Sent): void {
  const bytesOf = (frames: readonly { bytes: Buffer }[]) => frames.reduce((sum, { bytes }) => sum + bytes.length, 0);
  const returned = capture.frames.filter(({ origin }) => origin);
  const [count, { sent }] = [returned.length, capture.evidence];
  const admitted = sent.filter(({ packet }) => probes[packets.indexOf(packet)]?.isAdmitted);
  const [fcs, tags] = [tolerances.countedFcsBytes, TAG_BYTES * count];
  // Frames that were left in a queue are counted whenever they are polled.
  const extra = from.waiting > 0 ? Infinity : 0;
  const bounds = [
    [from, "rxPackets", count, sent.length + from.waiting],
    [from, "rxBytes", bytesOf(admitted) - (from.stripsVlans ? tags : 0), bytesOf(sent) + fcs * sent.length + extra],
    [from, "rxErrors", 0, sent.length - count + extra],
    [from, "rxMissed", 0, sent.length - count + extra],
    [from, "rxNoMbuf", 0, 0],
    [to, "txPackets", count, count + from.waiting],
    [to, "txBytes", bytesOf(returned) - (to.insertedVlan ? tags : 0), bytesOf(returned) + fcs * count + extra],
    [to, "txErrors", 0, extra],
  ] as const;
  for (const [{ side, link }, name, least, most] of bounds) {
    const rise = capture.counters(link)[name];
    if (rise >= least && rise <= most) continue;
    const [word, matcher, bound] = rise < least ? ["little", "Greater", least] : ["much", "Less", most];
    throw new ModelError(
      `The counter ${name} rose too ${word}.\nOn the ${side} port it rose by ${rise}, not ${bound}.\n\n${summary(capture)}`,
      `expect(${names.capture}.counters(${link}).${name}).toBe${matcher}ThanOrEqual(${bound});`,
    );
  }
}

interface Sent {
  readonly capture: Capture;
  readonly probes: readonly Probe[];
  readonly packets: readonly Packet[];
  /** The constants that hold them in the case's code. */
  readonly names: { readonly capture: string; readonly packets: string };
}

async function probe(device: Device, from: PortModel, to: PortModel, flows: number): Promise<void> {
  const { traffic, code } = device;
  const probes = probesFor(device, from, to, flows);
  if (probes.length === 0) return;
  const packets = probes.map(packetOf);
  const names = { packets: code.name("packets"), capture: code.name("capture") };
  const links = from.link === 0 ? "" : `, ${literal({ link: from.link, watch: to.link })}`;
  code.add(`const ${names.packets} = [\n${probes.map((each) => `  ${codeOf(each)},\n`).join("")}];`);
  code.add(`const ${names.capture} = await traffic.send(${names.packets}${links});`);

  const send = async (): Promise<Sent> => {
    await using recording = await traffic.listen({ link: to.link });
    from.most.rxPackets += packets.length;
    to.most.txPackets += packets.length;
    await recording.send(packets, { link: from.link });
    const capture = await recording.end({ count: probes.filter(({ isAdmitted }) => isAdmitted).length });
    return { capture, probes, packets, names };
  };
  await traffic.retryOnStrays(async () => {
    const sent = await send();
    checkFrames(device, from, to, sent);
    checkCounters(from, to, sent);
  });
  from.waiting = 0;
}

async function probeEachWay(device: Device, flows: number): Promise<void> {
  const { pmd, session, models } = device;
  const isStopped = ({ stoppedQueues, restartedQueues }: PortModel, direction: string): boolean =>
    [...stoppedQueues, ...restartedQueues].some(
      (queue) => queue.startsWith(direction) && Number(queue.split(" ")[1]) < device.queueCount,
    );
  const wasForwarding = session.forwarding !== undefined;
  if (!wasForwarding) await pmd.start();
  for (const from of models) {
    const to = models.at(-1 - from.link)!;
    if (!isStopped(from, "rx") && !isStopped(to, "tx")) await probe(device, from, to, flows);
  }
  if (!wasForwarding) await pmd.stop();
}

const isUp = (device: Device): boolean =>
  eachPort(device).every((each) => isStarted(each) && !each.model.isLinkSetDown);

export const PROBE_OPERATIONS: PortOperation[] = [
  {
    name: "send",
    starts: true,
    isCheck: true,
    async run({ device }) {
      await bringUp(device);
      await probeEachWay(device, FLOWS.few!);
    },
  },
  {
    // Unlike `send`, this leaves stopped queues as they are.
    name: "send past stopped queues",
    values: Object.keys(FLOWS),
    run: ({ device }, value) => isUp(device) && probeEachWay(device, FLOWS[value]!),
  },
  {
    name: "leave frames",
    perPort: true,
    async run({ device, model, models, traffic, code, session }) {
      if (!isUp(device) || session.forwarding || model.waiting >= MAX_WAITING) return;
      const probes = Array.from({ length: FRAMES_LEFT }, (_, flow) => ({ dst: model.mac, tags: [], flow }));
      const send = `await recording.send([\n${probes.map((each) => `    ${codeOf(each)},\n`).join("")}  ], { link: ${model.link} });`;
      code.add(`{\n  await using recording = await traffic.listen();\n  ${send}\n}`);
      await using recording = await traffic.listen();
      await recording.send(probes.map(packetOf), { link: model.link });
      model.waiting += FRAMES_LEFT;
      model.most.rxPackets += FRAMES_LEFT;
      models.at(-1 - model.link)!.most.txPackets += FRAMES_LEFT;
    },
  },
];
