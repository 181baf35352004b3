import { laxMtu, tightMtu } from "../harness/frame-sizes.ts";
import type { SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    runtime_mtu_updating_and_forwarding: laxMtu(/2413 bytes at MTU 2400: .* should have been dropped/),
    cli_mtu_forwarding_for_std_packets: laxMtu(/1505 bytes at MTU 1492: .* should have been dropped/),
    cli_jumbo_forwarding_for_jumbo_mtu: tightMtu(/8992 bytes at MTU 8992: /),
    cli_mtu_std_packets_for_jumbo_mtu: laxMtu(/9005 bytes at MTU 8992: .* should have been dropped/),
  },
} satisfies SuiteFaults;
