import { ignore, substitute, type SuiteFaults, type Tampering } from "../harness/tampering.ts";

const refusal = (cause: string) =>
  `port_flow_complain(): Caught PMD error type 2 (flow rule (handle)): Failed to create flow.: ${cause}\n`;

/** A table with room for `size` rules, which loses one place for good at the first command that matches `leak`. */
function leakingTable(size: number, leak: RegExp): Tampering {
  let room = size;
  return {
    async command(command, real) {
      if (leak.test(command)) room = size - 1;
      if (!command.startsWith("flow create")) return real(command);
      const rules = (await real("flow list 0")).match(/=>/g)?.length ?? 0;
      return rules < room ? real(command) : refusal("No space left on device");
    },
  };
}

export default {
  cases: {
    validate_agrees_with_create: {
      what: "a rule that validates is refused",
      lab: "igb",
      script: () => ignore(/^flow create/, refusal("Invalid argument")),
      message: /testpmd refused "flow create/,
    },
    exact_list: {
      what: "a validation leaves its rule behind",
      lab: "igb",
      script: () => ({
        async command(command, real) {
          const reply = await real(command);
          if (reply.includes("Flow rule validated")) await real(command.replace("validate", "create"));
          return reply;
        },
      }),
      message: /the listed rules after a validation/,
    },
    destroy_middle_rule: {
      what: "its neighbour goes with it",
      lab: "igb",
      script: () => substitute(/^flow destroy 0 rule 1$/, "flow destroy 0 rule 1 rule 0"),
      message: /the listed rules without the middle one/,
    },
    flush: {
      what: "a flush loses a place in the table",
      lab: "igb",
      script: () => leakingTable(3, /^flow flush/),
      message: /the rules that fit after a flush/,
    },
    duplicate: {
      what: "the rule's place is not freed",
      lab: "igb",
      script: () => leakingTable(1, /^flow destroy/),
      message: /No space left on device/,
    },
    refill: {
      what: "a destroyed rule keeps its place",
      lab: "igb",
      script: () => leakingTable(4, /^flow destroy/),
      message: /the rules that fit the second time/,
    },
    restart: {
      what: "a restart loses a place in the table",
      lab: "igb",
      script: () => leakingTable(3, /^port stop/),
      message: /the rules that fit after a restart/,
    },
  },
} satisfies SuiteFaults;
