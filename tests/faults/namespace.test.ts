import { verifyFaults } from "./harness/verify.ts";

await verifyFaults(["tap", "af_packet"], "reused");
