import { lie, type SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    empty_pool: {
      what: "failures to get an mbuf are not counted",
      lab: "tap",
      script: () => lie(/^show port stats/, (reply) => reply.replace(/(?<=RX-nombuf: +)\d+/g, "0")),
      message: /RX-nombuf: expected 0/,
    },
    full_ring: {
      what: "every received frame is also counted as missed",
      lab: "tap",
      script: () =>
        lie(/^show port stats/, (reply) =>
          reply.replace(/RX-packets: (\d+) +RX-missed: \d+/g, "RX-packets: $1 RX-missed: $1"),
        ),
      message: /received and missed frames/,
    },
  },
} satisfies SuiteFaults;
