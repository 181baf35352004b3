import type { SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    l2fwd_integrity: {
      what: "the last of four queues loses its share of the frames",
      lab: "tap",
      script() {
        let [queues, frames] = [1, 0];
        return {
          command(command, real) {
            queues = Number(/^port config all rxq (\d+)/.exec(command)?.[1] ?? queues);
            return real(command);
          },
          fromSut: (frame) => (queues === 4 && frames++ % 4 === 0 ? [] : [frame]),
        };
      },
      message: /4 queues: \d+ of 50 packets were not forwarded/,
    },
  },
} satisfies SuiteFaults;
