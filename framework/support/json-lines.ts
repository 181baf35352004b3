import type { Readable, Writable } from "node:stream";
import { readLines } from "./lines.ts";

export function writeJson(output: Writable, message: unknown): void {
  if (output.writable) output.write(`${JSON.stringify(message)}\n`);
}

/**
 * Reads one JSON value a line from a peer of our own, which is trusted to send `T`. By default a line past the limit
 * ends the stream.
 */
export function readJson<T>(
  input: Readable,
  onMessage: (message: T) => void,
  onOverflow: (what: string) => void = () => input.destroy(),
): void {
  const onLine = (line: string): void => {
    let message: T;
    try {
      message = JSON.parse(line) as T;
    } catch {
      // Only a peer that died mid-line sends this, and its end is reported by whoever owns the stream.
      return;
    }
    onMessage(message);
  };
  readLines(input, onLine, onOverflow);
}
