import { substitute, type SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    segment_sizes: {
      what: "segments are one byte longer than the size",
      lab: "tap",
      script: () => substitute(/^set gso segsz 590/, "set gso segsz 591"),
      message: /TCP, 537 bytes, size 590.*came back in 1 frame, not 2/,
    },
  },
} satisfies SuiteFaults;
