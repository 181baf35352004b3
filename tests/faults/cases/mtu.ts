import { laxMtu, tightMtu } from "../harness/frame-sizes.ts";
import type { SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    runtime_mtu_updating_and_forwarding: laxMtu(/2413 bytes at MTU 2400: .* should have been dropped/),
    cli_mtu_forwarding_for_std_packets: laxMtu(/1509 bytes at MTU 1496: .* should have been dropped/),
    cli_jumbo_forwarding_for_jumbo_mtu: tightMtu(/8987 bytes at MTU 8996: .* did not come back/),
    cli_mtu_std_packets_for_jumbo_mtu: laxMtu(/9009 bytes at MTU 8996: .* should have been dropped/),
  },
} satisfies SuiteFaults;
