import type { Fault, SuiteFaults } from "../harness/tampering.ts";

/** Changes the last byte of the frames of one length. */
const damageAt = (length: number, what: string): Fault => ({
  what,
  lab: "tap",
  script: () => ({ fromSut: (frame) => [frame.length === length ? frame.with(-1, frame.at(-1) ^ 1) : frame] }),
  message: /came back changed \(it differs in .*raw.bytes/,
});

export default {
  cases: {
    every_length: damageAt(177, "frames of one length are damaged"),
    tagged_frames_at_mtu: damageAt(1518, "the last byte of the longest tagged frame is damaged"),
    burst_sizes: {
      what: "a frame of each burst is sent twice",
      lab: "tap",
      script: () => ({ fromSut: (frame) => (frame.length === 92 ? [frame, frame] : [frame]) }),
      message: /came back 2 times/,
    },
    lengths_around_an_mbuf: damageAt(1025, "a second mbuf of one byte is damaged"),
    chained_tx: damageAt(81, "a short last mbuf is damaged"),
    simd_widths: {
      ...damageAt(83, "the scalar function damages a frame"),
      standIn: { capabilities: ["pci_ports"], script: () => ({}) },
    },
  },
} satisfies SuiteFaults;
