import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { resultsJson } from "./json.ts";
import { junitXml } from "./junit.ts";
import type { RunResult } from "./model.ts";
import { resultsSummary } from "./summary.ts";

const FILES = { "results.json": resultsJson, "results_summary.txt": resultsSummary, "junit.xml": junitXml };

/** Replaces each file in one step, so that a reader or a crash never meets half of one. */
export function writeResults(outputDir: string, runs: readonly RunResult[]): void {
  mkdirSync(outputDir, { recursive: true });
  for (const [name, render] of Object.entries(FILES)) {
    const draft = join(outputDir, `.${name}.${process.pid}`);
    writeFileSync(draft, render(runs));
    renameSync(draft, join(outputDir, name));
  }
}
