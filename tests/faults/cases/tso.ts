import { substitute, type SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    splits_segments: {
      what: "the device uses an MSS that is two bytes too small",
      lab: "tap",
      script: () => substitute(/^tso set 400/, "tso set 398"),
      message: /Row "IPv4".*came back in 2 frames, not 1/,
    },
  },
} satisfies SuiteFaults;
