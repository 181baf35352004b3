// What ethdev promises about each port, after the operations so far. What it does not promise is left out or unknown.
import type { Capability } from "../../capabilities/names.ts";
import type { PortInfo } from "../../testpmd/output/port-info.ts";
import type { Direction } from "../../testpmd/port/offloads.ts";
import type { Port } from "../../testpmd/port/port.ts";
import type { TestpmdSession } from "../../testpmd/session.ts";
import type { Testpmd } from "../../testpmd/testpmd.ts";
import type { Traffic } from "../../traffic/traffic.ts";
import type { CaseCode } from "../case-code.ts";
import type { Operation, Side } from "../operation.ts";

export const DIRECTIONS = ["rx", "tx"] as const;
export const MAX_QUEUES = 4;
/** A frame of this MTU fits one mbuf of the default size. */
export const ONE_MBUF_MTU = 1900;

export const ADDED_ADDRESSES = ["02:aa:00:00:00:01", "02:aa:00:00:00:02"];
export const GROUPS = ["01:00:5e:00:00:07", "01:00:5e:00:01:09"];
export const VLAN_IDS = [7, 4094];

/** As testpmd's commands name it. */
export type QueueName = `${Direction}q ${number}`;

export class PortModel {
  readonly side: Side;
  readonly link: number;
  /** The port's info when the model began. */
  readonly info: PortInfo;
  mtu: number;
  /**
   * The MTU that frames are sure to pass at. A port on a kernel interface ignores an MTU that comes only with its
   * configuration, and the TG may then be unable to send a longer frame.
   */
  usableMtu: number;
  /** testpmd will configure the port at its next start. Until then it only stores an MTU. */
  needsConfiguring = false;
  mac: string;
  hasChangedAddress = false;
  promiscuous: boolean;
  allMulticast: boolean;
  readonly addresses = new Set<string>();
  readonly groups = new Set<string>();
  /** A restart need not retain the multicast list, so these may or may not be received. */
  readonly unsureGroups = new Set<string>();
  filtersVlans: boolean;
  stripsVlans: boolean;
  readonly vlanIds = new Set<number>();
  insertedVlan: number | undefined;
  /** The offloads that a step has set. A driver may turn others on by itself. */
  readonly offloads = { rx: new Map<string, boolean>(), tx: new Map<string, boolean>() };
  readonly deferredQueues = new Set<QueueName>();
  stoppedQueues = new Set<QueueName>();
  /** Started with their port. If the driver describes no queue, testpmd takes these for stopped until a `start`. */
  readonly restartedQueues = new Set<QueueName>();
  describesQueues = true;
  isLinkSetDown = false;
  /** The UDP ports of its flow rules. */
  readonly rules = new Set<number>();
  rssTable: number[] | undefined;
  /** The bounds of its packet counters. */
  readonly least = { rxPackets: 0, txPackets: 0 };
  readonly most = { rxPackets: 0, txPackets: 0 };
  /** How many frames may be waiting in its Rx queues. */
  waiting = 0;
  #timesStarted: number;

  constructor(side: Side, link: number, info: PortInfo, timesStarted: number) {
    [this.side, this.link, this.info, this.#timesStarted] = [side, link, info, timesStarted];
    this.mtu = this.usableMtu = info.mtu ?? 1500;
    this.mac = info.mac ?? "";
    this.promiscuous = info.promiscuous ?? false;
    this.allMulticast = info.allMulticast ?? false;
    this.filtersVlans = info.vlanOffload?.filter ?? false;
    this.stripsVlans = info.vlanOffload?.strip ?? false;
  }

  /** Forgets what a stop and a start do not retain, if the port has been stopped since the last call. */
  noteRestarts(session: TestpmdSession, id: number): void {
    if (session.isPortStarted(id) && session.timesStarted(id) === this.#timesStarted) return;
    this.#timesStarted = session.timesStarted(id);
    this.needsConfiguring &&= !session.isPortStarted(id);
    for (const group of this.groups) this.unsureGroups.add(group);
    for (const queue of this.stoppedQueues) this.restartedQueues.add(queue);
    this.stoppedQueues = new Set(this.deferredQueues);
    // testpmd flushes the rules when it stops a port.
    this.rules.clear();
    // Most drivers lose the table, although ethdev lists RSS as retained. The suite restart_retention reports that.
    this.rssTable = undefined;
    this.least.rxPackets = this.least.txPackets = 0;
  }
}

/** A testpmd with the model of its linked ports. */
export interface Device {
  /** Its calls go into `code`. */
  readonly pmd: Testpmd;
  /** The same testpmd, for reading. */
  readonly reader: Testpmd;
  readonly session: TestpmdSession;
  readonly traffic: Traffic;
  readonly code: CaseCode;
  readonly has: (...needs: Capability[]) => boolean;
  /** How many frames that nobody sent a port may count during a sequence. */
  readonly maxStrays: number;
  /** The most queues that a step may ask for. */
  readonly maxQueues: number;
  /** By link. */
  readonly models: PortModel[];
  queueCount: number;
}

export interface PortContext extends Device {
  /** The whole device, to change it. */
  readonly device: Device;
  readonly port: Port;
  readonly model: PortModel;
}

export interface PortOperation extends Operation<PortContext> {
  readonly needs?: readonly Capability[];
  /** It stops the ports, at least for a moment. */
  readonly stops?: boolean;
  /** It changes the configuration, which testpmd applies at the next start. */
  readonly configures?: boolean;
  /** It starts ports that are stopped. */
  readonly starts?: boolean;
  /** No written case does this, so it is not done to a host's ports. */
  readonly isForLabs?: boolean;
}

export const onPort = (device: Device, model: PortModel): PortContext => ({
  ...device,
  device,
  model,
  port: device.pmd[model.side],
});

export const eachPort = (device: Device): PortContext[] => device.models.map((model) => onPort(device, model));

export const isStarted = ({ session, port }: PortContext): boolean => session.isPortStarted(port.id);

export const queuesOf = ({ queueCount }: Device): QueueName[] =>
  DIRECTIONS.flatMap((direction) =>
    Array.from({ length: queueCount }, (_, index) => `${direction}q ${index}` as const),
  );

export function noteRestarts(device: Device): void {
  for (const model of device.models) model.noteRestarts(device.session, device.reader[model.side].id);
}

/** Whether a driver may refuse the configuration that the next start applies, although it advertises each part. */
export const mayRefuseStart = ({ models }: Device): boolean =>
  models.some(({ mtu, deferredQueues }) => mtu > ONE_MBUF_MTU || deferredQueues.size > 0);

export function toggle<T>(set: Set<T>, item: T, isIn: boolean): void {
  if (isIn) set.add(item);
  else set.delete(item);
}
