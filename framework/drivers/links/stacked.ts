import { planVethPair } from "./af-packet.ts";
import type { LabLink } from "./link.ts";

/** An active-backup bond with one af_packet member, whose MAC address it takes. */
export const bondingLink: LabLink = {
  reservedArguments: ["iface"],
  plan: (ends) => ({
    ...planVethPair(ends),
    isBond: true,
    names: { vdev: `net_af_packet${ends.index}`, device: `net_bonding_testpmd_${ends.index}` },
  }),
};

/** A fail-safe port with one af_packet sub-device. It owns that port, so testpmd does not list it. */
export const failsafeLink: LabLink = {
  reservedArguments: ["mac"],
  plan(ends) {
    const plan = planVethPair(ends);
    return {
      ...plan,
      vdevArguments: `dev(net_af_packet_sub${ends.index},${plan.vdevArguments}),mac=${ends.sutMac}`,
      // The driver claims link interrupts even if its sub-device has none. With them, its link state never changes.
      needsLinkPolling: true,
    };
  },
};
