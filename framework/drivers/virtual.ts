import { afPacketLink } from "./links/af-packet.ts";
import type { LabLink } from "./links/link.ts";
import { pcapLink } from "./links/pcap.ts";
import { memifLink, vhostLink, virtioUserLink } from "./links/relayed.ts";
import { bondingLink, failsafeLink } from "./links/stacked.ts";
import { tapLink } from "./links/tap.ts";

interface VirtualDriver {
  /** With this, a port of the namespace lab can use the driver. */
  readonly link?: LabLink;
  /** The drivers' libraries that a device needs, without `librte_`. Default: the one with the driver's name. */
  readonly libraries?: readonly string[];
  /** A fetched DPDK always has the driver. Any other is fetched only for a test run whose ports use it. */
  readonly isAlwaysFetched?: true;
  /** A case can require the driver by name. */
  readonly isCapability?: true;
  /** Its devices use other devices, so testpmd must load all drivers. */
  readonly needsAllDrivers?: true;
  /** The port passes DPDK's memory to its peer as at most eight files. By default each hugepage is a file. */
  readonly sharesMemory?: true;
  /** The port is a packet socket on a kernel interface, whose link stays up when the port stops. */
  readonly usesPacketSocket?: true;
}

/** DPDK's virtual drivers. The name of a device starts with the name of its driver. */
const TABLE = {
  net_tap: { link: tapLink, isAlwaysFetched: true },
  net_af_packet: { link: afPacketLink, isAlwaysFetched: true, isCapability: true, usesPacketSocket: true },
  net_pcap: { link: pcapLink, usesPacketSocket: true },
  net_vhost: { link: vhostLink, isAlwaysFetched: true, isCapability: true },
  net_virtio: { isAlwaysFetched: true, isCapability: true },
  net_virtio_user: { link: virtioUserLink, libraries: ["net_virtio"], sharesMemory: true },
  net_bonding: {
    link: bondingLink,
    libraries: ["net_bond", "net_af_packet"],
    isAlwaysFetched: true,
    isCapability: true,
    usesPacketSocket: true,
  },
  net_failsafe: { link: failsafeLink, libraries: ["net_failsafe", "net_af_packet"], usesPacketSocket: true },
  net_softnic: { isCapability: true, needsAllDrivers: true },
  net_memif: { link: memifLink },
  net_null: {},
} satisfies Record<string, VirtualDriver>;

type Name = keyof typeof TABLE;

/** The names of the drivers that have this property. */
export type DriverWith<Key extends keyof VirtualDriver> = {
  [Each in Name]: Key extends keyof (typeof TABLE)[Each] ? Each : never;
}[Name];

export const VIRTUAL_DRIVERS: Readonly<Record<string, VirtualDriver>> = TABLE;
export const DEFAULT_LAB_DRIVER = "net_af_packet";

export const driversWith = <Key extends keyof VirtualDriver>(key: Key) =>
  Object.keys(TABLE).filter((name) => VIRTUAL_DRIVERS[name]?.[key]) as DriverWith<Key>[];

/** The libraries of these drivers, each once. */
export const librariesOf = (drivers: readonly string[]): string[] => [
  ...new Set(drivers.flatMap((driver) => VIRTUAL_DRIVERS[driver]?.libraries ?? driver)),
];

export const labLinkOf = (driver: DriverWith<"link">): LabLink => TABLE[driver].link;
