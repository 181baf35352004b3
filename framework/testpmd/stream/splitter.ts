import { withoutEcho } from "./echo.ts";

export interface PortEvent {
  readonly port: number;
  /** In testpmd's words, such as `link state change`. */
  readonly kind: string;
}

export interface StreamListener {
  /** testpmd runs under a wrapper, whose lines are no part of a reply. */
  readonly isWrapped?: boolean;
  /** A line of a verbose packet dump. */
  onVerbose(line: string): void;
  onEvent(event: PortEvent): void;
  /** Output that is not a reply: logs, and what the forwarding engines print. */
  onText(text: string): void;
  /** testpmd's output passed the size limit, and nothing more is read. `what` follows "testpmd" in the message. */
  onOverflow(what: string): void;
}

export interface Reply {
  readonly text: string;
  /** False if testpmd echoed, and so ran, something other than the command. */
  readonly wasEchoed: boolean;
}

interface Exchange {
  readonly command: string | undefined;
  readonly trailer: string;
  readonly done: (reply: Reply) => void;
  wasEchoed: boolean;
}

const PROMPT = "testpmd> ";
/** Output that is not a reply is passed on at the next echo, or sooner once there is this much. */
const HELD_CHARACTERS = 1 << 20;
const MAX_PENDING_CHARACTERS = 16 << 20;

// Other threads write these lines in one piece, but possibly into the middle of a prompt, an echo or a reply.
const VERBOSE =
  /(?:port \d+\/queue \d+: (?:received|sent) \d+ packets|(?:port \d+, )?(?: {2}src=[\dA-Fa-f:]{17} - |restore info:).*| {2}ol_flags: .*|INVALID mbuf: .*)\n$/s;
const EVENT = /Port (\d+): ([A-Za-z ]{1,40}) event\n$/;
const EMPTY_LINE_AND_LOGS = /\n\n((?:(?:\w+\(\): .*|[A-Z_]{3,}: .*|.* - ignore)\n)+)$/;
const LOOK_BACK_CHARACTERS = 2000;
/** The lines of valgrind and gdbserver, which share testpmd's output. */
const WRAPPER = /(?:(==|--|\*\*)\d+\1 .*|gdbserver: .*|Remote debugging from host .*)\n$/;
const CSUM_ENGINE =
  /(?:(?<!-)-{17}|port=\d+, mbuf=.*|rx: (?:outer_)?l2_len=.*|tx: m->.*)\n$|tx: flags=(?:(?:RTE_MBUF_F|PKT)_\w+ ?)*\n?/;

/**
 * Splits testpmd's one output stream into replies and asynchronous text, wherever the chunks are cut.
 *
 * The prompt cannot mark the end of a reply, because other text may follow, split or contain it. So each command is
 * followed by a numbered comment, and the reply is the text between the echo of the command and that of the comment.
 */
export class Splitter {
  readonly #listener: StreamListener;
  readonly #exchanges: Exchange[] = [];
  #count = 0;
  #lines = "";
  #openLine = "";
  /** The previous line, if it was taken for the ruler that starts a csum-mode dump. */
  #cutRule = "";

  constructor(listener: StreamListener) {
    this.#listener = listener;
  }

  /** Returns the input to write. With no command, the reply is all that comes before the next prompt. */
  expect(command: string | undefined, done: (reply: Reply) => void): string {
    const trailer = `#${this.#count++}`;
    this.#exchanges.push({ command, trailer, done, wasEchoed: command === undefined });
    // Ctrl-C keeps the comment out of testpmd's history, which is slow once full. A repeated command then stays out too.
    return `${command === undefined ? "" : `${command}\n`}${trailer}\x03`;
  }

  /** The output since the last echo. */
  get pending(): string {
    return this.#lines + this.#openLine;
  }

  push(chunk: string): void {
    if (this.#hasOverflowed) return;
    for (const piece of chunk.split(/(?<=[\r\n])/)) {
      if (piece.endsWith("\r")) {
        this.#openLine += piece.slice(0, -1);
        this.#endEcho();
      } else {
        this.#openLine += piece;
        if (piece.endsWith("\n")) this.#endLine();
      }
    }
    if (!this.#hasOverflowed) return;
    this.#listener.onOverflow(`printed a reply or a line longer than the limit of ${MAX_PENDING_CHARACTERS >> 20} MiB`);
  }

  get #hasOverflowed(): boolean {
    return this.#lines.length + this.#openLine.length > MAX_PENDING_CHARACTERS;
  }

  #endLine(): void {
    const [line, cutRule] = [this.#openLine, this.#cutRule];
    this.#cutRule = "";
    const verbose = VERBOSE.exec(line);
    if (verbose) {
      this.#openLine = line.slice(0, verbose.index);
      return this.#listener.onVerbose(verbose[0].slice(0, -1));
    }
    const event = EVENT.exec(line);
    if (event) {
      this.#openLine = line.slice(0, event.index);
      // The event's own newline is missing, so the "csum ruler" was a reply's ruler that the event interrupted.
      if (cutRule) this.#openLine += cutRule.trimEnd();
      else this.#takeBackNewline();
      return this.#listener.onEvent({ port: Number(event[1]), kind: event[2] ?? "" });
    }
    const ofWrapper = this.#listener.isWrapped ? WRAPPER.exec(line) : undefined;
    if (ofWrapper) {
      this.#openLine = line.slice(0, ofWrapper.index);
      return this.#listener.onText(ofWrapper[0]);
    }
    this.#openLine = line.replace(CSUM_ENGINE, (dump) => {
      if (dump.startsWith("-")) this.#cutRule = dump;
      this.#listener.onText(dump);
      return "";
    });
    if (!this.#openLine.endsWith("\n")) return;
    this.#lines += this.#openLine;
    this.#openLine = "";
    if (this.#exchanges.length === 0 && this.#lines.length > HELD_CHARACTERS) this.#flush();
  }

  /** An event begins with a newline of its own, which may have cut another line in two. */
  #takeBackNewline(): void {
    if (this.#lines === "") return;
    // testpmd writes that newline on its own, so whole lines of standard error may come between it and the event.
    const between = EMPTY_LINE_AND_LOGS.exec(this.#lines.slice(-LOOK_BACK_CHARACTERS))?.[1];
    if (between) return void (this.#lines = this.#lines.slice(0, -between.length - 1) + between);
    const start = this.#lines.length < 2 ? 0 : this.#lines.lastIndexOf("\n", this.#lines.length - 2) + 1;
    this.#openLine = this.#lines.slice(start, -1) + this.#openLine;
    this.#lines = this.#lines.slice(0, start);
  }

  /** Passes the held output on. The prompt is complete by now, so it can be put back in one piece. */
  #flush(): void {
    this.#listener.onText(this.#lines.replace(PROMPT, ""));
    this.#lines = "";
    this.#openLine = PROMPT;
  }

  #endEcho(): void {
    const exchange = this.#exchanges[0];
    if (!exchange) return;
    const before = exchange.wasEchoed ? undefined : withoutEcho(this.pending, `${PROMPT}${exchange.command}`);
    const text = before ?? withoutEcho(this.pending, PROMPT + exchange.trailer);
    if (text === undefined) return;
    this.#lines = this.#openLine = "";
    if (before === undefined) {
      this.#exchanges.shift();
      exchange.done({ text: text.replace(/^\n/, ""), wasEchoed: exchange.wasEchoed });
    } else {
      exchange.wasEchoed = true;
      if (before.trim() !== "") this.#listener.onText(before);
    }
  }
}
