import type { SuiteFaults } from "../harness/tampering.ts";
import { inTelemetry } from "../harness/telemetry.ts";

export default {
  cases: {
    counts_the_wire: {
      what: "telemetry reports too many received bytes",
      lab: "tap",
      script: () => inTelemetry('"ibytes":', '"ibytes":1'),
      message: /ibytes/,
    },
  },
} satisfies SuiteFaults;
