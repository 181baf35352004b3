import { damage, lie, substitute, type SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    refused_at_attach: {
      what: "a count of 0 queues is taken for 1",
      lab: "tap",
      script: () => substitute(/qpairs=0$/, "qpairs=1"),
      message: /qpairs=0": the ports after the attempt/,
    },
    tap_interface: {
      what: "the longest name loses its last letter",
      lab: "tap",
      script: () => substitute(/fifteen_letters$/, "fifteen_letter"),
      message: /the interface's name/,
    },
    many_devices: {
      what: "every fixed address is the same",
      lab: "tap",
      script: () => ({ argv: (argv) => argv.map((word) => word.replace("mac=fixed", "mac=02:64:74:61:70:30")) }),
      message: /the ports' addresses/,
    },
    tap_most_queues: {
      what: "frames are damaged",
      lab: "tap",
      script: () => [lie(/^show port info/, (reply) => reply.replace(/(?<=possible RX queues: )\d+/, "4")), damage(30)],
      message: /^with 4 queues: /,
    },
    af_packet_rings: {
      what: "frames are damaged",
      lab: "tap",
      script: () => damage(30),
      message: /sent by the port: /,
    },
    af_packet_fanout: {
      what: "the port has fewer queues than it was given",
      lab: "tap",
      script: () =>
        lie(/^show port info \d/, (reply) => reply.replace("possible TX queues: 3", "possible TX queues: 1")),
      message: /the most queues/,
    },
  },
} satisfies SuiteFaults;
