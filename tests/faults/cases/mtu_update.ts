import { laxMtu, tightMtu } from "../harness/frame-sizes.ts";
import type { SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    test_mtu_checks_1500: laxMtu(/raw\(1580 bytes\) should have been dropped/),
    test_mtu_checks_2400: tightMtu(/raw\(2380 bytes\)/),
    test_mtu_checks_4800: laxMtu(/raw\(4880 bytes\) should have been dropped/),
    test_mtu_checks_9000: laxMtu(/raw\(9080 bytes\) should have been dropped/),
  },
} satisfies SuiteFaults;
