import { afterOrder } from "../harness/order.ts";
import { damage, type SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    operations: {
      what: "a port damages frames once it has been restarted",
      lab: "tap",
      script: () => afterOrder({ order: [/^port stop/, /^port start/], effect: damage(-1) }),
      message: /must forward came back changed[^]*1\. restart ports\n  2\. send\n/,
    },
    frames: {
      what: "a frame's last byte is damaged if its length is odd",
      lab: "tap",
      script: () => ({
        fromSut: (frame, link) => (frame.length % 2 === 1 ? damage(-1).fromSut(frame, link) : [frame]),
      }),
      message: /In the engine \w+: The frame differs in[^]*1\. frame /,
    },
  },
} satisfies SuiteFaults;
