import type { Fault, SuiteFaults } from "../harness/tampering.ts";

/** testpmd gets another word in place of this one. */
const misreads = (what: string, word: string, other: string, message: RegExp): Fault => ({
  what,
  lab: "tap",
  script: () => ({ argv: (argv) => argv.map((each) => (each === word ? other : each)) }),
  message,
});

export default {
  cases: {
    invalid_options: misreads(
      "a burst past the limit is accepted",
      "--burst=513",
      "--burst=512",
      /513": testpmd's status/,
    ),
    configuration: misreads("a port list is sorted", "--portlist=3,0-1,0,9", "--portlist=1,0,3", /the streams/),
    traffic: misreads("a UDP port is cut short", "--tx-udp=65535", "--tx-udp=255", /txonly with headers/),
    whole_runs: misreads("no first burst is sent", "--tx-first", "--numa", /--tx-first .*testpmd's output/),
    stats_period: misreads("no period is kept", "--stats-period=1", "--help", /before it printed/),
    usage: misreads("the parser lacks a listed option", "--flow-isolate-all", "--flow-isolate-none", /isolate-all"/),
  },
} satisfies SuiteFaults;
