/** An expected error, with a message written for the user. `exitCode` is the one that DTS uses for this kind. */
export abstract class DtsError extends Error {
  abstract readonly exitCode: number;
}

/** The testbed is at fault (a dead link, a missing tool), so nothing is known about the device. */
export class TestbedError extends DtsError {
  override readonly name = "TestbedError";
  readonly exitCode: number = 1;
}

/** A link did not come up in time. Every later case would wait as long, so the links are checked again first. */
export class DeadLinkError extends TestbedError {}

/** The node agent has ended. Its journal is still on the node, for the next agent to undo. */
export class NodeAgentError extends TestbedError {}

/** The config files, a flag or a variable are wrong. */
export class ConfigError extends DtsError {
  override readonly name = "ConfigError";
  readonly exitCode = 2;
}

/** A program on a node failed or overran its deadline, or a file on a node is missing. */
export class CommandError extends DtsError {
  override readonly name = "CommandError";
  readonly exitCode = 3;
}

/** A node cannot be reached, refused the login, or stopped answering. */
export class ConnectionError extends DtsError {
  override readonly name = "ConnectionError";
  readonly exitCode = 4;
}

/** DPDK did not build. */
export class BuildError extends DtsError {
  override readonly name = "BuildError";
  readonly exitCode = 10;
}

/** The device or its driver misbehaved. Like a failed `expect`, it makes a case FAIL. */
export class DeviceError extends DtsError {
  override readonly name = "DeviceError";
  readonly exitCode = 20;
}

/** A suite uses the API wrongly. The case is ERROR, since nothing is known about the device. */
export class UsageError extends TypeError {
  override readonly name = "UsageError";
}

/**
 * The value of a field that a result does not have, which a matcher then throws. A getter cannot throw it, because
 * vitest reads every field to show a difference.
 */
export class UnknownField extends UsageError {}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** A process crashed or hung, or a sanitizer reported it. */
export interface Crash {
  /** Such as `testpmd 0f802cf9`. */
  readonly process: string;
  /** Null after a hang, and after a sanitizer's report that no signal followed. */
  readonly signal: string | null;
  /** That of the faulting thread, those of all threads after a hang, or the sanitizer's report. */
  readonly backtrace: string;
}

/** The `crash` property of an error or of one of its causes. The error may have been serialized. */
export function crashOf(error: unknown): Crash | undefined {
  if (typeof error !== "object" || error === null) return undefined;
  const { crash, cause } = error as { crash?: Partial<Crash>; cause?: unknown };
  return typeof crash?.backtrace === "string" ? (crash as Crash) : crashOf(cause);
}

/** An error as plain data. */
export interface Fault {
  readonly message: string;
  readonly exitCode: number;
  readonly crash?: Crash | undefined;
}

/** Rebuilds the error that another process has reported. */
export const errorOf = ({ message, exitCode, crash }: Fault): Error =>
  Object.assign(new TestbedError(message), { exitCode }, crash && { crash });

const INTERNAL_ERROR = 5;

export function faultOf(error: unknown): Fault {
  if (error instanceof DtsError) return { message: error.message, exitCode: error.exitCode, crash: crashOf(error) };
  if (error instanceof AggregateError) {
    return { message: error.message, exitCode: Math.max(1, ...error.errors.map((each) => faultOf(each).exitCode)) };
  }
  // An unexpected error has no message for the user, so its stack is the best explanation.
  return { message: (error instanceof Error && error.stack) || String(error), exitCode: INTERNAL_ERROR };
}
