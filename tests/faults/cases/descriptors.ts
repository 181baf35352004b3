import { ignore, lie, type SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    rx_status: {
      what: "one descriptor too many is done",
      lab: "igb",
      script: () => lie(/desc 32 status/, (reply) => reply.replace("AVAILABLE", "DONE")),
      message: /the descriptor at 32/,
    },
    rx_used_count: {
      what: "the count is too low",
      lab: "igb",
      script: () => lie(/desc used count/, (reply) => reply.replace("= 32", "= 28")),
      message: /the used descriptors: expected 28/,
    },
    tx_status: {
      what: "a sent descriptor stays full",
      lab: "igb",
      script: () => lie(/txq 0 desc \d+ status/, (reply) => reply.replace("DONE", "FULL")),
      message: /the oldest Tx descriptor/,
    },
    offset_past_ring: {
      what: "the offset is not checked",
      lab: "igb",
      script: () => ignore(/desc \d+ status/, "Desc status = AVAILABLE\n"),
      message: /the status at \d+: expected '\(accepted\)'/,
    },
    tx_cleanup: {
      what: "the cleanup frees nothing",
      lab: "igb",
      script: () => ignore(/^port cleanup/, "Cleanup port 1 Tx queue 0 mbuf nums: 192\n"),
      message: /the mbufs still held/,
    },
  },
} satisfies SuiteFaults;
