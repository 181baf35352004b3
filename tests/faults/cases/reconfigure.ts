import { damage, type Fault, type SuiteFaults, type Tampering } from "../harness/tampering.ts";

/** The device damages frames once it has carried out a matching command. */
const breaksAfter = (what: string, pattern: RegExp, message: RegExp): Fault => ({
  what,
  lab: "tap",
  script(): Tampering {
    let isBroken = false;
    return {
      command: (command, real) => ((isBroken ||= pattern.test(command)), real(command)),
      fromSut: (frame, link) => (isBroken && damage(30).fromSut?.(frame, link)) || [frame],
    };
  },
  message,
});

export default {
  cases: {
    queue_counts: breaksAfter("three queues damage frames", /rxq 3$/, /Row "3 queues": /),
    ring_sizes: breaksAfter("large rings damage frames", /rxd 4096$/, /Row "the largest rings": /),
    offloads: breaksAfter("TSO damages other frames", /tcp_tso on$/, /Row "Tx tcp_tso": /),
    mtu_across_mbuf_size: {
      ...breaksAfter("a change of the MTU damages frames", /^port config mtu/, /Row "MTU 1500": /),
      lab: "igb",
    },
  },
} satisfies SuiteFaults;
