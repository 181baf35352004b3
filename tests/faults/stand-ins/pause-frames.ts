import type { StandIn } from "../harness/tampering.ts";

/** Keeps each port's pause directions in the driver's own data and applies them at every start, as ixgbe does. */
export const pausingPort: StandIn = {
  capabilities: ["flow_ctrl"],
  script() {
    const modes = new Map<string, string[]>();
    return {
      async command(command, real) {
        const [, rx = "", tx = "", target] = /^set flow_ctrl rx (\w+) tx (\w+) .* (\d+)$/.exec(command) ?? [];
        if (target !== undefined) return (modes.set(target, [rx, tx]), "");
        const reply = await real(command);
        const mode = modes.get(/^show port (\d+) flow_ctrl/.exec(command)?.[1] ?? "");
        return mode
          ? reply.replace(/Rx pause: \w+(\s+)Tx pause: \w+/, `Rx pause: ${mode[0]}$1Tx pause: ${mode[1]}`)
          : reply;
      },
    };
  },
};
