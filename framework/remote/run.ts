import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { finished } from "node:stream/promises";
import { CommandError, ConnectionError } from "../support/errors.ts";
import { deferred, seconds, withTimeout } from "../support/wait.ts";
import { describeExit, type Exit, type Host, type Process, type SpawnOptions, stretched } from "./host.ts";
import { commandLine } from "./quote.ts";

interface RunOptions extends SpawnOptions {
  input?: string | Uint8Array | Readable;
  /** Not scaled. Default: 60 s times the host's `timeoutScale`. */
  timeoutMs?: number;
  signal?: AbortSignal;
  /** Names the command in errors, where its own text would be too long to help. */
  label?: string;
  /** Called with each line of either output. */
  onLine?: (line: string) => void;
}

export interface CommandResult extends Exit {
  readonly stdout: string;
  readonly stderr: string;
}

const DEFAULT_TIMEOUT_MS = 60_000;
const STOP_GRACE_MS = 5000;
const MAX_OUTPUT_CHARACTERS = 64 << 20;
const QUOTED_LINE_CHARACTERS = 2000;

/** Runs a program and accepts any exit status. On a timeout or too much output, ends the program and throws. */
export async function attempt(host: Host, argv: readonly string[], options: RunOptions = {}): Promise<CommandResult> {
  const defaultMs = DEFAULT_TIMEOUT_MS * (host.timeoutScale ?? 1);
  const { input, timeoutMs = defaultMs, signal, label, onLine, ...spawnOptions } = options;
  const stream = input instanceof Readable ? input : undefined;
  // The input may fail while the program is still starting. `feed` reports that.
  stream?.on("error", () => {});
  const interruption = deferred<never>();
  const interrupt = (): void => interruption.reject(signal?.reason);
  const failure = (what: string): Error => new CommandError(`${label ?? commandLine(argv)} ${what}`);
  const limit = `${MAX_OUTPUT_CHARACTERS >> 20} MiB`;
  const overflow = (): void =>
    interruption.reject(failure(`wrote more than the limit of ${limit} on ${host.name}, and was ended.`));
  let child: Process | undefined;
  signal?.addEventListener("abort", interrupt);
  try {
    signal?.throwIfAborted();
    // The spawn has the transport's own deadline. It is never abandoned, or the program could run after its undo.
    child = await host.spawn(argv, spawnOptions);
    const stdout = collect(child.stdout, overflow, onLine);
    const stderr = collect(child.stderr, overflow, onLine);
    const ended = Promise.all([child.exit, finished(child.stdout), finished(child.stderr), feed(child, input)]);
    const [exit] = await withTimeout(timeoutMs, Promise.race([interruption.promise, ended]), () => {
      const tail = indentedTail(stderr()) || indentedTail(stdout());
      throw failure(`did not finish within ${seconds(timeoutMs)} on ${host.name}.${tail}`);
    });
    return { ...exit, stdout: stdout(), stderr: stderr() };
  } catch (error) {
    const stopped = child && (await stop(child).catch((reason: unknown) => reason));
    // If the host has stopped answering, that is the cause of the timeout, so report it instead.
    throw stopped instanceof ConnectionError && !signal?.aborted ? stopped : error;
  } finally {
    signal?.removeEventListener("abort", interrupt);
    stream?.destroy();
  }
}

/** Runs a program that must succeed, and returns its standard output. */
export async function run(host: Host, argv: readonly string[], options: RunOptions = {}): Promise<string> {
  const outcome = await attempt(host, argv, options);
  if (outcome.code === 0) return outcome.stdout;
  const tail = indentedTail(outcome.stderr) || indentedTail(outcome.stdout);
  throw new CommandError(`${options.label ?? commandLine(argv)} ${describeExit(outcome)} on ${host.name}.${tail}`);
}

/** Ends a program with SIGTERM, then with SIGKILL, and waits until it is gone. */
export async function stop(child: Process): Promise<Exit> {
  for (const signal of ["SIGTERM", "SIGKILL"] as const) {
    await child.kill(signal);
    const exit = await withTimeout(stretched(STOP_GRACE_MS, child.timeoutScale), child.exit, () => undefined);
    if (exit) return exit;
  }
  throw new CommandError("A process outlived SIGKILL; it is probably stuck in the kernel, or held by a debugger.");
}

/** Closes a program's input, and stops the program if it has not exited by the deadline. */
export async function finish(child: Process, timeoutMs: number): Promise<Exit> {
  child.stdin.end();
  return withTimeout(timeoutMs, child.exit, () => stop(child));
}

/** The last lines of a program's output, indented to follow a message. */
export function indentedTail(output: string, lineCount = 20): string {
  const lines: string[] = [];
  for (let end = output.length; end > 0 && lines.length < lineCount;) {
    const start = output.lastIndexOf("\n", end - 1) + 1;
    const line = output.slice(start, end).trimEnd();
    if (line) lines.unshift(line.length > QUOTED_LINE_CHARACTERS ? `${line.slice(0, QUOTED_LINE_CHARACTERS)}…` : line);
    end = start - 1;
  }
  return lines.map((line) => `\n  ${line}`).join("");
}

function collect(stream: Readable, onOverflow: () => void, onLine?: (line: string) => void): () => string {
  let text = "";
  const lines = onLine && createInterface({ input: stream }).on("line", onLine);
  lines?.on("error", () => {});
  stream.setEncoding("utf8").on("data", function take(chunk: string) {
    text += chunk;
    if (text.length <= MAX_OUTPUT_CHARACTERS) return;
    lines?.close();
    // Keep reading and discard the rest, because the exit is reported only after all output.
    stream.off("data", take).resume();
    onOverflow();
  });
  return () => text;
}

/** Rejects if the input cannot be read. A program that stops reading is not an error. */
async function feed(child: Process, input: RunOptions["input"]): Promise<void> {
  if (!(input instanceof Readable)) return void child.stdin.end(input);
  input.pipe(child.stdin);
  await Promise.race([finished(input), child.exit]);
}
