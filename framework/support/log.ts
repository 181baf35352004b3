/** Where a step tells what it is doing. */
export interface Log {
  /** For the log file only: commands, replies, packets. */
  debug(text: string): void;
  /** For the user: one line as a step begins. */
  info(text: string): void;
  /** For the user: how far a long step is. Call it freely; the terminal shows only some of the calls. */
  progress(text: string): void;
  warn(text: string): void;
}

const ignore = (): void => {};

export const silentLog: Log = { debug: ignore, info: ignore, progress: ignore, warn: ignore };
