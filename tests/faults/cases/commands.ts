import { damage, type Fault, lie, type SuiteFaults } from "../harness/tampering.ts";

/** A script's commands do not pass the tampering, so their faults are planted in the reply to `load`. */
export const inScripts = (what: string, pattern: RegExp, text: string, message: RegExp): Fault => ({
  what,
  lab: "tap",
  script: () => lie(/^load /, (reply) => reply.replace(pattern, text)),
  message,
});

const losesCountOfPorts = inScripts(
  "testpmd loses count of its ports",
  /available ports: \d/,
  "available ports: 9",
  /the ports afterwards/,
);
const damagesFrames: Fault = {
  what: "frames are damaged afterwards",
  lab: "tap",
  script: () => damage(-1),
  message: /a frame passes afterwards/,
};

export default {
  cases: {
    bad_port_ids: inScripts(
      "a query answers for a port that does not exist",
      /invalid port id 3\n/,
      "Port 3 tx_metadata: 0\n",
      /did not refuse/,
    ),
    highest_port_id: losesCountOfPorts,
    bad_queue_ids: inScripts(
      "a queue that does not exist has a count",
      /Invalid input: port id = 0, queue id = 2|Invalid RX queue 2 .*/,
      "RxQ 2 used desc count = 0",
      /did not refuse/,
    ),
    extreme_values: damagesFrames,
    limits: inScripts(
      "a burst past the limit is accepted",
      /nb pkt per burst: 513.*/,
      "Number of packets per burst set to 513",
      /set burst 513/,
    ),
    every_state: damagesFrames,
    unequal_queue_counts: losesCountOfPorts,
    no_ports: losesCountOfPorts,
    wrong_state: inScripts(
      "GRO can be set while forwarding",
      /Before enable\/disable GRO.*/,
      "Done",
      /forwarding: set port 0 gro on/,
    ),
    queries: inScripts(
      "a port shows the wrong number of queues",
      /number of RX queues: 2/,
      "number of RX queues: 1",
      /show port info/,
    ),
    help_matches_commands: {
      what: "the help names a command that does not exist",
      lab: "tap",
      script: () => lie(/^help all/, (reply) => reply.replace("set promisc", "set promiscuous")),
      message: /set promiscuous/,
    },
    flow_items_and_actions: losesCountOfPorts,
    no_leaks: {
      what: "destroying a tunnel leaves a block of memory",
      lab: "tap",
      script() {
        let leaked = 0;
        return {
          async command(command, real) {
            const reply = await real(command);
            if (reply.includes("flow tunnel #1 destroyed")) leaked++;
            return reply.replaceAll(/(?<=count alloc: )\d+/g, (blocks) => String(Number(blocks) + leaked));
          },
        };
      },
      message: /a tunnel.*testpmd leaks/,
    },
  },
} satisfies SuiteFaults;
