import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { inject, type RunnerTestCase } from "vitest";
import { Trace, type TracedFailure } from "../../reproducer/trace.ts";
import { bugReportPath, caseLogPath, reproducerPath } from "../../results/paths.ts";
import { crashOf } from "../../support/errors.ts";
import { fileLog } from "../../support/log-file.ts";
import { caseName, suiteOf, titlesOf } from "../shared/selection.ts";
import { outcomeOf } from "../shared/verdicts.ts";
import { currentRun, worker } from "./state.ts";

/** Removes the reproducer of the case's previous attempt. */
export function removeReproducer({ meta }: RunnerTestCase): void {
  if (meta.reproducer === undefined) return;
  for (const path of [meta.reproducer, bugReportPath(meta.reproducer)])
    rmSync(join(inject("dtsPlan").outputDir, path), { force: true });
  meta.reproducer = undefined;
}

/** Writes a reproducer for the attempt that has just ended, if it failed, and one for each known failure of its rows. */
export async function writeReproducers(task: RunnerTestCase, earlierErrors: number): Promise<void> {
  const trace = (worker.trace ??= new Trace());
  const { meta, result } = task;
  for (const [index, known] of (meta.table?.known ?? []).entries()) {
    const failure = trace.knownRows[index];
    if (failure)
      known.outcome = {
        ...known.outcome,
        reproducer: await writeReproducer(task, failure, known.outcome.reason, true),
      };
  }
  const errors = result?.errors?.slice(earlierErrors) ?? [];
  // A search has written those of its findings.
  if (!meta.findings?.length && (meta.fault || (errors.length > 0 && !task.fails))) {
    const { verdict, reason, crash } = meta.fault ? { ...meta.fault, reason: meta.fault.message } : outcomeOf(errors);
    const noted = trace.failure;
    const isNoted = noted && crashOf(noted.error)?.process === crash?.process;
    const failure = isNoted ? noted : trace.traced({ error: Object.assign(new Error(reason), { crash }) });
    const { exitIn, failedStartIn } = await import("../../reproducer/index.ts");
    const ownReason = failure.row === undefined ? reason : failure.messages[0];
    if (verdict === "FAIL" || crash || exitIn(failure) || failedStartIn(failure))
      meta.reproducer = await writeReproducer(task, failure, ownReason, false);
  }
  trace.endCase();
}

/** Returns the file's path in the output folder. A reproducer that cannot be written must not change the verdict. */
export async function writeReproducer(task: RunnerTestCase, failure: TracedFailure, reason = "", isOwnResult: boolean) {
  const { outputDir, name } = inject("dtsPlan");
  const [suite, title] = [suiteOf(task.file.filepath), caseName(titlesOf(task))];
  const withRow = failure.row === undefined ? title : `${title} > ${failure.row}`;
  const path = reproducerPath(caseLogPath(name, suite, isOwnResult ? withRow : title));
  try {
    const { topology, installation, driver, nics } = currentRun().facts;
    const { reproducerOf } = await import("../../reproducer/index.ts");
    const origin = {
      ...installation,
      title: `${suite}/${withRow}`,
      reason,
      fileName: basename(path),
      topology,
      driver,
      nics,
    };
    const { python, report } = reproducerOf(failure, { version: undefined, compilerVersion: undefined, ...origin });
    mkdirSync(dirname(join(outputDir, path)), { recursive: true });
    writeFileSync(join(outputDir, path), python, { mode: 0o755 });
    writeFileSync(join(outputDir, bugReportPath(path)), report);
    return path;
  } catch (error) {
    const log = fileLog(join(outputDir, caseLogPath(name, suite, title)), { append: true });
    log.warn(`The reproducer could not be written. ${error instanceof Error ? error.stack : String(error)}`);
    return undefined;
  }
}
