import { ether, ipv4, type Packet, udp } from "vitest-dpdk/packet";

/** One packet of each flow. Both an address and a port differ, so any hash spreads them over the queues. */
export const flows = (count: number): Packet[] =>
  Array.from({ length: count }, (_, flow) =>
    ether().over(ipv4({ src: `198.18.${flow >> 8}.${flow & 0xff}` }), udp({ srcPort: 2000 + flow })),
  );

/** One packet of each frame length, all in one flow. */
export const ofLengths = (...lengths: number[]): Packet[] =>
  lengths.map((length) => ether().over(ipv4(), udp()).sized(length));
