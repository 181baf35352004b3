import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { stripVTControlCharacters, styleText } from "node:util";
import type { Vitest } from "vitest/node";
import type { Config } from "../../config/model.ts";
import type { RunResult } from "../../results/model.ts";
import type { SummaryFiles } from "../../results/terminal-failures.ts";
import { terminalSummary } from "../../results/terminal.ts";
import { type Paint, printable } from "../../results/terminal-text.ts";
import type { Log } from "../../support/log.ts";
import { hasReporterFlag } from "../shared/internals.ts";
import { FRAMEWORK } from "../shared/paths.ts";
import { ProgressLine } from "./progress-line.ts";
import { shownPath } from "./rerun-command.ts";

const PACKAGE = resolve(FRAMEWORK, "..");
const STYLES = {
  PASS: "green",
  FAIL: "red",
  ERROR: "magenta",
  BLOCK: "magenta",
  SKIP: "yellow",
  quiet: "dim",
} as const;
/** These write a document to standard output, so our lines go to standard error. */
const DOCUMENT_REPORTERS = new Set(["junit", "json", "tap", "tap-flat"]);
/** These print each error in full. */
const TEXT_REPORTERS = new Set(["default", "verbose", "tree", "dot", "minimal", "agent"]);

const isColourForced = (): boolean =>
  !["0", "false", undefined].includes(process.env.FORCE_COLOR) || process.argv.includes("--color");

/** Calls `onText` before each write. Also strips colours in a pipe: vitest decides on them before any plugin loads. */
function intercept(stream: NodeJS.WriteStream, onText: (text: string) => void): void {
  const keepsColours = stream.isTTY || isColourForced();
  const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
    const plain = stripVTControlCharacters(typeof chunk === "string" ? chunk : Buffer.from(chunk).toString());
    onText(plain);
    return write(typeof chunk === "string" && !keepsColours ? plain : chunk, ...rest);
  };
}

/** Prints our lines between those of vitest's reporters. */
export class Terminal {
  /** The user has chosen no reporter, so vitest's default one is limited to a few lines. */
  readonly hasDefaultReporter: boolean;
  readonly progress: ProgressLine;
  /** The user has chosen a reporter that shows the cases as they run, and prints each error in full. */
  readonly hasChosenTextReporter: boolean;
  readonly #vitest: Vitest;
  readonly #useStderr: boolean;
  readonly #output: NodeJS.WriteStream;

  constructor(vitest: Vitest, { hasReportersInConfig }: { hasReportersInConfig: boolean }) {
    const named = vitest.config.reporters.filter((each) => Array.isArray(each));
    const ofText = named.filter(([name]) => TEXT_REPORTERS.has(name));
    this.#vitest = vitest;
    this.hasDefaultReporter = ofText.length > 0 && !hasReportersInConfig && !hasReporterFlag(vitest);
    this.hasChosenTextReporter = ofText.length > 0 && !this.hasDefaultReporter;
    this.#useStderr = named.some(([name]) => DOCUMENT_REPORTERS.has(name));
    const output = (this.#output = this.#useStderr ? process.stderr : process.stdout);
    // Our progress line replaces the default reporter's. One that the user has chosen may draw its own.
    if (this.hasDefaultReporter) for (const [, options] of ofText) Object.assign(options, { summary: false });
    const canRedraw = this.hasDefaultReporter && output.isTTY && !process.env.CI && process.env.TERM !== "dumb";
    this.progress = new ProgressLine(this.print, canRedraw ? output : undefined);
    vitest.onClose(() => this.progress.stop());
    for (const stream of [process.stdout, process.stderr]) {
      // A reporter that redraws a terminal is never silent, but it does not show the steps of set-up.
      if (this.hasDefaultReporter || !stream.isTTY) intercept(stream, (text) => this.progress.beforeOutput(text));
      // A closed pipe or terminal must not prevent the teardown of the nodes.
      stream.on("error", () => {});
    }
  }

  readonly print = (text: string): void => {
    this.progress.beforeOutput("\n");
    this.#vitest.logger[this.#useStderr ? "error" : "log"](text);
  };

  readonly paint: Paint = (style, text) =>
    this.#output.isTTY && !process.env.NO_COLOR ? styleText(STYLES[style], text) : text;

  printSummary(runs: readonly RunResult[], { outputDir, verbose }: Pick<Config, "outputDir" | "verbose">): void {
    this.progress.stop();
    const isCheckout = resolve(this.#vitest.config.root) === PACKAGE;
    const files: SummaryFiles = {
      outputPath: (path) => (existsSync(join(outputDir, path)) ? shownPath(join(outputDir, path)) : undefined),
      readSource: (file) => (existsSync(file) ? readFileSync(file, "utf8") : undefined),
    };
    const summary = terminalSummary(runs, {
      paint: this.paint,
      files,
      isVerbose: verbose,
      showsErrors: !this.hasChosenTextReporter,
      width: this.#output.columns || undefined,
      vmLabHint: isCheckout ? "npm run start:vm" : shownPath(join(PACKAGE, "docs/how-to/vm-lab.md")),
    });
    this.print(summary);
  }

  /** A line that a test run has logged. */
  show(run: string, text: string, { isWarning = false } = {}): void {
    this.print(`[${run}] ${isWarning ? this.paint("SKIP", printable(text)) : printable(text)}`);
  }

  /** Shows a test run's set-up as it goes, and keeps all of it in `file`. */
  logFor(run: string, file: Log, isVerbose: boolean): Log {
    return {
      debug: (text, event) => (file.debug(text, event), isVerbose && text !== "" ? this.show(run, text) : undefined),
      info: (text) => {
        file.info(text);
        this.show(run, text);
        this.progress.beginStep(run, printable(text));
      },
      warn: (text) => (file.warn(text), this.show(run, text, { isWarning: true })),
      progress: (text) => this.progress.advanceStep(run, printable(text)),
    };
  }
}
