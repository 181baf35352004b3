import { pretendAddressRemoval } from "../harness/port-modes.ts";
import { type Fault, lie, type SuiteFaults } from "../harness/tampering.ts";

const staysListed: Fault = {
  what: "a removed address stays in the filter",
  lab: "igb",
  script: pretendAddressRemoval,
  message: /once it is removed: .* should have been dropped/,
};

export default {
  cases: {
    add_remove_mac_addresses: staysListed,
    invalid_address: {
      what: "the table is smaller than the port says",
      lab: "igb",
      script: () =>
        lie(/^show port info/, (reply) =>
          reply.replace(/(?<=number of MAC addresses: )\d+/, (most) => String(Number(most) + 1)),
        ),
      message: /refused "mac_addr add/,
    },
    multicast_filter: staysListed,
  },
} satisfies SuiteFaults;
