import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { dutInfo } from "./dut-info.ts";
import { resultsJson } from "./json.ts";
import { junitXml } from "./junit.ts";
import type { Results, RunResult } from "./model.ts";
import { reportHtml } from "./report/html.ts";
import { resultsSummary } from "./summary.ts";

const FILES = {
  "results.json": resultsJson,
  "results_summary.txt": resultsSummary,
  "junit.xml": junitXml,
  "dut_info.json": dutInfo,
};
const REPORT = "report.html";

/** In one step, so that a reader or a crash never meets half a file. */
function replace(outputDir: string, name: string, text: string): string {
  mkdirSync(outputDir, { recursive: true });
  const draft = join(outputDir, `.${name}.${process.pid}`);
  writeFileSync(draft, text);
  renameSync(draft, join(outputDir, name));
  return join(outputDir, name);
}

/** The files that are kept current while a run proceeds. */
export function writeResults(outputDir: string, runs: readonly RunResult[]): void {
  for (const [name, render] of Object.entries(FILES)) replace(outputDir, name, render(runs));
}

/** Returns its path. */
export const writeReport = (outputDir: string, results: Results): string =>
  replace(
    outputDir,
    REPORT,
    reportHtml(results, (path) => existsSync(join(outputDir, path))),
  );

/** So that an earlier run's verdicts cannot be taken for this one's. */
export function removeResults(outputDir: string): void {
  for (const name of [REPORT, ...Object.keys(FILES)]) rmSync(join(outputDir, name), { force: true });
}
