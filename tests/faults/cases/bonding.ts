import { pretend, type SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    transmit_modes: {
      what: "the bond shows a new transmit policy, but keeps hashing MAC addresses",
      lab: "tap",
      script: () =>
        pretend(/^set bonding balance_xmit_policy \d+ l(\d+)/, /^show bonding config/, (reply, [, layers]) =>
          reply.replace(/POLICY_LAYER\d+/, `POLICY_LAYER${layers}`),
        ),
      message: /the frames of the less used member/,
    },
    lacp_frames: {
      what: "every member gives the same port number in its LACPDUs",
      lab: "tap",
      script: () => ({ fromSut: (frame) => [Buffer.from(frame).fill(1, 30, 32)] }),
      message: /the second member's port number/,
    },
    failover: {
      what: "the bond's first frames leave by the backup, although the primary has its link",
      lab: "tap",
      script() {
        let bond: string | undefined;
        return {
          async command(command, real) {
            bond = /^set bonding primary \d+ (\d+)/.exec(command)?.[1] ?? bond;
            // The members are the two ports after the linked ones.
            if (command === "start") await real(`set bonding primary 3 ${bond}`);
            return real(command);
          },
        };
      },
      message: /frames that left the bond/,
    },
  },
} satisfies SuiteFaults;
