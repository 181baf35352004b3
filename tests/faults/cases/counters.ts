import { ignore, lie, type SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    engines: {
      what: "the summary shows no dropped frames for a port",
      lab: "tap",
      script: () =>
        lie(/^(stop|show fwd stats)/, (reply) =>
          reply.replace(/TX-dropped: 5 +TX-total: 5/, "TX-dropped: 0 TX-total: 0"),
        ),
      message: /af_packet, interface down: io.*TX-dropped in the summary/,
    },
    clearing_and_display: {
      what: "clearing the xstats has no effect",
      lab: "tap",
      script: () => ignore(/^clear port xstats/),
      message: /clear port xstats tapIn.*the counters/,
    },
  },
} satisfies SuiteFaults;
