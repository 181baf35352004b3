// `dts run --bisect`: the exit codes that `git bisect run` reads.
import { printable } from "../../results/terminal-text.ts";
import { describeOutcome, faultAmong, type Outcome, readOutcomes } from "./outcomes.ts";

const GOOD = 0;
const BAD = 1;
const UNTESTABLE = 125;
/** git stops at this code or a higher one. */
const STOP = 128;

export function judgeRun(outcomes: readonly Outcome[]): { code: number; text: string } {
  if (outcomes.length === 0) return { code: STOP, text: "stop, because no case ran" };
  const fault = faultAmong(outcomes);
  if (fault) return { code: STOP, text: `stop, because the fault is not DPDK's. ${describeOutcome(fault)}` };
  const failure = outcomes.find(({ state, crashed }) => state === "failed" || crashed);
  if (failure) return { code: BAD, text: `bad, because ${failure.name} ${failure.crashed ? "crashed" : "failed"}` };
  const untested = outcomes.find(({ state }) => state === "unbuilt" || state === "blocked");
  if (untested) return { code: UNTESTABLE, text: `untestable. ${describeOutcome(untested)}` };
  if (outcomes.some(({ state }) => state === "passed")) return { code: GOOD, text: "good" };
  return { code: UNTESTABLE, text: "untestable, because every case skipped" };
}

/**
 * Replaces the exit code, however the process ends: vitest calls `process.exit` in several places. `outputDir` gives
 * undefined until the run has removed the earlier results.
 */
export function exitForGit(outputDir: () => string | undefined): void {
  process.once("exit", () => {
    const [folder, usual] = [outputDir(), Number(process.exitCode ?? 0)];
    const isHelp = folder === undefined && usual === 0;
    if (isHelp || usual >= STOP) return;
    // This code stays if the results cannot be read.
    process.exitCode = STOP;
    const { code, text } = judgeRun(folder === undefined ? [] : readOutcomes(folder));
    console.error(printable(`For git bisect: exit ${code}, ${text}`));
    process.exitCode = code;
  });
}
