// Faults of a tap port that need three or four operations in order.
import type { OrderFault } from "../../faults/harness/order.ts";
import { damage, ignore, lie } from "../../faults/harness/tampering.ts";

const START = /^port start/;
const STOP = /^port stop/;
const SEVERAL_QUEUES = /^port config all rxq [2-4]$/;

const dropping = (isLost: (frame: Buffer) => boolean) => ({ toSut: (frame: Buffer) => (isLost(frame) ? [] : [frame]) });

export const FAULTS: Record<string, OrderFault> = {
  "all-multicast is lost when the MTU and then the queues change": {
    order: [/^set allmulti 0 on/, /^port config mtu 0 1\d{3}$/, SEVERAL_QUEUES],
    undoneBy: /^set allmulti 0 off/,
    unasked: "set allmulti 0 off",
  },
  "a flow is lost when the queues change after one was stopped": {
    order: [SEVERAL_QUEUES, /^port 0 rxq [1-3] stop/, /^port config all rxq 1$/],
    effect: dropping((frame) => frame[29] === 3),
  },
  "promiscuous mode returns with the link": {
    order: [/^set promisc 0 off/, /^set link-down port 0/, /^set link-up port 0/],
    undoneBy: /^set promisc 0 on/,
    unasked: "set promisc 0 on",
  },
  "sent frames count twice after a clearing between two ring changes": {
    order: [/^port config all txd/, /^clear port stats/, /^port config all rxd/],
    effect: lie(/^show port stats/, (reply) =>
      reply.replaceAll(/(?<=TX-packets: )\d+/g, (count) => `${2 * Number(count)}`),
    ),
  },
  "frames are damaged with an offload, the csum mode and a small burst": {
    order: [/^port config \d tx_offload \w+ on/, /^set fwd csum/, /^set burst 8$/],
    effect: damage(-1),
  },
  "a lower MTU stays in force if the queues changed under it": {
    order: [/^port config mtu 0 1[04]00/, SEVERAL_QUEUES, /^port config mtu 0 (1[59]|90)00/],
    effect: dropping((frame) => frame.length > 1414),
  },
  "the port does not start after its address changed while it had a group": {
    order: [/^mcast_addr add 0/, /^mac_addr set 0 02:/, /^mcast_addr remove 0/],
    effect: ignore(START, "Fail to start port 0: Input/output error\nDone\n"),
  },
  "frames leave twice after the mode changes between two stops of a Tx queue": {
    order: [/^port \d txq \d stop/, /^set fwd mac/, /^port \d txq \d stop/, STOP],
    effect: { fromSut: (frame) => [frame, frame] },
  },
  "broadcasts are lost after the receive modes overlap": {
    order: [/^set promisc 0 off/, /^set allmulti 0 on/, /^set promisc 0 on/, /^set allmulti 0 off/],
    effect: dropping((frame) => frame[0] === 0xff),
  },
  "the counters fall after three operations with no restart between them": {
    order: [/^set allmulti \d on/, /^set burst/, /^set promisc \d off/],
    undoneBy: STOP,
    unasked: "clear port stats all",
  },
};
