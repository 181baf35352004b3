import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { Log } from "./log.ts";

/** A log that writes each entry at once, with its time, so that a crash loses nothing. */
export function fileLog(path: string, { append = false } = {}): Log {
  mkdirSync(dirname(path), { recursive: true });
  if (!append) writeFileSync(path, "");
  const write = (text: string): void => {
    if (text === "") return;
    const time = new Date().toISOString().slice(11, 23);
    appendFileSync(path, `${time} ${text.replaceAll("\r", "").replaceAll("\n", `\n${" ".repeat(time.length + 1)}`)}\n`);
  };
  return { debug: write, info: write, progress: () => {}, warn: (text) => write(`Warning: ${text}`) };
}
