import { RX_OFFLOADS, TX_OFFLOADS } from "../../testpmd/offload-names.ts";
import type { PortInfo } from "../../testpmd/output/port-info.ts";
import type { Port } from "../../testpmd/port/port.ts";
import type { Testpmd } from "../../testpmd/testpmd.ts";
import {
  DEVICE_CAPABILITIES,
  OFFLOAD_GROUPS,
  PACKET_TYPE_CAPABILITIES,
  type PortCapability,
  type ProbeResults,
} from "../names.ts";
import { type Finding, JUMBO_MTU, portOperations, testpmdOperations } from "./port-operations.ts";

/** With the Ethernet header and the FCS. */
const JUMBO_FRAME = JUMBO_MTU + 18;

/**
 * Asks one testpmd about every capability. It may leave the ports stopped.
 * A case may use either linked port, so a capability counts only if both ports have it.
 */
export async function probeCapabilities(pmd: Testpmd, ports: readonly Port[]): Promise<ProbeResults<PortCapability>> {
  const findings: Finding[] = [];
  for (const port of ports) {
    const info = await port.info();
    const subject = `port ${port.id} (${info.driverName})`;
    findings.push(
      ...(await offloadFindings(port, subject)),
      ...infoFindings(info, subject),
      ...packetTypeFindings(await port.packetTypes(), subject),
      ...(await portOperations(pmd, port, subject)),
    );
  }
  findings.push(...(await testpmdOperations(pmd, ports)));

  const merged: Record<string, true | string> = {};
  for (const [name, answer] of findings) if (typeof merged[name] !== "string") merged[name] = answer;
  return merged as ProbeResults<PortCapability>;
}

async function offloadFindings(port: Port, subject: string): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const direction of ["rx", "tx"] as const) {
    const { perPort, perQueue } = await port.offloadCapabilities(direction);
    const singles = Object.keys(direction === "rx" ? RX_OFFLOADS : TX_OFFLOADS).map((name) => [name, [name]] as const);
    const wanted = [...singles, ...(direction === "rx" ? Object.entries(OFFLOAD_GROUPS) : [])];
    // testpmd does not repeat the per-queue offloads in the per-port list.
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
    ["rss_types", info.rssTypes.length > 0 || `${subject} lists no flow type for RSS`],
    ["rss_key", Boolean(info.hashKeySize) || `${subject} reports no size of an RSS key`],
    ["rss_table", Boolean(info.retaSize) || `${subject} reports no size of a redirection table`],
    ["firmware_version", info.firmwareVersion !== undefined || `${subject} reports no firmware version`],
  ];
}

const packetTypeFindings = (advertised: readonly string[], subject: string): Finding[] => [
  ["packet_types", advertised.length > 0 || `${subject} advertises no packet type`],
  ...Object.entries(PACKET_TYPE_CAPABILITIES).map(([name, types]): Finding => [
    name,
    types.some((type) => advertised.includes(type)) || `${subject} advertises no packet type ${types.join(" or ")}`,
  ]),
];
