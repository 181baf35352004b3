import { ipv4Address, macAddress } from "../address.ts";
import { bits, hexBits } from "../field.ts";
import { layer } from "../layer.ts";
import type { Place } from "../model.ts";
import { ether } from "./ether.ts";

function frameSource({ outer }: Place): string {
  if (!outer) return ether.definition.table.src.initial;
  return outer.layer.definition === ether.definition ? String(outer.values.src) : frameSource(outer);
}

/** ARP for IPv4 over Ethernet. `operation` is 1 for a request and 2 for a reply. */
export const arp = layer(
  "arp",
  {
    hardwareType: bits(16, 1),
    protocolType: hexBits(16, 0x0800),
    hardwareLength: bits(8, 6),
    protocolLength: bits(8, 4),
    operation: bits(16, 1),
    senderMac: { ...macAddress(), compute: frameSource },
    senderIp: ipv4Address("192.168.100.3"),
    targetMac: macAddress(),
    targetIp: ipv4Address("192.168.101.3"),
  },
  {
    carriedAs: { etherType: 0x0806 },
    isLast: true,
    recognises: ({ hardwareLength, protocolLength }) => hardwareLength === 6 && protocolLength === 4,
    summary({ operation, senderMac, senderIp, targetIp }) {
      if (operation === 1) return `who has ${targetIp}, tell ${senderIp}`;
      return operation === 2 ? `${senderIp} is at ${senderMac}` : `operation ${operation}`;
    },
  },
);
