import { LEAK_MESSAGE, leakAt } from "../harness/leak.ts";
import { type Fault, ignore, type SuiteFaults } from "../harness/tampering.ts";

const leak = (what: string, command: RegExp): Fault => ({
  what,
  lab: "tap",
  script: () => leakAt(command),
  message: LEAK_MESSAGE,
});

export default {
  cases: {
    attach_and_remove: leak("a tun device leaks", /^port attach net_tun/),
    failed_attach: leak("a probe leaks if the fanout mode is unknown", /fanout_mode=nosuch/),
    state_of_removed_port: leak("a flow tunnel outlives its port", /^flow tunnel create/),
    repeated_changes: leak("a link that is set down leaks", /^set link-down/),
    unsupported_flow_rule: {
      ...leak("a refused rule leaks", /^flow create/),
      // The real driver may leak too, so it does not get the rule.
      script: () => [
        ignore(/^flow create/, "Caught PMD error type 13 (specific pattern item)\n"),
        leakAt(/^flow create/),
      ],
    },
    state_of_options: leak("a detach keeps the port's list of counters", /^port detach/),
  },
} satisfies SuiteFaults;
