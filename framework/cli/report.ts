import { type Command, InvalidArgumentError, Option } from "commander";
import { spawn } from "node:child_process";
import { existsSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { loadRuns } from "../results/load.ts";
import type { RunResult } from "../results/model.ts";
import { readPatch } from "../results/patchwork/headers.ts";
import { patchworkMail } from "../results/patchwork/mail.ts";
import { reportHtml } from "../results/report/html.ts";
import { terminalSummary } from "../results/terminal.ts";
import { ConfigError, messageOf } from "../support/errors.ts";
import { printWarnings } from "./print.ts";
import { findResults, RESULTS_ARGUMENT } from "./saved-results.ts";

interface Options {
  readonly open: boolean;
  readonly patchwork?: boolean;
  readonly patch?: string;
  readonly patchId?: string;
  readonly label?: string;
}

const matching = (pattern: RegExp, advice: string) => (text: string) => {
  if (!pattern.test(text)) throw new InvalidArgumentError(advice);
  return text;
};

export function addReportCommand(program: Command): void {
  const ofMail = (flags: string, description: string) => new Option(flags, description).implies({ patchwork: true });
  program
    .command("report")
    .description("print the summary of a run again and open its report, or print its mail for DPDK's patchwork")
    .argument(...RESULTS_ARGUMENT)
    .option("--no-open", "do not start a browser")
    .option("--patchwork", "print the mail that DPDK's patchwork reads; nothing is sent")
    .addOption(ofMail("--patch <file>", "the mail of the tested patch, such as patchwork's mbox file"))
    .addOption(
      ofMail("--patch-id <number>", "the patch's id in patchwork; default: its X-Patchwork-Id header").argParser(
        matching(/^[1-9]\d{0,11}$/, "Give the number that ends the patch's address in patchwork."),
      ),
    )
    .addOption(
      ofMail("--label <name>", "the name of the check in patchwork; default: vitest-dpdk").argParser(
        matching(/^[\w-]{1,100}$/, "Use only letters, digits, - and _."),
      ),
    )
    .action((given: string | undefined, options: Options) => {
      const file = findResults(given);
      const runs = loadRuns(file);
      if (options.patchwork) printMail(runs, options);
      else showReport(runs, file, options);
    });
}

function printMail(runs: readonly RunResult[], { patch: file, patchId, label = "vitest-dpdk" }: Options): void {
  const patch = file === undefined ? {} : readPatch(file);
  const id = patchId ?? patch.id;
  if (id === undefined) {
    throw new ConfigError(
      "The mail needs the patch's id. Give --patch-id NUMBER, or --patch FILE with an X-Patchwork-Id header.",
    );
  }
  if (!patch.messageId) printWarnings(["The mail is not a reply to the patch. Give --patch FILE with a Message-ID."]);
  console.log(patchworkMail(runs, { ...patch, id }, label));
}

function showReport(runs: readonly RunResult[], file: string, { open }: Options): void {
  const name = basename(file);
  const report = join(dirname(file), name === "results.json" ? "report.html" : `${name}.html`);
  console.log(terminalSummary(runs, { width: process.stdout.columns || undefined }));
  // A run removes its folder's earlier report, so only the report of a renamed file can be stale.
  if (name !== "results.json" || !existsSync(report)) rebuild(runs, file, report);
  console.log(`Report: ${report}`);
  if (open && process.stdout.isTTY) openInBrowser(report);
}

function rebuild(runs: readonly RunResult[], file: string, report: string): void {
  const timeMs = statSync(file).mtimeMs;
  const exists = (path: string) => existsSync(join(dirname(file), path));
  const html = reportHtml({ runs, startMs: timeMs, endMs: timeMs }, exists, { isRebuilt: true });
  try {
    writeFileSync(report, html);
  } catch (cause) {
    throw new ConfigError(`Cannot write ${report}: ${messageOf(cause)}`, { cause });
  }
  console.log(`The report was made from ${basename(file)}, so it has no timelines and no source code.`);
}

/** Without a display or an opener, the printed path is all that the user needs. */
function openInBrowser(path: string): void {
  const { DISPLAY, WAYLAND_DISPLAY } = process.env;
  const opener = process.platform === "darwin" ? "open" : (DISPLAY || WAYLAND_DISPLAY) && "xdg-open";
  if (!opener) return;
  spawn(opener, [pathToFileURL(path).href], { stdio: "ignore", detached: true })
    .on("error", () => {})
    .unref();
}
