import { damage, type Fault, type SuiteFaults } from "../harness/tampering.ts";

const damaged = (what: string, offset: number, message: RegExp): Fault => ({
  what,
  lab: "tap",
  script: () => damage(offset),
  message,
});

export default {
  cases: {
    burst_sizes: damaged("the modes change the EtherType", 13, /differs in \[ether\.type/),
    five_tuple_swap: damaged("the mode changes the payload", -1, /differs in \[raw\.bytes/),
    icmpecho: damaged("a reply's checksum is wrong", 37, /differs in \[icmp\.checksum\]/),
  },
} satisfies SuiteFaults;
