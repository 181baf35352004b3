import { damage, ignore, type SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    sequences: {
      what: "the last byte of a merged segment is changed",
      lab: "tap",
      script: () => ({
        fromSut: (frame) => [frame.length === 54 + 16 * 40 ? frame.with(-1, frame.at(-1) ^ 1) : frame],
      }),
      message: /content: 16 segments.*differs in .*raw.bytes/,
    },
    settings: {
      what: "the flush cycles stay as they were",
      lab: "tap",
      script: () => ignore(/^set gro flush 3/),
      message: /flush 3, burst 1.*the segments in each frame/,
    },
    limits: {
      what: "the last byte of each frame is changed",
      lab: "tap",
      script: () => damage(-1),
      message: /140 flows in a burst.*the segments that left/,
    },
  },
} satisfies SuiteFaults;
