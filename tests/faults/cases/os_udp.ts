import { ipv4 } from "../../../framework/packet/index.ts";
import { rewrite } from "../harness/frames.ts";
import type { SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    test_os_udp: {
      what: "the router leaves the TTL as it was",
      lab: "af_packet",
      script: () =>
        rewrite((packet) => (packet.has(ipv4) ? packet.with(ipv4, { ttl: 64, checksum: undefined }) : packet)),
      message: /ttl +63 +64 +<-- differs/,
    },
  },
} satisfies SuiteFaults;
