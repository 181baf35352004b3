import { ignore, lie, type SuiteFaults, substitute } from "../harness/tampering.ts";

export default {
  cases: {
    sequences: {
      what: "a started port can be detached",
      lab: "tap",
      script: () => lie(/^(?:port|device) detach/, (reply) => reply.replace(/Port (?:\d+ )?not stopped/, "Done")),
      message: /whether "\w+ detach \w+" is refused/,
    },
    id_reused_by_another_driver: {
      what: "a port with a used id cannot be configured",
      lab: "tap",
      script: () => ignore(/^port start 1/, "Fail to configure port 1\n"),
      message: /Row "af_packet, then tap": testpmd refused "port start 1"/,
    },
    interface_lost: {
      what: "a closed port keeps its descriptors",
      lab: "tap",
      script: () => [
        ignore(/^port close/, "Port 1 is closed\nDone\n"),
        ignore(/^device detach/, "Device is detached\n"),
      ],
      message: /open descriptors after the removal/,
    },
    tap_persist: {
      what: "persist is ignored",
      lab: "tap",
      script: () => substitute(/,persist$/, ""),
      message: /the interfaces after the detach/,
    },
  },
} satisfies SuiteFaults;
