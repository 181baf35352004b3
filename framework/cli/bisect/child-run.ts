import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import type { Env } from "../../config/variables.ts";
import { indentedTail } from "../../remote/run.ts";
import { ConfigError, TestbedError } from "../../support/errors.ts";
import type { Scope } from "../../support/scope.ts";
import { faultAmong, type Outcome, readOutcomes } from "./outcomes.ts";

const MAIN = fileURLToPath(new URL("../main.js", import.meta.url));
const LOG = "terminal.log";
/** The lines of a long step, such as a build or a wait for a node. */
const PROGRESS = /^\[[^\]]+\] (\w+ing DPDK .*: .*|Waiting .*)/;

/** Runs `dts run` in a process of its own, which writes everything to `outputDir`. Throws unless DPDK decided the outcomes. */
export async function runCases(
  { env, outputDir, vitestArguments }: { env: Env; outputDir: string; vitestArguments: readonly string[] },
  { log, signal }: Scope,
): Promise<Outcome[]> {
  signal.throwIfAborted();
  rmSync(outputDir, { recursive: true, force: true });
  mkdirSync(outputDir, { recursive: true });
  const logFile = join(outputDir, LOG);
  const child = spawn(process.execPath, [MAIN, "run", "--", ...vitestArguments], {
    env: { ...env, DTS_OUTPUT_DIR: outputDir },
    stdio: ["ignore", "pipe", "pipe"],
  });
  appendFileSync(logFile, "");
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on("line", (line) => {
      appendFileSync(logFile, `${line}\n`);
      const [, progress] = PROGRESS.exec(line) ?? [];
      if (progress) log.progress(progress);
    });
  }
  // The run restores its nodes before it exits.
  const stop = (): void => void child.kill("SIGTERM");
  signal.addEventListener("abort", stop);
  await once(child, "close").finally(() => signal.removeEventListener("abort", stop));
  signal.throwIfAborted();

  const outcomes = readOutcomes(outputDir);
  const fault = faultAmong(outcomes);
  if (fault) throw new TestbedError(`${fault.name} met a fault that is not DPDK's. ${fault.reason}\nSee ${logFile}`);
  if (outcomes.length > 0) return outcomes;
  throw new ConfigError(`The run gave no results:${indentedTail(readFileSync(logFile, "utf8"))}`);
}
