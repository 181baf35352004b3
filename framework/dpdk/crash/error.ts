import { indentedTail } from "../../remote/run.ts";
import { CommandError, type Crash, crashOf } from "../../support/errors.ts";

const SHOWN_LINES = 200;
const SANITIZER = /^(?:==\d+==|\S+: runtime error: )/;

/** Whether an error, or one of its causes, is a process that crashed or hung, or that a sanitizer reported. */
export const isCrash = (error: unknown): boolean => crashOf(error) !== undefined;

/** The process and backtrace of an exit that has a `crash`, indented to follow a message. */
export function backtraceOf(exit: object): string {
  const crash = crashOf(exit);
  if (!crash) return "";
  const lines = crash.backtrace.split("\n");
  if (lines.length > SHOWN_LINES) lines.splice(SHOWN_LINES, Infinity, "The rest is in the log.");
  return `\n  In ${crash.process}:${lines.map((line) => `\n  ${line}`.trimEnd()).join("")}`;
}

/** The headline, then the process and its backtrace, then the end of its output. */
export function crashMessage(headline: string, crash: Crash, output: string): string {
  const stack = backtraceOf({ crash });
  if (SANITIZER.test(crash.backtrace)) return `${headline} A sanitizer reported:${stack}`;
  const tail = indentedTail(output);
  return `${headline}${stack}${tail && `\nIts last output:${tail}`}`;
}

/** A process crashed or hung, or a sanitizer reported it. `headline` is a sentence: `l2fwd was ended by SIGSEGV.` */
export class CrashError extends CommandError {
  readonly crash: Crash;

  constructor(headline: string, crash: Crash, output = "") {
    super(crashMessage(headline, crash, output));
    this.crash = crash;
  }
}
