import { finished } from "node:stream/promises";
import { SanitizerReport } from "../dpdk/crash/sanitizer.ts";
import { describeExit, type Exit, type Process } from "../remote/host.ts";
import { indentedTail, stop } from "../remote/run.ts";
import { CommandError } from "../support/errors.ts";
import type { FaultSignal } from "../support/fault-signal.ts";
import type { Log } from "../support/log.ts";
import { deferred, seconds, withTimeout } from "../support/wait.ts";
import { LinkHistory } from "./link-history.ts";
import { accepted, orRefusal } from "./replies.ts";
import { type Reply, Splitter, type StreamListener } from "./stream/splitter.ts";
import type { Inspector, ProcessUsage } from "./usage/inspector.ts";

interface ShellOptions extends Omit<StreamListener, "onText" | "onOverflow"> {
  log: Log;
  timeoutMs: number;
  inspector?: Inspector;
}

export type Signal = Parameters<Process["kill"]>[0];

/** How testpmd ended after a signal. */
export interface Ending extends Exit {
  /** What it printed after its last reply. */
  readonly output: string;
}

/** testpmd ended unexpectedly. */
export class ExitedError extends CommandError {
  /** What it printed after its last reply. */
  readonly output: string;
  /** True if it crashed or hung. False if it exited with a status, in which case its output says why. */
  readonly isCrash: boolean;
  /** Whether the message holds a sanitizer's report. */
  readonly hasReport: boolean;

  constructor(message: string, output: string, { isCrash = false, shown = output, report = "" } = {}) {
    super(message + (report ? `\n${report.trimEnd()}`.replaceAll("\n", "\n  ") : indentedTail(shown)));
    this.hasReport = report !== "";
    this.output = output;
    this.isCrash = isCrash;
  }
}

/** Whether an error, or one of its causes, is a testpmd that crashed or hung. */
export const isCrash = (error: unknown): boolean =>
  error instanceof ExitedError ? error.isCrash : error instanceof Error && isCrash(error.cause);

const KEPT_TEXT_CHARACTERS = 1 << 20;
const RECENT_CHARACTERS = 4096;
/** How often an idle testpmd is checked for a hang. */
const HEARTBEAT_MS = 2000;

/** The only reader and writer of a testpmd process. */
export class Shell {
  /** testpmd drops the characters past this limit, and runs the shortened command. */
  maxCommandLength = 510;
  /** The fault signal of the case that uses this testpmd now. A crash or a hang raises it at once. */
  faultSignal: FaultSignal | undefined;
  readonly links = new LinkHistory();
  readonly #child: Process;
  readonly #options: ShellOptions;
  readonly #splitter: Splitter;
  readonly #ended: Promise<Exit>;
  readonly #waiting = new Set<(error: unknown) => void>();
  readonly #heartbeatTimer: NodeJS.Timeout;
  readonly #report = new SanitizerReport();
  #text = "";
  #recent = "";
  #failure: { error: unknown; wasThrown: boolean } | undefined;
  #closing: Promise<void> | undefined;

