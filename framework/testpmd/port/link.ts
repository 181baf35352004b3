import { type FlowControl, parseFlowControl } from "../output/flow-control.ts";
import type { Session } from "../session.ts";
import { onOff, set, type Setting } from "../setting.ts";

type FlowControlChange = Partial<Omit<FlowControl, "port" | "unknownLines">>;

function flowControlCommand(id: number, wanted: FlowControlChange): string {
  const { highWater = 0, lowWater = 0, pauseTime = 0 } = wanted;
  const {
    rxPause = false,
    txPause = false,
    sendXon = false,
    forwardMacControlFrames = false,
    autoneg = false,
  } = wanted;
  return (
    `set flow_ctrl rx ${onOff(rxPause)} tx ${onOff(txPause)} ${highWater} ${lowWater} ${pauseTime} ${Number(sendXon)} ` +
    `mac_ctrl_frame_fwd ${onOff(forwardMacControlFrames)} autoneg ${onOff(autoneg)} ${id}`
  );
}

/** The settings of a port's side of the wire. */
export function linkSettings(session: Session, id: number) {
  const mtu: Setting<number> = {
    name: `the MTU of port ${id}`,
    needs: "stopped",
    port: id,
    showsAtPortStart: true,
    outlivesProcess: true,
    read: async () => (await session.portInfo(id)).mtu,
    write: (value) => session.command(`port config mtu ${id} ${value}`),
  };
  const flowControl = async () => parseFlowControl(await session.command(`show port ${id} flow_ctrl`));
  return {
    setMtu: (value: number) => set(session, mtu, value),
    /** Pause frames. */
    flowControl,

    /** Changes these fields at once, and gives the others the values that they have. */
    setFlowControl(change: FlowControlChange): Promise<void> {
      const stated = Object.entries(change).filter(([, value]) => value !== undefined);
      const setting: Setting<FlowControlChange> = {
        name: `flow control on port ${id}`,
        outlivesProcess: true,
        async read() {
          const current = await flowControl();
          return Object.fromEntries(stated.map(([name]) => [name, current[name as keyof FlowControlChange]]));
        },
        write: async (value) => session.command(flowControlCommand(id, { ...(await flowControl()), ...value })),
      };
      return set(session, setting, Object.fromEntries(stated));
    },
  };
}
