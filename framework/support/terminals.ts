import { closeSync } from "node:fs";
import { isatty } from "node:tty";

/**
 * Node resets its terminal as it exits, and crashes if that has been hung up. Call this while the terminal is open, and
 * the returned function at the exit.
 */
export function hungUpTerminalCloser(): () => void {
  const terminals = [0, 1, 2].filter(isatty);
  return () => terminals.filter((descriptor) => !isatty(descriptor)).forEach(closeSync);
}
