import { findSuites } from "../../framework/config/catalog.ts";
import { sandboxSuites } from "../../framework/vitest/shared/sandbox-suites.ts";
import { checkout } from "../helpers/project.ts";
import { verifyFaults } from "./harness/verify.ts";

// The sandbox's tables take minutes under their faults, so only `npm run test:faults` runs those.
await verifyFaults(["tap", "af_packet"], "reused", sandboxSuites(findSuites([`${checkout}/suites`])));
