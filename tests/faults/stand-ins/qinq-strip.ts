import { pretendVlanStrip } from "../harness/port-modes.ts";
import { pretend, type StandIn, type Tampering } from "../harness/tampering.ts";

const [SERVICE, CUSTOMER] = [0x88a8, 0x8100];

/** Strips an outer tag of either type, and with it the 802.1Q tag behind an 802.1ad one. The flags are as in rte_mbuf_core.h. */
function stripping(): Tampering {
  let isOn = false;
  const flags: string[] = [];
  return {
    command: (command, real) => ((isOn ||= command.startsWith("vlan set qinq_strip on")), real(command)),
    toSut(frame) {
      const [outer, inner] = [frame.readUInt16BE(12), frame.readUInt16BE(16)];
      const isPair = outer === SERVICE && inner === CUSTOMER;
      const tags = !isOn || ![SERVICE, CUSTOMER].includes(outer) ? [] : isPair ? ["VLAN", "QINQ"] : ["VLAN"];
      flags.push(tags.map((tag) => `RTE_MBUF_F_RX_${tag} RTE_MBUF_F_RX_${tag}_STRIPPED `).join(""));
      return [Buffer.concat([frame.subarray(0, 12), frame.subarray(12 + 4 * tags.length)])];
    },
    verbose: (line) => line.replace(/(?<=ol_flags: )/, () => flags.shift() ?? ""),
  };
}

export const qinqStrippingPort: StandIn = {
  capabilities: ["port_rx_offload_qinq_strip", "port_rx_offload_vlan_strip"],
  script: () => [
    pretendVlanStrip(),
    pretend(/^vlan set qinq_strip (on|off)/, /^show port info/, (reply, [, word]) =>
      reply.replace(/(?<=qinq strip )\w+/, `${word}`),
    ),
    stripping(),
  ],
};
