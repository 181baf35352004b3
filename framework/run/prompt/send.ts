import { compileFunction } from "node:vm";
import { diff } from "../../packet/diff.ts";
import * as packetApi from "../../packet/index.ts";
import type { Packet } from "../../packet/index.ts";
import { messageOf, UsageError } from "../../support/errors.ts";
import type { Arrival, Capture } from "../../traffic/capture.ts";
import { MAX_FRAMES } from "../../traffic/capture-validity.ts";
import { describeSutCounters } from "../../traffic/explain.ts";
import { packetList } from "../../traffic/packet-list.ts";
import { buildWithScapy } from "../../traffic/scapy.ts";
import { filledPacket } from "../../traffic/sent-frames.ts";
import type { Traffic } from "../../traffic/traffic.ts";
import type { RunContext } from "../context/context.ts";

export const SEND_HELP = `send [--link N] [--count N] [PACKET]
    Sends from the TG, and shows what returns. The default is one UDP packet on link 0.
    PACKET is written as in a suite: ether().over(vlan({ id: 5 }), ipv4(), udp()).sized(200)
    or for Scapy, if the TG has it: Ether()/Dot1Q(vlan=5)/IP()/UDP()
    or as the frame's bytes in hex.`;

const SHOWN_FRAMES = 10;
const SCAPY_TIMEOUT_MS = 60_000;
const OPTION = /^--(\w*)[= ]*(\S*) */;

export interface Sender {
  readonly runContext: RunContext;
  readonly traffic: Traffic;
  readonly signal: AbortSignal;
}

/** Runs the prompt's `send` command, and returns what to show. `words` is the text after `send`. */
export async function send(words: string, sender: Sender): Promise<string> {
  const linkCount = sender.runContext.environment.topology.links.length;
  if (linkCount === 0) throw new UsageError("This test run has no link to send on.");
  const { link, count, expression } = parse(words, linkCount);
  const packets = await build(expression, link, sender);
  const repeated = Array.from({ length: count }, () => packets).flat();
  // testpmd forwards to the other link, if there are two.
  return describeCapture(await sender.traffic.send(repeated, { link, watch: linkCount - 1 - link }));
}

function parse(words: string, linkCount: number) {
  const values = { link: 0, count: 1 };
  const ranges = { link: [0, linkCount - 1], count: [1, MAX_FRAMES] } as const;
  let expression = words;
  for (let option = OPTION.exec(expression); option; option = OPTION.exec(expression)) {
    const [whole, name, value = ""] = option;
    if (name !== "link" && name !== "count") throw new UsageError(`send has no option --${name}.\n${SEND_HELP}`);
    const [least, most] = ranges[name];
    values[name] = /^\d+$/.test(value) ? Number(value) : -1;
    if (values[name] < least || values[name] > most) {
      throw new UsageError(`--${name} takes a number from ${least} to ${most}.`);
    }
    expression = expression.slice(whole.length);
  }
  return { ...values, expression: expression || "ether().over(ipv4(), udp())" };
}

async function build(expression: string, link: number, { runContext, signal }: Sender): Promise<Packet[]> {
  const { environment, hosts } = runContext;
  const onLink = environment.topology.links[link];
  if (/^[A-Z]\w*\(/.test(expression) && hosts.tg && onLink) {
    const timeoutMs = SCAPY_TIMEOUT_MS * environment.timeouts.scale;
    return [await buildWithScapy(hosts.tg, expression, { link: onLink, timeoutMs, signal })];
  }
  const hex = expression.replaceAll(/[ :]/g, "");
  if (/^(?:[\da-f]{2}){14,}$/i.test(hex)) return [packetApi.decode(Buffer.from(hex, "hex"))];
  try {
    const evaluate = compileFunction(`return (${expression}\n)`, Object.keys(packetApi));
    return packetList("send", Reflect.apply(evaluate, undefined, Object.values(packetApi)) as Packet);
  } catch (cause) {
    throw new UsageError(`That is not a packet: ${messageOf(cause)}\n${SEND_HELP}`, { cause });
  }
}

function describeCapture(capture: Capture): string {
  const { sent, arrivals, forwarding } = capture.evidence;
  const firstOf = <Frame>(frames: readonly Frame[], describe: (frame: Frame) => string): string[] => [
    ...frames.slice(0, SHOWN_FRAMES).map(describe),
    ...(frames.length > SHOWN_FRAMES ? [`… and ${frames.length - SHOWN_FRAMES} more`] : []),
  ];
  const returned = arrivals.filter(({ origin }) => origin).length;
  return [
    ...firstOf(sent, (frame) => `sent on link ${frame.link}: ${sized(filledPacket(frame))}`),
    ...firstOf(arrivals, describeArrival),
    `${sent.length} sent, ${returned} returned.${forwarding ? "" : " testpmd is not forwarding: type start."}`,
    ...describeSutCounters(capture),
  ].join("\n");
}

const sized = (packet: Packet): string => `${packet.toString()}, ${packet.length} bytes`;

function describeArrival({ link, packet, origin }: Arrival): string {
  const line = `captured on link ${link}: ${sized(packet)}`;
  if (!origin) return `${line}, not one that was sent`;
  const changes = diff(packetApi.decode(origin.bytes), packet).map(
    ({ layer, field, expected, actual }) => `\n  ${layer}.${field}: ${expected} -> ${actual}`,
  );
  return line + (changes.join("") || ", unchanged");
}
