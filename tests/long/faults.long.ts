import { verifyFaults } from "../faults/harness/verify.ts";

for (const mode of ["reused", "fresh"] as const) await verifyFaults(["tap", "af_packet", "igb", "virtio"], mode);
