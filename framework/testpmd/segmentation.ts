import type { TestpmdSession } from "./session.ts";
import { onOff, remembered, set, type Setting, switchFor } from "./setting.ts";

const DEFAULT_GSO_BYTES = 1514;

/** The settings of the `csum` mode's GRO and GSO that all ports share. testpmd shows them only while a port uses them. */
export function sharedSegmentation(session: TestpmdSession) {
  const setting = (name: string, command: string, initial: number): Setting<number> => ({
    name,
    needs: "idle",
    ...remembered(initial, (value) => session.command(`${command} ${value}`)),
  });
  const flushCycles = setting("the flush cycles of GRO", "set gro flush", 1);
  const gsoSize = setting("the segment size of GSO", "set gso segsz", DEFAULT_GSO_BYTES);
  return {
    /** Makes GRO hold segments for this many bursts, from 1 to 4. */
    setGroFlushCycles: (cycles: number): Promise<void> => set(session, flushCycles, cycles),
    /** Sets the length of the longest frame that GSO makes, with its headers. */
    setGsoSize: (bytes: number): Promise<void> => set(session, gsoSize, bytes),
  };
}

/** How the `csum` mode merges the frames that a port receives, and splits those that it sends. */
export function portSegmentation(session: TestpmdSession, id: number) {
  const software = (kind: "gro" | "gso", shownIfOn: string) => {
    const read = async () => (await session.command(`show port ${id} ${kind}`)).includes(shownIfOn);
    return switchFor(session, {
      name: `${kind.toUpperCase()} on port ${id}`,
      needs: "idle",
      read,
      async write(isOn) {
        // testpmd refuses to turn GRO on twice.
        if ((await read()) !== isOn) await session.command(`set port ${id} ${kind} ${onOff(isOn)}`);
        session.mayReorder ||= kind === "gro" && isOn;
      },
    });
  };
  const offload = (command: "tso" | "tunnel_tso"): Setting<number> => ({
    name: `the segment size of ${command} on port ${id}`,
    needs: "stopped",
    port: id,
    // `show` is refused on a running port, and makes the next start configure the port again.
    ...remembered(0, (bytes) => session.command(`${command} set ${bytes} ${id}`)),
  });
  const [tso, tunnelTso] = [offload("tso"), offload("tunnel_tso")];
  return {
    /** Merges the TCP/IPv4 segments that this port receives, in software. */
    gro: software("gro", "GRO type"),
    /** Splits the frames that this port sends, in software. */
    gso: software("gso", "Max GSO'd packet size"),
    /** Makes the device split TCP segments into payloads of this many bytes. 0 turns TSO off. */
    setTso: (bytes: number): Promise<void> => set(session, tso, bytes),
    /** The same inside tunnels. testpmd must parse tunnels, and offload the outer IP checksum. */
    setTunnelTso: (bytes: number): Promise<void> => set(session, tunnelTso, bytes),
  };
}
