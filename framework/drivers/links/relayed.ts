import type { LabLink, LinkEnds, LinkPlan, Relay } from "./link.ts";
import { missingTun } from "./tap.ts";

/** The relay's source, in providers/namespace/relay. Each file uses the names of those before it. */
export const RELAY_FILES = ["peer", "memif", "vhost_user", "virtio_device", "virtio_driver", "main"];

const TG_MTU = 9216;
/** Frames wait in the interface's queue while the port's ring is full. */
const TG_QUEUE_FRAMES = 16_384;

/** The port connects to a socket of the relay, which has one side of a tap. The TG has the other. */
function planRelay({ index, tg }: LinkEnds, peer: Relay["peer"]): Pick<Required<LinkPlan>, "commands" | "relay"> {
  return {
    commands: [
      `tuntap add dev ${tg.interface} mode tap`,
      `link set ${tg.interface} address ${tg.mac} mtu ${TG_MTU} txqueuelen ${TG_QUEUE_FRAMES} promisc on up`,
    ],
    relay: { peer, socket: `/run/link${index}.sock`, interface: tg.interface },
  };
}

export const memifLink: LabLink = {
  reservedArguments: ["role", "socket", "socket-abstract", "mac"],
  missing: missingTun,
  plan(ends) {
    const plan = planRelay(ends, "memif_server");
    return {
      ...plan,
      vdevArguments: `role=client,socket=${plan.relay.socket},socket-abstract=no,mac=${ends.sutMac}`,
      // The driver reports 255, and each queue takes 2 MiB of shared memory.
      maxQueues: 4,
      // The driver copies each frame between an mbuf and the shared memory.
      ringSizes: { rx: 0, tx: 0 },
    };
  },
};

export const vhostLink: LabLink = {
  reservedArguments: ["iface", "client", "queues"],
  missing: missingTun,
  plan(ends) {
    const plan = planRelay(ends, "virtio_driver");
    return {
      ...plan,
      vdevArguments: `iface=${plan.relay.socket},client=1`,
      // No argument sets the address. It is "VHOST" and the port's id.
      mac: `56:48:4f:53:54:0${ends.index}`,
      ringSizes: { rx: 0, tx: 0 },
    };
  },
};

export const virtioUserLink: LabLink = {
  reservedArguments: ["path", "server", "queues", "mac"],
  missing: missingTun,
  plan(ends) {
    const plan = planRelay(ends, "virtio_device");
    return { ...plan, vdevArguments: `path=${plan.relay.socket},mac=${ends.sutMac}` };
  },
};
