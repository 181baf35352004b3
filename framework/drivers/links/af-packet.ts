import type { LabLink, LinkEnds, LinkPlan } from "./link.ts";

const TG_MTU = 9216;
/**
 * The af_packet driver uses its pid XOR the ifindex as its fanout group, and fails to start if the group is taken.
 * The SUT's testpmd and the load generator have close pids, so close indexes would sometimes give both the same group.
 */
const FIRST_IFINDEX = { sut: 0x1000, tg: 0x3000 };

/** Whether the driver's words show that it could not join its group. Another testpmd may have that group by chance. */
export const isFanoutRefusal = (words: string): boolean => words.includes("could not set PACKET_FANOUT");

/** A veth pair, for a driver that opens a packet socket on the SUT's end. Such a driver keeps no mbufs in its queues. */
export function planVethPair({ index, sutMac, tg }: LinkEnds, ...moreArguments: string[]): LinkPlan {
  const name = `sut${index}`;
  return {
    commands: [
      `link add ${name} index ${FIRST_IFINDEX.sut + index} address ${sutMac} type veth ` +
        `peer name ${tg.interface} index ${FIRST_IFINDEX.tg + index} address ${tg.mac} mtu ${TG_MTU}`,
      `link set ${name} up`,
      `link set ${tg.interface} promisc on up`,
    ],
    vdevArguments: [`iface=${name}`, ...moreArguments].join(","),
    interface: name,
    osDriver: "veth",
    ringSizes: { rx: 0, tx: 0 },
  };
}

export const afPacketLink: LabLink = { reservedArguments: ["iface"], plan: planVethPair };
