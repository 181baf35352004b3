import type { Recording } from "vitest-dpdk";
import { ipv4, type Packet, raw, tcp } from "vitest-dpdk/packet";

export const TCP_FLAGS = { FIN: 0x01, SYN: 0x02, RST: 0x04, PSH: 0x08, ACK: 0x10, URG: 0x20, ECE: 0x40, CWR: 0x80 };
const { FIN, PSH } = TCP_FLAGS;

/** Two NOPs and a timestamp. */
export const timestampOption = (value: number): Uint8Array => Uint8Array.of(1, 1, 8, 10, 0, 0, 0, value, 0, 0, 0, 9);

export const payloadOf = (packet: Packet): Uint8Array => packet.get(raw)?.bytes ?? new Uint8Array();

export function tcpOf(packet: Packet) {
  const header = packet.get(tcp);
  if (!header) throw new RangeError(`${packet.toString()} is no TCP segment.`);
  return header;
}

export function chunks<T>(list: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(list.length / size) }, (_, index) =>
    list.slice(index * size, (index + 1) * size),
  );
}

/** The segments into which a sender splits a packet. IPv4 ids rise, and only the last segment keeps FIN and PSH. */
export function segmentsOf(packet: Packet, payloadBytes: number): Packet[] {
  const [{ sequence, flags }, id] = [tcpOf(packet), packet.get(ipv4)?.id];
  return chunks([...payloadOf(packet)], payloadBytes).map((bytes, index, all) => {
    const segment = packet.with(raw, { bytes: Uint8Array.from(bytes) }).with(tcp, {
      sequence: (sequence + index * payloadBytes) >>> 0,
      flags: index === all.length - 1 ? flags : flags & ~(FIN | PSH),
    });
    return id === undefined ? segment : segment.with(ipv4, { id: (id + index) & 0xffff });
  });
}

/** Sends to a port that does not forward. One long `send` would wait for each 32 frames to come back. */
export async function enqueue(recording: Recording, packets: readonly Packet[]): Promise<void> {
  for (const chunk of chunks(packets, 32)) await recording.send(chunk);
}
