import { styleText } from "node:util";
import type { Vitest } from "vitest/node";
import type { Verdict } from "../results/model.ts";
import type { Log } from "../support/log.ts";

const COLOURS = { PASS: "green", FAIL: "red", ERROR: "magenta", BLOCK: "magenta", SKIP: "yellow" } as const;
/** These write a document to standard output, which our lines would spoil. */
const DOCUMENT_REPORTERS = new Set(["junit", "json", "tap", "tap-flat"]);
const PROGRESS_INTERVAL_MS = 2000;

/** Our lines on the terminal, beside those of vitest's reporters. */
export class Terminal {
  readonly #vitest: Vitest;
  readonly #useStderr: boolean;
  #lastProgressAt = 0;

  constructor(vitest: Vitest) {
    this.#vitest = vitest;
    this.#useStderr = vitest.config.reporters.some((each) => Array.isArray(each) && DOCUMENT_REPORTERS.has(each[0]));
  }

  print(text: string): void {
    this.#vitest.logger[this.#useStderr ? "error" : "log"](text);
  }

  paint(verdict: Verdict, text: string): string {
    const { isTTY } = this.#useStderr ? process.stderr : process.stdout;
    return isTTY && !process.env.NO_COLOR ? styleText(COLOURS[verdict], text) : text;
  }

  /** Shows a test run's set-up as it goes, and keeps all of it in `file`. */
  logFor(run: string, file: Log, isVerbose: boolean): Log {
    const show = (text: string): void => this.print(`[${run}] ${text}`);
    return {
      debug: (text) => (file.debug(text), isVerbose ? show(text) : undefined),
      info: (text) => (file.info(text), show(text)),
      warn: (text) => (file.warn(text), show(this.paint("SKIP", text))),
      progress: (text) => {
        if (performance.now() - this.#lastProgressAt < PROGRESS_INTERVAL_MS) return;
        this.#lastProgressAt = performance.now();
        show(text);
      },
    };
  }
}
