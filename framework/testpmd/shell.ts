import { finished } from "node:stream/promises";
import { crashMessage } from "../dpdk/crash/error.ts";
import type { MonitoredProcess } from "../dpdk/crash/monitor.ts";
import { isLeakReport } from "../dpdk/crash/sanitizer.ts";
import { describeExit, type Exit, type Process } from "../remote/host.ts";
import { indentedTail, stop } from "../remote/run.ts";
import { CommandError, type Crash } from "../support/errors.ts";
import type { FaultSignal } from "../support/fault-signal.ts";
import type { Log } from "../support/log.ts";
import type { ProcessStep } from "../support/step.ts";
import { deferred, seconds, withTimeout } from "../support/wait.ts";
import { LinkHistory } from "./link-history.ts";
import { accepted, orRefusal } from "./replies.ts";
import { type Reply, Splitter, type StreamListener } from "./stream/splitter.ts";
import type { Inspector, ProcessUsage } from "./usage/inspector.ts";

interface ShellOptions extends Omit<StreamListener, "onText" | "onOverflow"> {
  log: Log;
  timeoutMs: number;
  inspector?: Inspector;
  /** What the log shows before each command. Default: `testpmd`. */
  prompt?: string | undefined;
  /** A leak or undefined behaviour is then only a warning, because there is no case to fail. */
  isOutsideCase?: boolean | undefined;
}

type OwnStep<Each = ProcessStep> = Each extends unknown ? Omit<Each, "process"> : never;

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
  /** Absent if it exited with a status, in which case its output says why. */
  readonly crash: Crash | undefined;

  constructor(message: string, output: string, { crash, shown = output }: { crash?: Crash; shown?: string } = {}) {
    super(crash ? crashMessage(message, crash, shown) : message + indentedTail(shown));
    this.output = output;
    this.crash = crash;
  }
}

export { isCrash } from "../dpdk/crash/error.ts";

const KEPT_TEXT_CHARACTERS = 1 << 20;
const RECENT_CHARACTERS = 4096;
/** How often an idle testpmd is checked for a hang. */
const HEARTBEAT_MS = 2000;
/** Output that is not a reply is known as such only at the next prompt, so a user who watches gets prompts sooner. */
const FOLLOWED_HEARTBEAT_MS = 100;

/** The only reader and writer of a testpmd process. */
export class Shell {
  /** testpmd drops the characters past this limit, and runs the shortened command. */
  maxCommandLength = 510;
  /** The fault signal of the case that uses this testpmd now. A crash or a hang raises it at once. */
  faultSignal: FaultSignal | undefined;
  /** Rewrites testpmd's last output for an error message. A script uses it to show its commands. */
  annotate = (text: string): string => text;
  readonly links = new LinkHistory();
  /** While this is set, testpmd may take any time to answer. */
  isDeadlineHeld = false;
  readonly #failed = deferred<never>();
  #follower: ((text: string) => void) | undefined;
  readonly #child: MonitoredProcess;
  readonly #options: ShellOptions;
  readonly #splitter: Splitter;
  readonly #ended: MonitoredProcess["exit"];
  readonly #waiting = new Set<(error: unknown) => void>();
  readonly #heartbeatTimer: NodeJS.Timeout;
  /** A report of undefined behaviour that has not yet failed a case. */
  #report: ExitedError | undefined;
  #hang: Promise<void> | undefined;
  #text = "";
  #recent = "";
  #failure: { error: unknown; wasThrown: boolean } | undefined;
  #closing: Promise<void> | undefined;

  constructor(child: MonitoredProcess, options: ShellOptions) {
    this.#child = child;
    this.#options = options;
    this.#splitter = new Splitter({
      ...options,
      onText: (text) => this.#keep(text),
      onVerbose: (line) => (this.#noteOutput(`${line}\n`), options.onVerbose(line)),
      onEvent: (event) => {
        this.#noteOutput(`Port ${event.port}: ${event.kind} event\n`);
        this.links.noteEvent(event);
        options.onEvent(event);
      },
      onOverflow: (what) => void this.#killHung(what),
    });
    child.stdout.setEncoding("utf8").on("data", (chunk: string) => {
      this.#recent = (this.#recent + chunk).slice(-RECENT_CHARACTERS);
      this.#splitter.push(chunk);
    });
    this.#heartbeatTimer = setInterval(() => this.#heartbeat(), HEARTBEAT_MS).unref();
    child.stderr.resume();
    child.onReport = (report) => this.#onReport(report);
    this.#ended = Promise.all([child.exit, finished(child.stdout)]).then(([exit]) => exit);
    this.#ended.then(
      ({ crash, ...exit }) => {
        // testpmd frees nothing when it exits on an error, so leaks count only when it quits.
        const cause = crash && !isLeakReport(crash.backtrace) ? crash : this.#report?.crash;
        this.#fail(this.#exited(describeExit(exit), cause));
      },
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

