import { accessSync, constants } from "node:fs";
import type { LabLink } from "./link.ts";

const TUN = "/dev/net/tun";

export function missingTun(): string | undefined {
  try {
    accessSync(TUN, constants.R_OK | constants.W_OK);
    return undefined;
  } catch {
    return `tap ports need read and write access to ${TUN} (\`sudo modprobe tun; sudo chmod 666 ${TUN}\`, or \`--device ${TUN}\` for a container)`;
  }
}

/** DPDK has one side of a tap and the TG has the other. The lab creates the interface, so it outlives each testpmd. */
export const tapLink: LabLink = {
  reservedArguments: ["iface", "mac", "remote"],
  missing: missingTun,
  plan: ({ sutMac, tg }) => ({
    // The driver sets the interface's MTU to the port's when it starts.
    commands: [`tuntap add dev ${tg.interface} mode tap multi_queue`],
    vdevArguments: `iface=${tg.interface},mac=${sutMac}`,
    // The driver reports 16. At port start it puts one descriptor per Rx and Tx queue into a message.
    // In DPDK 22.11 that message holds 8, and more overrun the stack.
    maxQueues: 4,
    // The driver reserves one mbuf per Rx descriptor, and copies each Tx frame to the kernel at once.
    ringSizes: { rx: 512, tx: 0 },
  }),
};
