import type { Step } from "./step.ts";

/** What an entry is, for the report's timeline and the capture file. */
export type LogEvent =
  | { readonly kind: "command" | "counters" }
  /** Says how a try at a case ended. The entries after it belong to the next try. */
  | { readonly kind: "retry" }
  | {
      /** A stray is a captured frame that the case did not send. */
      readonly kind: "sent" | "captured" | "stray";
      /** The TG's port. */
      readonly port: string;
      readonly hex: string;
    };

export interface Log {
  /** For the log file only: commands, replies, packets. A frame with no text goes only to the capture file. */
  debug(text: string, event?: LogEvent): void;
  /** For the user: one line as a step begins. */
  info(text: string): void;
  /** For the user: how far a long step is. Call it freely; the terminal shows only some of the calls. */
  progress(text: string): void;
  warn(text: string): void;
  /** Records a step for the reproducer. Only the log of a case has it. */
  step?(step: Step): void;
}

const ignore = (): void => {};

export const silentLog: Log = { debug: ignore, info: ignore, progress: ignore, warn: ignore };

/** Writes to whichever log is current. For something that outlives the step that started it. */
export const relayedLog = (current: () => Log): Log => ({
  debug: (text, event) => current().debug(text, event),
  info: (text) => current().info(text),
  progress: (text) => current().progress(text),
  warn: (text) => current().warn(text),
  step: (step) => current().step?.(step),
});
