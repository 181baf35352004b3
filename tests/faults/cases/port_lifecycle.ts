import { LEAK_MESSAGE, leakAt } from "../harness/leak.ts";
import { ignore, lie, type Script, type SuiteFaults } from "../harness/tampering.ts";

/** The SUT sends nothing once a command has matched. */
const silentAfter =
  (pattern: RegExp): Script =>
  () => {
    let isSilent = false;
    return {
      command: (command, real) => ((isSilent ||= pattern.test(command)), real(command)),
      fromSut: (frame) => (isSilent ? [] : [frame]),
    };
  };

export default {
  cases: {
    restarts_leak_nothing: {
      what: "a new ring size leaks the old ring",
      lab: "af_packet",
      script: () => leakAt(/^port config all rxd/),
      message: LEAK_MESSAGE,
    },
    stop_and_close_under_load: {
      what: "a closed port keeps mbufs",
      lab: "af_packet",
      script: () =>
        lie(/^dump.mempool/, (reply) =>
          reply.replace(/(?<=common_pool_count=)\d+/, (count) => String(Number(count) - 16)),
        ),
      message: /mbufs in use after the ports were closed: expected 16/,
    },
    end_under_load: {
      what: "the ports send nothing after a testpmd has quit under load",
      lab: "af_packet",
      script: silentAfter(/^set fwd mac/),
      message: /after quit/,
    },
    reset: {
      what: "a port that was reset sends nothing",
      lab: "af_packet",
      standIn: { capabilities: [], script: () => ignore(/^port reset/, "Resetting ports...\nDone\n") },
      script: silentAfter(/^port reset/),
      message: /after the reset/,
    },
    detach_beside_forwarding: {
      what: "detaching one port stops the other",
      lab: "af_packet",
      script: silentAfter(/^port detach/),
      message: /beside a detached port/,
    },
  },
} satisfies SuiteFaults;
