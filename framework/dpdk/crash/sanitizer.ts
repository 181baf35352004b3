type Variables = Readonly<Record<string, string>>;

/** The user's options come between `defaults` and `needed`, and the last one wins. */
const OPTIONS = {
  // gcc's AddressSanitizer refuses to start after a preloaded library, and stdbuf and the crash hook are such. With its
  // own signal stack, it reports a false overflow in each thread that DPDK cancels.
  ASAN_OPTIONS: { defaults: "verify_asan_link_order=0:use_sigaltstack=0", needed: "" },
  // The summary marks the end of a report.
  UBSAN_OPTIONS: { defaults: "print_stacktrace=1", needed: "print_summary=1" },
  LSAN_OPTIONS: { defaults: "", needed: "" },
};

/** Adds the sanitizers' options to a program's variables. A build with no sanitizer ignores them. */
export function withSanitizerOptions(env: Variables = {}): Variables {
  const options = Object.entries(OPTIONS).map(([name, { defaults, needed }]): [string, string] => [
    name,
    [defaults, env[name] ?? process.env[name], needed].filter(Boolean).join(":"),
  ]);
  return { ...env, ...Object.fromEntries(options.filter(([, value]) => value !== "")) };
}

const FATAL_START = /==\d+== ?(?:ERROR|WARNING): \w+Sanitizer/;
const UNDEFINED_START = /(?<!\S)(?:\S+:\d+|<unknown>): runtime error: /;
const UNDEFINED_END = /SUMMARY: UndefinedBehaviorSanitizer.*\n/;
/** Longer than the first words of a report, which may be split between two chunks. */
const OVERLAP_CHARACTERS = 256;
const MAX_REPORT_CHARACTERS = 16 << 20;

export const isLeakReport = (report: string): boolean => /^==\d+==ERROR: LeakSanitizer/.test(report);

/** af_packet's `get_fanout` shifts a constant into the sign bit at every probe. Compilers give the intended value. */
export const isHarmless = (report: string): boolean =>
  /^\S*rte_eth_af_packet\.c:[\d:]+ runtime error: left shift of 36864 by 16 places/.test(report);

/** Finds the sanitizers' reports in a program's output. */
export class SanitizerReports {
  readonly #onUndefined: (report: string) => void;
  #last: string | undefined;
  #undefined: string | undefined;
  #tail = "";

  /** The program goes on after a report of undefined behaviour, so `onUndefined` gets each as soon as it is whole. */
  constructor(onUndefined: (report: string) => void) {
    this.#onUndefined = onUndefined;
  }

  /** The report that the output ends with, if there is one. */
  get last(): string | undefined {
    return (this.#last ?? this.#undefined)?.trimEnd();
  }

  /** Returns the output without the reports of undefined behaviour, which would spoil a reply. */
  push(chunk: string): string {
    if (this.#undefined !== undefined) return this.#continueUndefined(chunk);
    if (this.#last !== undefined) {
      this.#last += chunk.slice(0, Math.max(0, MAX_REPORT_CHARACTERS - this.#last.length));
      return chunk;
    }
    const [tail, text] = [this.#tail, this.#tail + chunk];
    const start = text.includes(": runtime error: ") ? text.search(UNDEFINED_START) : -1;
    if (start >= 0) {
      const cut = Math.max(start, tail.length);
      [this.#tail, this.#undefined] = ["", text.slice(start, cut)];
      return text.slice(tail.length, cut) + this.#continueUndefined(text.slice(cut));
    }
    const fatal = text.includes("Sanitizer") ? text.search(FATAL_START) : -1;
    if (fatal >= 0) this.#last = text.slice(fatal);
    else this.#tail = text.slice(-OVERLAP_CHARACTERS);
    return chunk;
  }

  #continueUndefined(chunk: string): string {
    const text = (this.#undefined += chunk);
    const end = UNDEFINED_END.exec(text);
    if (!end && text.length < MAX_REPORT_CHARACTERS) return "";
    const length = end ? end.index + end[0].length : text.length;
    this.#undefined = undefined;
    this.#onUndefined(text.slice(0, length).trimEnd());
    return this.push(text.slice(length));
  }
}
