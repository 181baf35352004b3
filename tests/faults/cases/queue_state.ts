import { pretendQueuesStop } from "../harness/queue-states.ts";
import { ignore, type SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    follows_port: {
      what: "a port's stop leaves its queues started",
      lab: "af_packet",
      script: () => ignore(/^port stop all$/, "Stopping ports...\nDone\n"),
      message: /the rx queues that are started, after the first stop/,
    },
    repeated_stops: {
      what: "a queue that is shown as stopped stays started",
      lab: "tap",
      script: pretendQueuesStop,
      message: /the rx queues that are started, with one rx queue stopped/,
    },
    stopped_then_restart: {
      what: "a stopped queue stays stopped when its port starts",
      lab: "tap",
      script() {
        let wasStopped = false;
        return {
          async command(command, real) {
            wasStopped ||= /rxq \d+ stop$/.test(command);
            const reply = await real(command);
            if (wasStopped && command === "port start all") await real("port 0 rxq 2 stop");
            return reply;
          },
        };
      },
      message: /the rx queues that are started, after the restart/,
    },
    deferred_across_restart: {
      what: "a deferred queue starts with its port",
      lab: "igb",
      script: pretendQueuesStop,
      message: /the rx queues that are started, after the first start/,
    },
  },
} satisfies SuiteFaults;
