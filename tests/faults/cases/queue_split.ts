import type { SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    share_of_queues: {
      what: "the second process takes the first one's queues",
      lab: "tap",
      script: () => ({ argv: (argv) => argv.map((word) => word.replace("--proc-id=1", "--proc-id=0")) }),
      message: /the streams of \d Rx and \d Tx queues/,
    },
    invalid_share: {
      what: "an id that equals the number of processes is accepted",
      lab: "tap",
      script: () => ({ argv: (argv) => argv.filter((word) => word !== "--proc-id=2") }),
      message: /--proc-id=2"/,
    },
  },
} satisfies SuiteFaults;
