import { checkChoice } from "../../support/options.ts";
import { RX_OFFLOADS, type RxOffload, TX_OFFLOADS, type TxOffload } from "../offload-names.ts";
import { parseOffloadCapabilities, parseOffloadConfiguration } from "../output/offloads.ts";
import type { TestpmdSession } from "../session.ts";
import { onOff, remembered, set, type Setting, switchFor } from "../setting.ts";

export type Direction = "rx" | "tx";

const CHECKSUM_OFFLOADS = {
  ip: "ipv4_cksum",
  udp: "udp_cksum",
  tcp: "tcp_cksum",
  sctp: "sctp_cksum",
  "outer-ip": "outer_ipv4_cksum",
  "outer-udp": "outer_udp_cksum",
} as const satisfies Record<string, TxOffload>;

export const offloadCapabilities = async (session: TestpmdSession, id: number, direction: Direction) =>
  parseOffloadCapabilities(await session.command(`show port ${id} ${direction}_offload capabilities`));

export const offloadConfiguration = async (session: TestpmdSession, id: number, direction: Direction) =>
  parseOffloadConfiguration(await session.command(`show port ${id} ${direction}_offload configuration`));

export const offloadSetting = (
  session: TestpmdSession,
  id: number,
  direction: Direction,
  name: string,
): Setting<boolean> => ({
  name: `the ${direction} offload ${name} of port ${id}`,
  needs: "stopped",
  port: id,
  showsAtPortStart: true,
  read: async () => (await offloadConfiguration(session, id, direction)).portOffloads.includes(name.toUpperCase()),
  write: (isOn) => session.command(`port config ${id} ${direction}_offload ${name} ${onOff(isOn)}`),
});

const queueOffload = (session: TestpmdSession, id: number, direction: Direction, queue: number, name: string) =>
  switchFor(session, {
    ...offloadSetting(session, id, direction, name),
    name: `the ${direction} offload ${name} of port ${id}, queue ${queue}`,
    async read() {
      const { queues } = await offloadConfiguration(session, id, direction);
      return queues.find((each) => each.queue === queue)?.offloads.includes(name.toUpperCase());
    },
    write: (isOn) => session.command(`port ${id} ${direction}q ${queue} ${direction}_offload ${name} ${onOff(isOn)}`),
  });

function checked(direction: Direction): Direction {
  checkChoice("The direction", direction, ["rx", "tx"]);
  return direction;
}

function offloadName(direction: Direction, name: string): string {
  const [subject, bits] = direction === "rx" ? ["An Rx offload", RX_OFFLOADS] : ["A Tx offload", TX_OFFLOADS];
  checkChoice(subject, name, Object.keys(bits));
  return name;
}

export const offloads = (session: TestpmdSession, id: number) => ({
  rxOffload: (name: RxOffload) => switchFor(session, offloadSetting(session, id, "rx", offloadName("rx", name))),
  txOffload: (name: TxOffload) => switchFor(session, offloadSetting(session, id, "tx", offloadName("tx", name))),
  /** An offload that is on for the port applies to every queue, whatever the queue's own setting. */
  rxQueueOffload: (queue: number, name: RxOffload) => queueOffload(session, id, "rx", queue, offloadName("rx", name)),
  txQueueOffload: (queue: number, name: TxOffload) => queueOffload(session, id, "tx", queue, offloadName("tx", name)),
  offloadCapabilities: async (direction: Direction) => offloadCapabilities(session, id, checked(direction)),
  offloadConfiguration: async (direction: Direction) => offloadConfiguration(session, id, checked(direction)),

  /** Whether the `csum` mode also handles the inner headers of tunnels that leave this port. */
  csumParseTunnel: switchFor(session, {
    name: `tunnel parsing for port ${id}`,
    needs: "idle",
    ...remembered<boolean>(false, (isOn) => session.command(`csum parse-tunnel ${onOff(isOn)} ${id}`)),
  }),
  /** Whether the `csum` mode rewrites the MACs of frames that leave this port. It is on at first. */
  csumMacSwap: switchFor(session, {
    name: `MAC rewriting for port ${id}`,
    needs: "idle",
    ...remembered<boolean>(true, (isOn) => session.command(`csum mac-swap ${onOff(isOn)} ${id}`)),
  }),

  /** Makes the `csum` mode offload these checksums to the device, for frames that leave this port. */
  async offloadChecksums(...layers: (keyof typeof CHECKSUM_OFFLOADS)[]): Promise<void> {
    for (const layer of layers) checkChoice("A layer of offloadChecksums()", layer, Object.keys(CHECKSUM_OFFLOADS));
    await session.whileStopped(async () => {
      for (const layer of layers) {
        const write = (isOn: boolean) => session.command(`csum set ${layer} ${isOn ? "hw" : "sw"} ${id}`);
        await set(session, { ...offloadSetting(session, id, "tx", CHECKSUM_OFFLOADS[layer]), write }, true);
      }
    }, id);
  },
});
