import { finished } from "node:stream/promises";
import { describeExit, type Exit, type Process } from "../remote/host.ts";
import { indentedTail, stop } from "../remote/run.ts";
import { CommandError } from "../support/errors.ts";
import type { Log } from "../support/log.ts";
import { deferred, seconds, within } from "../support/wait.ts";
import { accepted } from "./replies.ts";
import { type Reply, Splitter, type StreamListener } from "./stream/splitter.ts";

export interface ShellOptions extends Omit<StreamListener, "onText"> {
  log: Log;
  timeoutMs: number;
}

/** testpmd ended when it should not have. */
export class ExitedError extends CommandError {
  /** What it printed after its last reply. */
  readonly output: string;

  constructor(message: string, output: string) {
    super(message + indentedTail(output));
    this.output = output;
  }
}

const KEPT_TEXT_CHARACTERS = 1 << 20;

/** The one reader and writer of a testpmd process. */
export class Shell {
  /** testpmd drops what is past this, and runs the shortened command. */
  maxCommandLength = 510;
  readonly #child: Process;
  readonly #options: ShellOptions;
  readonly #splitter: Splitter;
  readonly #ended: Promise<Exit>;
  readonly #waiting = new Set<(error: unknown) => void>();
  #text = "";
  #failure: { error: unknown; wasThrown: boolean } | undefined;
  #closing: Promise<void> | undefined;

  constructor(child: Process, options: ShellOptions) {
    this.#child = child;
    this.#options = options;
    this.#splitter = new Splitter({ ...options, onText: (text) => this.#keep(text) });
    child.stdout.setEncoding("utf8").on("data", (chunk: string) => this.#splitter.push(chunk));
    child.stderr.resume();
    this.#ended = Promise.all([child.exit, finished(child.stdout)]).then(([exit]) => exit);
    this.#ended.then(
      (exit) => this.#fail(new ExitedError(`testpmd ${describeExit(exit)}.`, this.#splitter.pending)),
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

  /** The latest text that was no reply, verbose packet or event. */
  get unsolicitedText(): string {
    return this.#text;
  }

  /** Waits for the next prompt, and returns what came before it. */
  async prompt(timeoutMs = this.#options.timeoutMs): Promise<string> {
    const { text } = await this.#exchange(undefined, timeoutMs);
    this.#keep(text);
    return text;
  }

  /** Runs a command and returns its reply. A rejection throws, with testpmd's words. `isQuiet` keeps polling out of the log. */
  async command(command: string, { isQuiet = false } = {}): Promise<string> {
    this.#checkTypable(command);
    const { text, wasEchoed } = await this.#exchange(command, this.#options.timeoutMs);
    if (!wasEchoed) throw new CommandError(`testpmd ran something other than "${command}":${indentedTail(text)}`);
    if (!isQuiet) this.#options.log.debug(`testpmd> ${command}\n${text}`.trimEnd(), { kind: "command" });
    return accepted(command, text);
  }

  /** Quits, and waits for the process to be gone, since only then are its ports and memory free. */
  close(): Promise<void> {
    return (this.#closing ??= this.#quit());
  }

  async #quit(): Promise<void> {
    if (this.#failure) {
      const { error, wasThrown } = this.#failure;
      await stop(this.#child);
      // A crash that no command ran into must not go unseen.
      if (wasThrown) return;
      throw error;
    }
    this.#child.stdin.end("quit\n");
    const { timeoutMs, log } = this.#options;
    const exit = await within(timeoutMs, this.#ended, () => undefined);
    const output = this.#splitter.pending;
    log.debug(output.trim());
    if (exit?.code === 0) return;
    if (exit) throw new ExitedError(`testpmd ${describeExit(exit)} while it was quitting.`, output);
    await stop(this.#child);
    throw new ExitedError(`testpmd did not quit within ${seconds(timeoutMs)}, and was killed.`, output);
  }

  async #exchange(command: string | undefined, timeoutMs: number): Promise<Reply> {
    if (this.#closing) throw new CommandError("This testpmd has been closed.");
    const reply = deferred<Reply>();
    this.#waiting.add(reply.reject);
    try {
      if (this.#failure) throw this.#failure.error;
      this.#child.stdin.write(this.#splitter.expect(command, reply.resolve));
      return await within(timeoutMs, reply.promise, () => {
        const awaited = command === undefined ? "show its prompt" : `answer "${command}"`;
        const error = new ExitedError(
          `testpmd did not ${awaited} within ${seconds(timeoutMs)}.`,
          this.#splitter.pending,
        );
        this.#fail(error);
        throw error;
      });
    } catch (error) {
      if (this.#failure) this.#failure.wasThrown = true;
      throw error;
    } finally {
      this.#waiting.delete(reply.reject);
    }
  }

  #fail(error: unknown): void {
    this.#failure ??= { error, wasThrown: false };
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
