import { parseFlowControl } from "../output/flow-control.ts";
import type { Session } from "../session.ts";
import { set, type Setting } from "../setting.ts";

/** The settings of a port's side of the wire. */
export function linkSettings(session: Session, id: number) {
  const mtu: Setting<number> = {
    name: `the MTU of port ${id}`,
    needs: "stopped",
    showsAtPortStart: true,
    outlivesProcess: true,
    read: async () => (await session.portInfo(id)).mtu,
    write: (value) => session.command(`port config mtu ${id} ${value}`),
  };
  return {
    setMtu: (value: number) => set(session, mtu, value),
    /** Pause frames. */
    flowControl: async () => parseFlowControl(await session.command(`show port ${id} flow_ctrl`)),
  };
}
