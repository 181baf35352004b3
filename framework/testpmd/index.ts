// The part of the testpmd API that suites may import.
export type { BondMode } from "./bond-commands.ts";
export type { Bond } from "./bond.ts";
export { type FlowAction, type FlowRule, flowRuleText, type HashFunction } from "./flow-rule.ts";
export type { ForwardMode } from "./options.ts";
export type { PortInfo } from "./output/port-info.ts";
export type { VerbosePacket } from "./output/verbose.ts";
export type { Flow } from "./port/flows.ts";
export type { Port } from "./port/port.ts";
export type { Queue } from "./port/queues.ts";
export { orRefusal, RefusedError } from "./replies.ts";
export type { Answer } from "./script.ts";
export type { CommandSyntax, CommandToken, Completion } from "./syntax.ts";
export type { Testpmd } from "./testpmd.ts";
export type { Usage } from "./usage/usage.ts";
export type { SecondaryOptions } from "./secondary.ts";
export type { TelemetryValue } from "../dpdk/telemetry.ts";
