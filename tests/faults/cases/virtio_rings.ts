import { substitute, type SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    ring_layouts: {
      what: "the driver ignores the request for a packed ring",
      lab: "tap",
      script: () => substitute(/packed_vq=1/, "packed_vq=0"),
      message: /the paths that the driver logs/,
    },
  },
} satisfies SuiteFaults;
