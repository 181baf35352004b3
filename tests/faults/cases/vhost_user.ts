import type { SuiteFaults, Tampering } from "../harness/tampering.ts";

const withoutEvent = (name: string) => (): Tampering => ({
  argv: (argv) => (argv.includes("--interactive") ? [...argv, `--mask-event=${name}`] : argv),
});

export default {
  cases: {
    link_events: {
      what: "vhost reports no link event",
      lab: "tap",
      script: withoutEvent("intr_lsc"),
      message: /port 0 reports a link state change event/,
    },
    queue_events: {
      what: "vhost reports no queue event",
      lab: "tap",
      script: withoutEvent("queue_state"),
      message: /queue events as the peer starts/,
    },
    large_receive: {
      what: "virtio-user sets no LRO flag",
      lab: "tap",
      script: () => ({ verbose: (line) => line.replace("RTE_MBUF_F_RX_LRO ", "") }),
      message: /have the LRO flag/,
    },
  },
} satisfies SuiteFaults;
