import { pretendPromiscuous } from "../harness/port-modes.ts";
import type { SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    promisc_packets: {
      what: "the port stays promiscuous",
      lab: "igb",
      script: pretendPromiscuous,
      message: /not promiscuous: .* should have been dropped/,
    },
  },
} satisfies SuiteFaults;
