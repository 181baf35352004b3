// What suites may import of the testpmd driver.
export type { TestpmdOptions } from "./options.ts";
export type { VerbosePacket } from "./output/verbose.ts";
export type { Port } from "./port/port.ts";
export { RefusedError } from "./replies.ts";
export type { Testpmd } from "./testpmd.ts";
