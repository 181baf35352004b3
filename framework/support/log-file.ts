import { appendFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { messageOf, TestbedError } from "./errors.ts";
import { parseJsonLine } from "./json-lines.ts";
import type { Log, LogEvent } from "./log.ts";

export interface LogEntry {
  /** Since the epoch, with a fraction. */
  readonly timeMs: number;
  readonly level: "DEBUG" | "INFO" | "WARNING";
  readonly text: string;
  readonly event?: LogEvent;
}

/** A program that prints without end must not fill the disk. */
const MAX_TEXT_CHARACTERS = 256 << 20;
const FULL = `This log has reached the limit of ${MAX_TEXT_CHARACTERS >> 20} MiB. Only its verdict follows.`;
/** The reporter reads a log's entries in one piece. */
const MAX_ENTRY_CHARACTERS = 64 << 20;
const OVERFLOW = "The report, the capture file and dts.log end here. The rest is only in this case's own log.";

/** A worker may die, so entries reach the reporter through a file beside the log and not through vitest. */
const entriesPath = (path: string): string => join(dirname(path), `.${basename(path)}.jsonl`);

function stamped(text: string): string {
  const time = new Date().toISOString().slice(11, 23);
  return `${time} ${text.replaceAll("\n", `\n${" ".repeat(time.length + 1)}`)}\n`;
}

interface FileLogOptions {
  append?: boolean;
  /** Called once if the file cannot be written. */
  onFault?: (error: TestbedError) => void;
}

function unwritable(path: string, cause: unknown): TestbedError {
  const reason = messageOf(cause).replace(/^E[A-Z]+: |, \w+( '.*')?$/g, "");
  return new TestbedError(`Cannot write to ${path}: ${reason}.`, { cause });
}

/** The error for a folder that cannot be written, or undefined. */
export function faultOfFolder(folder: string): TestbedError | undefined {
  const probe = join(folder, `.probe.${process.pid}`);
  try {
    mkdirSync(folder, { recursive: true });
    writeFileSync(probe, "\n");
    return undefined;
  } catch (error) {
    return unwritable(folder, error);
  } finally {
    // `force` ignores a missing file, but still throws for a folder that cannot be entered.
    if (existsSync(probe)) rmSync(probe, { force: true });
  }
}

/**
 * A log that writes each entry at once, with its time, so that a crash loses nothing. Only the frames of one burst are
 * written together. It never throws, because a full disk must not stop an undo or crash the process from an event
 * handler.
 */
export function fileLog(path: string, { append = false, onFault }: FileLogOptions = {}): Log {
  let hasFailed = false;
  const safely = (step: () => void): void => {
    try {
      step();
    } catch (error) {
      if (!hasFailed) onFault?.(unwritable(path, error));
      hasFailed = true;
    }
  };
  safely(() => {
    mkdirSync(dirname(path), { recursive: true });
    if (!append) writeFileSync(path, "");
  });
  let room = MAX_ENTRY_CHARACTERS;
  let textRoom = MAX_TEXT_CHARACTERS;
  const entriesFile = entriesPath(path);
  let unwritten = { text: "", entries: "" };
  const flush = (): void => {
    const { text, entries } = unwritten;
    unwritten = { text: "", entries: "" };
    if (text !== "") appendFileSync(path, text);
    if (entries !== "") appendFileSync(entriesFile, entries);
  };
  const addText = (text: string): number => {
    const lines = stamped(text);
    unwritten.text += lines;
    return lines.length;
  };
  const add = (level: LogEntry["level"], raw: string, event?: LogEvent): void => {
    if (textRoom < 0) return;
    const text = raw.replaceAll("\r", "");
    if (text.length > textRoom) textRoom = -1;
    else if (text !== "") textRoom -= addText(level === "WARNING" ? `Warning: ${text}` : text);
    if (textRoom < 0) return void addText(FULL);
    if (room < 0 || (text === "" && !event)) return;
    const timeMs = performance.timeOrigin + performance.now();
    const line = JSON.stringify({ timeMs, level, text, event });
    room -= line.length;
    const kept = room < 0 ? JSON.stringify({ timeMs, level: "WARNING", text: OVERFLOW }) : line;
    unwritten.entries += `${kept}\n`;
  };
  const write: typeof add = (level, raw, event) => {
    const isFlushQueued = unwritten.text !== "" || unwritten.entries !== "";
    add(level, raw, event);
    if (!event || !("hex" in event)) flush();
    else if (!isFlushQueued) queueMicrotask(() => safely(flush));
  };
  return {
    debug: (text, event) => safely(() => write("DEBUG", text, event)),
    info: (text) => safely(() => write("INFO", text)),
    progress: () => {},
    warn: (text) => safely(() => write("WARNING", text)),
  };
}

/** Appends a last line to the text log only, and creates the log if needed. */
export function closeLog(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  appendFileSync(path, stamped(text));
}

/** The entries of a log since the last call. */
export function takeEntries(path: string): LogEntry[] {
  const file = entriesPath(path);
  if (!existsSync(file)) return [];
  const lines = readFileSync(file, "utf8").split("\n");
  rmSync(file, { force: true });
  return lines.flatMap((line) => parseJsonLine<LogEntry>(line) ?? []);
}
