import type { StandIn } from "../harness/tampering.ts";

const NAME = "net_softnic_v0";
const DOUBLE = "net_af_packet_v0";

/**
 * A Soft NIC where no pipeline can be compiled. A packet socket on the first link plays its port and its Rx
 * pipeline, and what that port transmits is carried to the second link, as the Tx pipeline would.
 */
export const softNic: StandIn = {
  capabilities: ["net_softnic", "compiler", "pipeline_headers"],
  script(world) {
    const first = `,iface=${world.facts.topology.links[0]?.sut.interface}`;
    return {
      // Two of one process's sockets on an interface would share its frames, so the linked port's goes elsewhere.
      argv: (argv) =>
        argv.map((word) =>
          word.startsWith(`--vdev=${NAME},`) ? `--vdev=${DOUBLE}${first}` : word.replace(first, ",iface=lo"),
        ),
      command: async (command, real) => (await real(command)).replaceAll(DOUBLE, NAME),
      fromSut: (frame, link) => (link === 0 ? (world.arrive(1, frame), []) : [frame]),
    };
  },
};
