import { lie, type SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    stats_updates: {
      what: "the Tx byte counter is one too high",
      lab: "af_packet",
      script: () =>
        lie(/^show port stats/, (reply) => reply.replace(/(?<=TX-bytes: +)\d+/g, (bytes) => String(Number(bytes) + 1))),
      message: /txBytes/,
    },
  },
} satisfies SuiteFaults;
