import type { SutPort } from "../../topology/topology.ts";

/** How the namespace lab connects a port of one virtual driver to an interface of the TG. */
export interface LabLink {
  /** The device arguments that a port's `devargs` must leave to the lab. */
  readonly reservedArguments: readonly string[];
  /** What this machine lacks for such a link, if anything. */
  missing?(): string | undefined;
  plan(ends: LinkEnds): LinkPlan;
}

export interface LinkEnds {
  readonly index: number;
  readonly sutMac: string;
  readonly tg: { readonly interface: string; readonly mac: string };
}

export interface LinkPlan extends Pick<
  SutPort,
  "interface" | "osDriver" | "maxQueues" | "ringSizes" | "isBond" | "needsLinkPolling"
> {
  /** The lines for `ip -batch` that create the link. */
  readonly commands: readonly string[];
  /** What follows the device's name in `--vdev`. */
  readonly vdevArguments: string;
  /** The port's MAC address, if its driver cannot be given one. */
  readonly mac?: string;
  /** The names in `--vdev` and in testpmd's port info, where they are not the driver's name and the link's index. */
  readonly names?: { readonly vdev: string; readonly device: string };
  readonly relay?: Relay;
}

/** A link whose frames the lab's relay carries between a socket and a tap interface. */
export interface Relay {
  /** What the relay is to the port. */
  readonly peer: "memif_server" | "virtio_device" | "virtio_driver";
  readonly socket: string;
  readonly interface: string;
}
