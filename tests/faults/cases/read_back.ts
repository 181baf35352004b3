import type { SuiteFaults } from "../harness/tampering.ts";
import { inScripts } from "./commands.ts";

export default {
  cases: {
    settings: inScripts("the burst size is stored wrongly", /packets\/burst=7/, "packets/burst=8", /set burst 7/),
    stored_values: inScripts("a segment's size is stored wrongly", /sizes: 100,200/, "sizes: 100,100", /set rxpkts/),
    offloads: inScripts(
      "a port's offload does not reach its queues",
      /(?<=Queue\[ 0\] :) UDP_CKSUM/,
      "",
      /each port's offloads/,
    ),
    kernel_interface: {
      what: "the interface keeps its MTU",
      lab: "tap",
      script: () => ({
        async command(command, real) {
          const reply = await real(command);
          if (command.startsWith("load ")) await real("port config mtu 0 1500");
          return reply;
        },
      }),
      message: /port config mtu 0 1280/,
    },
    generated_frames: {
      what: "generated frames state a wrong length",
      lab: "tap",
      script: () => ({
        fromSut: (frame) => [frame.length === 142 ? frame.map((byte, at) => (at === 17 ? byte - 1 : byte)) : frame],
      }),
      message: /the IP lengths/,
    },
  },
} satisfies SuiteFaults;
