import { stretched } from "../../remote/host.ts";
import { worker } from "./state.ts";

/** A timeout of the suite's own, in milliseconds, stretched by `DTS_TIMEOUT_SCALE`. */
export const scaled = (timeoutMs: number): number => stretched(timeoutMs, worker.status?.facts?.timeouts.scale);
