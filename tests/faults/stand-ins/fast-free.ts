import type { StandIn } from "../harness/tampering.ts";

/**
 * A port with fast free for each queue, such as ice. As in testpmd, the flag is on everywhere at first, and the
 * command for a port also sets every queue.
 */
export const fastFreePort: StandIn = {
  capabilities: ["port_tx_offload_mbuf_fast_free", "queue_tx_offload_mbuf_fast_free"],
  script() {
    const ports = new Map<string, { isOn: boolean; queues: Map<number, boolean> }>();
    const stateOf = (id: string) => ports.get(id) ?? { isOn: true, queues: new Map<number, boolean>() };
    return {
      async command(command, real) {
        const [, id, queue, word] =
          /^port (?:config )?(\d+) (?:txq (\d+) )?tx_offload mbuf_fast_free (\w+)/.exec(command) ?? [];
        if (id !== undefined) {
          const state = queue === undefined ? { isOn: word === "on", queues: new Map<number, boolean>() } : stateOf(id);
          if (queue !== undefined) state.queues.set(Number(queue), word === "on");
          return (ports.set(id, state), "");
        }
        const [, shown] = /^show port (\d+) tx_offload configuration/.exec(command) ?? [];
        if (shown === undefined) return real(command);
        const { isOn, queues } = stateOf(shown);
        return (await real(command)).replace(/^ {2}(?:Port|Queue\[ ?(\d+)\]) :/gm, (label, number) =>
          (queues.get(Number(number)) ?? isOn) ? `${label} MBUF_FAST_FREE` : label,
        );
      },
    };
  },
};