  constructor(child: Process, options: ShellOptions) {
    this.#child = child;
    this.#options = options;
    this.#splitter = new Splitter({
      ...options,
      onText: (text) => this.#keep(text),
      onEvent: (event) => (this.links.noteEvent(event), options.onEvent(event)),
      onOverflow: (what) => this.#fail(this.#exited(what)),
    });
    child.stdout.setEncoding("utf8").on("data", (chunk: string) => {
      this.#recent = (this.#recent + chunk).slice(-RECENT_CHARACTERS);
      this.#report.push(chunk);
      this.#splitter.push(chunk);
    });
    this.#heartbeatTimer = setInterval(() => this.#heartbeat(), HEARTBEAT_MS).unref();
    child.stderr.resume();
    this.#ended = Promise.all([child.exit, finished(child.stdout)]).then(([exit]) => exit);
    this.#ended.then(
      (exit) => this.#fail(this.#exited(describeExit(exit), exit)),
      (error: unknown) => this.#fail(error),
    );
  }

  get isOpen(): boolean {
    return !this.#failure && !this.#closing;
  }

  /** Whether `close` has been called. A testpmd that crashed is neither open nor closed. */
  get isClosed(): boolean {
    return this.#closing !== undefined;
  }

  /** The latest output that was not a reply, a packet dump or an event. */
  get unsolicitedText(): string {
    return this.#text;
  }

  /** Replaces `unsolicitedText`. */
  resetText(text: string): void {
    this.#text = text;
  }

  /** Waits for the next prompt, and returns what came before it. */
  async prompt(timeoutMs = this.#options.timeoutMs): Promise<string> {
    const { text } = await this.#exchange(undefined, timeoutMs);
    this.#keep(text);
    return text;
  }

  /** Runs a command and returns its reply. A refusal throws. `isQuiet` keeps the command out of the log. */
  async command(command: string, { isQuiet = false } = {}): Promise<string> {
    this.#checkTypable(command);
    this.links.noteCommand(command);
    const { text, wasEchoed } = await this.#exchange(command, this.#options.timeoutMs);
    if (!wasEchoed) throw new CommandError(`testpmd ran something other than "${command}":${indentedTail(text)}`);
    this.links.noteReply(command, text);
    if (!isQuiet) this.#options.log.debug(`testpmd> ${command}\n${text}`.trimEnd(), { kind: "command" });
    return accepted(command, text);
  }

  /** Runs a command without logging it, and returns its reply even if that is a refusal. */
  async query(command: string): Promise<string> {
    const answer = await orRefusal(this.command(command, { isQuiet: true }));
    return typeof answer === "string" ? answer : answer.reply;
  }

  /** Quits and waits for the process to end, because only then are its ports and memory free. */
  close(): Promise<void> {
    return (this.#closing ??= this.#quit());
  }

  /** Like `close`, but ends testpmd with a signal. To be ended by that signal is then no crash. */
  async signal(signal: Signal): Promise<Ending> {
    // testpmd notices a signal only if it interrupts the wait for input.
    await this.inspect();
    await (this.#closing ??= this.#quit(signal));
    return { ...(await this.#ended), output: this.#splitter.pending };
  }

  /** What the process holds, once it waits for input. */
  async inspect(): Promise<ProcessUsage> {
    const { inspector } = this.#options;
    if (!inspector) throw new CommandError("This testpmd cannot be inspected.");
    await this.prompt();
    return inspector.read().catch(async (error: unknown) => {
      // If testpmd has crashed, report that instead.
      await this.prompt();
      throw error;
    });
  }

  async #quit(signal?: Signal): Promise<void> {
    clearInterval(this.#heartbeatTimer);
    this.#options.inspector?.[Symbol.asyncDispose]().catch(() => {});
    if (this.#failure) {
      const { error, wasThrown } = this.#failure;
      await stop(this.#child);
      // A crash that no command has reported is reported here.
      if (wasThrown) return;
      throw error;
    }
    if (signal) await this.#child.kill(signal);
    else this.#child.stdin.end("quit\n");
    const { timeoutMs, log } = this.#options;
    const exit = await withTimeout(timeoutMs, this.#ended, () => undefined);
    log.debug(this.#splitter.pending.trim());
    if (exit?.code === 0 || (signal && exit?.signal === signal)) return;
    const error = exit
      ? this.#exited(`${describeExit(exit)} while it was quitting`, exit)
      : this.#exited(`did not quit within ${seconds(timeoutMs)}, and was killed`);
    this.faultSignal?.raise(error);
    await stop(this.#child);
    throw error;
  }

  /** Detects a hang while the case is waiting for something else. */
  #heartbeat(): void {
    if (this.#waiting.size > 0) return;
    this.#ask(undefined, this.#options.timeoutMs).then(
      ({ text }) => this.#keep(text),
      () => {},
    );
  }

  async #exchange(command: string | undefined, timeoutMs: number): Promise<Reply> {
    if (this.#closing) throw new CommandError("This testpmd has been closed.");
    try {
      return await this.#ask(command, timeoutMs);
    } catch (error) {
      if (this.#failure) this.#failure.wasThrown = true;
      throw error;
    }
  }

  async #ask(command: string | undefined, timeoutMs: number): Promise<Reply> {
    const reply = deferred<Reply>();
    this.#waiting.add(reply.reject);
    try {
      if (this.#failure) throw this.#failure.error;
      this.#child.stdin.write(this.#splitter.expect(command, reply.resolve));
      return await withTimeout(timeoutMs, reply.promise, () => {
        const awaited = command === undefined ? "show its prompt" : `answer "${command}"`;
        const error = this.#exited(`did not ${awaited} within ${seconds(timeoutMs)}`);
        this.#fail(error);
        // testpmd's SIGTERM handler would only wait for the thread that hangs.
        this.#child.kill("SIGKILL").catch(() => {});
        throw error;
      });
    } finally {
      this.#waiting.delete(reply.reject);
    }
  }

  /** `exit` is absent if testpmd hangs. */
  #exited(what: string, exit?: Exit): ExitedError {
    const shown = this.#recent.replaceAll(/^testpmd> (?:#\d+\s*)?$/gm, "");
    // A sanitizer ends the process with a status, and not with a signal.
    const report = this.#report.text;
    const isCrash = exit?.signal !== null || report !== undefined;
    const message = `testpmd ${what}.${report === undefined ? "" : " A sanitizer reported:"}`;
    return new ExitedError(message, this.#splitter.pending, { isCrash, shown, report });
  }

  #fail(error: unknown): void {
    clearInterval(this.#heartbeatTimer);
    this.#failure ??= { error, wasThrown: !this.#closing && this.faultSignal?.raise(error) === true };
    for (const reject of this.#waiting) reject(error);
  }

  #keep(text: string): void {
    if (text.trim() !== "") this.#options.log.debug(text.trim());
    this.#text = (this.#text + text).slice(-KEPT_TEXT_CHARACTERS);
  }

  #checkTypable(command: string): void {
    const [special] = /[^ -~]|[?#]/.exec(command) ?? [];
    if (special !== undefined) {
      throw new CommandError(
        `testpmd's prompt would not take ${JSON.stringify(special)} as text, in ${JSON.stringify(command)}.`,
      );
    }
    if (command.length > this.maxCommandLength) {
      throw new CommandError(
        `This testpmd reads only ${this.maxCommandLength} characters of a command, and this one has ${command.length}: ${command}`,
      );
    }
  }
}
