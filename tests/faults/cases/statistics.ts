import { ignore, lie, type SuiteFaults } from "../harness/tampering.ts";

const doubled = (command: RegExp, counter: RegExp) => () =>
  lie(command, (reply) => reply.replace(counter, (value) => String(2 * Number(value))));

export default {
  cases: {
    xstats_equal_basic_counters: {
      what: "an xstat counts each byte twice",
      lab: "tap",
      script: doubled(/^show port xstats/, /(?<=tx_good_bytes: )\d+/g),
      message: /the xstats and basic counters of port 1/,
    },
    counts_match_the_wire: {
      what: "each received byte is counted twice",
      lab: "tap",
      script: doubled(/^show port stats/, /(?<=RX-bytes: +)\d+/g),
      message: /rxBytes/,
    },
    clearing_xstats: {
      what: "clearing the xstats has no effect",
      lab: "tap",
      script: () => ignore(/^clear port xstats \d/),
      message: /the xstats after a clear/,
    },
    queues_add_up: {
      what: "a queue counts each packet twice",
      lab: "tap",
      script: doubled(/^show port xstats/, /(?<=rx_q0_packets: )\d+/g),
      message: /the packets of all queues/,
    },
  },
} satisfies SuiteFaults;
