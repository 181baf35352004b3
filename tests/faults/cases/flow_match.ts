// These run in the sandbox of the guest, whose kernel has tc flower.
import { substitute, type SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    ipv4_prefixes: {
      what: "a prefix is rounded down to whole bytes",
      lab: "igb",
      script: () => substitute(/prefix 17/, "prefix 16"),
      message: /Row "\/17": the near miss/,
    },
    ipv6_prefixes: {
      what: "only 64 bits of a prefix are compared",
      lab: "igb",
      script: () => substitute(/prefix 65/, "prefix 64"),
      message: /Row "\/65": the near miss/,
    },
    priorities: {
      what: "the higher number wins",
      lab: "igb",
      script: () => substitute(/priority 1 /, "priority 3 "),
      message: /the queues of a frame that matches both rules/,
    },
    passthru: {
      what: "passthru ends the search",
      lab: "igb",
      script: () => substitute(/actions passthru/, "actions queue index 0"),
      message: /the match: .*should have been dropped/,
    },
    removal: {
      what: "a destroyed rule takes another with it",
      lab: "igb",
      script: () => substitute(/^flow destroy 0 rule 1$/, "flow destroy 0 rule 1 rule 2"),
      message: /the match: .*should have been dropped/,
    },
  },
} satisfies SuiteFaults;
