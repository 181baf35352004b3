import { lie, type SuiteFaults } from "../harness/tampering.ts";

export default {
  settings: { test_parameters: { 0: "10 Gbps" } },
  cases: {
    validate_port_speed: {
      what: "the link comes up at a lower speed",
      lab: "af_packet",
      script: () => lie(/^show port info/, (reply) => reply.replace("Link speed: 10 Gbps", "Link speed: 2.5 Gbps")),
      message: /the speed of port 0 .*expected 2500 to be 10000/,
    },
  },
} satisfies SuiteFaults;
