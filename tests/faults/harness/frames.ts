import { decode, ether, type Packet, vlan } from "../../../framework/packet/index.ts";
import type { Tampering } from "./tampering.ts";

/** Rewrites each frame that the SUT sends. */
export const rewrite = (edit: (packet: Packet) => Packet): Tampering => ({
  fromSut: (frame) => [edit(decode(frame)).encode()],
});

export const stripTag = (): Tampering => rewrite((packet) => (packet.has(vlan) ? packet.without(vlan) : packet));

/** Loses, on the way into the SUT, the frames for these addresses. */
export const refuse = (...macs: string[]): Tampering => ({
  toSut: (frame) => (macs.includes(decode(frame).get(ether)?.dst ?? "") ? [] : [frame]),
});
