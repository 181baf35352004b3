// The launcher, the hook and the tracer write notices among a program's standard error. Each has 64 bytes: the mark, a
// letter for its kind, and its data.
const MARK = Buffer.from("\0mark:dts-crash");
const NOTICE_BYTES = 64;
const DATA_AT = MARK.length + 1;

/** For printf, with the program's pid. */
export const START_NOTICE_FORMAT = String.raw`\0mark:dts-crashS%48d`;

/** A thread has had a fatal signal. The process ends when `waiter` gets that signal. */
export interface CrashNotice {
  readonly pid: bigint;
  readonly thread: bigint;
  /** The thread itself, or its tracer. */
  readonly waiter: bigint;
  readonly signal: bigint;
  /** Both are addresses in the waiter's memory. */
  readonly signalInfo: bigint;
  readonly registers: bigint;
}

interface NoticeListener {
  onStart(pid: bigint): void;
  onCrash(notice: CrashNotice): void;
}

/** Takes the notices out of a stream. */
export class NoticeReader {
  readonly #listener: NoticeListener;
  #held: Buffer = Buffer.alloc(0);

  constructor(listener: NoticeListener) {
    this.#listener = listener;
  }

  /** Returns the program's own bytes. Those that may begin a notice are held until the next chunk. */
  push(chunk: Buffer): Buffer {
    let bytes = Buffer.concat([this.#held, chunk]);
    let at = bytes.indexOf(MARK);
    for (; at >= 0 && at + NOTICE_BYTES <= bytes.length; at = bytes.indexOf(MARK)) {
      this.#read(bytes.subarray(at, at + NOTICE_BYTES));
      bytes = Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + NOTICE_BYTES)]);
    }
    if (at < 0) at = bytes.lastIndexOf(0);
    if (at < 0 || !bytes.subarray(at, at + MARK.length).every((byte, index) => byte === MARK[index])) at = bytes.length;
    this.#held = bytes.subarray(at);
    return bytes.subarray(0, at);
  }

  end(): Buffer {
    return this.#held;
  }

  #read(notice: Buffer): void {
    if (notice.toString("latin1", MARK.length, DATA_AT) === "S")
      return this.#listener.onStart(BigInt(Number.parseInt(notice.toString("latin1", DATA_AT)) || 0));
    const word = (index: number): bigint => notice.readBigUInt64LE(DATA_AT + 8 * index);
    const [pid, thread, waiter, signal] = [word(0), word(1), word(2), word(3)];
    this.#listener.onCrash({ pid, thread, waiter, signal, signalInfo: word(4), registers: word(5) });
  }
}
