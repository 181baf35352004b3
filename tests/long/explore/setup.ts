import { tamperWith } from "../../faults/harness/install.ts";
import { afterOrder } from "../../faults/harness/order.ts";
import { FAULTS } from "./faults.ts";

tamperWith(() => [() => afterOrder(FAULTS[process.env.EXPLORE_FAULT])]);
