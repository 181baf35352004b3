import { verifyFaults } from "../faults/harness/verify.ts";

await verifyFaults(["tap", "af_packet", "igb", "virtio"]);
