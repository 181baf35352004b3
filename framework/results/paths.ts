import { createHash } from "node:crypto";
import { join } from "node:path";

const LONGEST_NAME = 80;

/** Makes a name safe as one part of a path. A changed name gets a hash, so that two names never collide. */
function safe(name: string): string {
  const plain = name
    .replace(/[^\w.-]+/g, "_")
    .replace(/^[.-]/, "_")
    .slice(0, LONGEST_NAME);
  return plain === name && name !== ""
    ? name
    : `${plain}-${createHash("sha256").update(name).digest("hex").slice(0, 8)}`;
}

// All are relative to the output folder.
export const setUpLogPath = (run: string): string => join(safe(run), "set-up.log");
export const caseLogPath = (run: string, suite: string, name: string): string =>
  join(safe(run), safe(suite), `${safe(name)}.log`);
export const capturePath = (logPath: string): string => logPath.replace(/\.log$/, ".pcapng");
export const reproducerPath = (logPath: string): string => logPath.replace(/\.log$/, ".repro.py");
export const bugReportPath = (reproducer: string): string => reproducer.replace(/\.repro\.py$/, ".bug.txt");
/** DTS's folder for a suite. Its path names no test run. */
export const suiteFolder = (suite: string): string => safe(suite);
export const METRICS_FILE = "performance_metrics.json";
export const metricsPath = (suite: string, name: string): string => join(safe(suite), safe(name), METRICS_FILE);
/** The path of a suite's two DTS logs, without the file extensions. */
export const suiteLogStem = (suite: string): string => join(safe(suite), safe(suite));
