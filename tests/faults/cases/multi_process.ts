import { damage, lie, type SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    secondary_monitors: {
      what: "the ports' MTU differs from one reading to the next",
      lab: "tap",
      script() {
        let mtu = 1500;
        return lie(/^show port info all/, (reply) => reply.replaceAll("MTU: 1500", `MTU: ${mtu--}`));
      },
      message: /the secondary's ports/,
    },
    secondary_forwards: {
      what: "the secondary damages each frame",
      lab: "tap",
      script: () => damage(22),
      message: /not forwarded as expected/,
    },
  },
} satisfies SuiteFaults;