  /** Records a step of this process for the reproducer. The caller fills in the reply of the step that it gets back. */
  record(step: OwnStep): { reply?: string } {
    const whole = Object.assign(step, { process: this.#child.name });
    this.#options.log.step?.(whole);
    return whole as { reply?: string };
  }

  /** Rejects once testpmd has ended, with the error that a command would get. */
  get failed(): Promise<never> {
    return this.#failed.promise;
  }

  /** Gives `listener` all output that is not a reply, until the returned function is called. */
  follow(listener: (text: string) => void): () => void {
    this.#follower = listener;
    const timer = setInterval(() => this.isOpen && this.#heartbeat(), FOLLOWED_HEARTBEAT_MS).unref();
    return () => {
      clearInterval(timer);
      this.#follower = undefined;
    };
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
    return accepted(command, await this.reply(command, { isQuiet }));
  }

  /** Runs a command and returns its reply, whatever that says. */
  async reply(command: string, { isQuiet = false } = {}): Promise<string> {
    this.checkTypable(command);
    this.links.noteCommand(command);
    const step = this.record({ kind: "command", text: command, origin: isQuiet ? "quiet" : undefined });
    // The reply is noted as it arrives, because a later command's crash hides it. The dumps of memory are too large.
    const note = ({ text }: Reply) => void (step.reply = isQuiet && !command.startsWith("show") ? "" : text);
    const { text, wasEchoed } = await this.#exchange(command, this.#options.timeoutMs, note);
    if (!wasEchoed) throw new CommandError(`testpmd ran something other than "${command}":${indentedTail(text)}`);
    this.links.noteReply(command, text);
    const { log, prompt = "testpmd" } = this.#options;
    if (!isQuiet) log.debug(`${prompt}> ${command}\n${text}`.trimEnd(), { kind: "command" });
    return text;
  }

  /** Runs a command without logging it, and returns its reply even if that is a refusal. */
  async query(command: string): Promise<string> {
    const answer = await orRefusal(this.command(command, { isQuiet: true }));
    return typeof answer === "string" ? answer : answer.reply;
  }

  /** Types words and `?`, discards the line with Ctrl-C, and returns what testpmd printed. */
  async complete(words: string): Promise<string> {
    this.checkTypable(words);
    if (this.isOpen) this.#child.stdin.write(`${words} ?\x03`.trimStart());
    const step = this.record({ kind: "completion", text: words });
    return (step.reply = (await this.#exchange(undefined, this.#options.timeoutMs)).text);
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
    const exit = await this.#ended;
    this.record({ kind: "exit", reply: this.#splitter.pending });
    return { code: exit.code, signal: exit.signal, output: this.#splitter.pending };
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
    if (this.#isFailing) {
      const error = await this.#failing();
      if (this.faultSignal?.raise(error)) {
        await stop(this.#child);
        return;
      }
    }
    if (this.#failure) {
      const { error, wasThrown } = this.#failure;
      await stop(this.#child);
      // A crash that no command has reported is reported here.
      if (wasThrown) return;
      throw error;
    }
    if (!signal) this.record({ kind: "quit" });
    if (signal) await this.#child.kill(signal);
    else this.#child.stdin.end("quit\n");
    const error = await this.#waitForQuit(signal);
    if (!error) return;
    this.faultSignal?.raise(error);
    await stop(this.#child);
    throw error;
  }

  async #waitForQuit(signal?: Signal): Promise<ExitedError | undefined> {
    const { timeoutMs, log, isOutsideCase } = this.#options;
    const exit = await this.#within(timeoutMs, this.#ended);
    log.debug(this.#splitter.pending.trim());
    this.#follower?.(this.#splitter.pending.replace(/^\s*testpmd> (?:quit\s*)?/, ""));
    if (!exit)
      return this.#exited(`did not quit within ${seconds(timeoutMs)}, and was killed`, await this.#child.killHung());
    const { crash } = exit;
    if (!crash && (exit.code === 0 || (signal && exit.signal === signal))) return this.#report;
    const error = this.#exited(`${describeExit(exit)} while it was quitting`, crash);
    if (!(isOutsideCase && crash && isLeakReport(crash.backtrace))) return error;
    log.warn("A sanitizer reported a leak in testpmd. The log has the report.");
    return undefined;
  }

  /** True while the backtrace of a crash or a hang is being read. */
  get #isFailing(): boolean {
    return !this.#failure && (this.#child.isCrashing || this.#hang !== undefined);
  }

  /** Waits for that failure, and returns its error. */
  async #failing(): Promise<unknown> {
    const killIfLate = (exit: Exit | undefined) => (exit ? undefined : this.#killHung("crashed, and did not end"));
    await (this.#hang ?? this.#within(this.#options.timeoutMs, this.#ended).then(killIfLate, () => {}));
    return this.#failure?.error;
  }

  /** Undefined at the deadline. The wait starts again while the deadline is held, or a debugger is attached. */
  async #within<T extends object>(timeoutMs: number, work: Promise<T>): Promise<T | undefined> {
    for (let mayBeStopped = false; ;) {
      const wasHeld = this.isDeadlineHeld;
      const result = await withTimeout(timeoutMs, work, () => undefined);
      if (result) return result;
      // A debugger that has just detached leaves testpmd less than the whole time, so it gets one more.
      const wasStopped: boolean = mayBeStopped;
      mayBeStopped = wasHeld || this.isDeadlineHeld || (await this.#child.locate())?.hasDebugger === true;
      if (!mayBeStopped && !wasStopped) return undefined;
    }
  }

  #killHung(what: string): Promise<void> {
    return (this.#hang ??= this.#child.killHung().then((crash) => this.#fail(this.#exited(what, crash))));
  }

  #onReport(report: Crash): void {
    const { log, isOutsideCase } = this.#options;
    if (isOutsideCase) return log.warn(`A sanitizer reported in testpmd: ${report.backtrace.split("\n")[0]}`);
    const error = this.#exited("has undefined behaviour", report);
    if (!this.faultSignal?.raise(error)) this.#report ??= error;
  }

  /** Detects a hang while the case is waiting for something else. */
  #heartbeat(): void {
    if (this.#waiting.size > 0) return;
    this.#ask(undefined, this.#options.timeoutMs).then(
      ({ text }) => this.#keep(text),
      () => {},
    );
  }

  async #exchange(command: string | undefined, timeoutMs: number, onReply?: (reply: Reply) => void): Promise<Reply> {
    if (this.#closing) throw new CommandError("This testpmd has been closed.");
    try {
      return await this.#ask(command, timeoutMs, onReply);
    } catch (error) {
      if (this.#failure) this.#failure.wasThrown = true;
      throw error;
    }
  }

  async #ask(command: string | undefined, timeoutMs: number, onReply?: (reply: Reply) => void): Promise<Reply> {
    const reply = deferred<Reply>();
    this.#waiting.add(reply.reject);
    try {
      if (this.#failure) throw this.#failure.error;
      this.#child.stdin.write(this.#splitter.expect(command, (answer) => (onReply?.(answer), reply.resolve(answer))));
      const answer = await this.#within(timeoutMs, reply.promise);
      // The main thread may still answer after another thread has crashed.
      if (answer && !this.#isFailing) return answer;
      const awaited = command === undefined ? "show its prompt" : `answer "${command}"`;
      if (!this.#isFailing) void this.#killHung(`did not ${awaited} within ${seconds(timeoutMs)}`);
      throw await this.#failing();
    } finally {
      this.#waiting.delete(reply.reject);
    }
  }

  /** Treats testpmd as hung although its prompt may answer, because another of its threads does not. */
  async failAsHung(what: string): Promise<never> {
    if (!this.#isFailing && !this.#failure) void this.#killHung(what);
    const error = await this.#failing();
    if (this.#failure) this.#failure.wasThrown = true;
    throw error;
  }

  #exited(what: string, crash: Crash | undefined): ExitedError {
    const shown = this.annotate(this.#recent).replaceAll(/^testpmd> (?:#\d+\s*)?$/gm, "");
    return new ExitedError(`testpmd ${what}.`, this.#splitter.pending, { crash, shown });
  }

  #fail(error: unknown): void {
    clearInterval(this.#heartbeatTimer);
    this.#failure ??= { error, wasThrown: !this.#closing && this.faultSignal?.raise(error) === true };
    this.#failed.reject(this.#failure.error);
    for (const reject of this.#waiting) reject(error);
  }

  #noteOutput(text: string): void {
    this.record({ kind: "output", text });
    this.#follower?.(text);
  }

  #keep(text: string): void {
    if (text.trim() !== "") {
      this.#options.log.debug(text.trim());
      this.#noteOutput(text);
    }
    this.#text = (this.#text + text).slice(-KEPT_TEXT_CHARACTERS);
  }

  /** Throws unless testpmd would read the command as it is. */
  checkTypable(command: string): void {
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
