import { rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { writePcapng } from "../../packet/pcap.ts";
import { appendDtsLogs, type Origin, removeDtsLogs } from "../../results/dts-log.ts";
import { type CaseResult, mapCases, type RunResult } from "../../results/model.ts";
import { passWarnings } from "../../results/notes.ts";
import { capturePath, caseLogPath, setUpLogPath } from "../../results/paths.ts";
import { BUDGETS, timelineOf } from "../../results/timeline.ts";
import { removeMetrics } from "../../results/write.ts";
import { closeLog, type LogEntry, takeEntries } from "../../support/log-file.ts";

/** Limits the report's size, so that it still opens when every case fails. */
const FULL_TIMELINES = 100;

type CaseArtifacts = Pick<CaseResult, "timeline" | "captureFile">;

/** On a full disk, logs and captures are lost, but the verdicts must still be written. */
function unlessDiskFull<T>(write: () => T): T | undefined {
  try {
    return write();
  } catch (error) {
    if (["ENOSPC", "EDQUOT"].includes((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw error;
  }
}

/** Turns the logs of one vitest run into timelines, capture files and DTS's log files. */
export class ArtifactWriter {
  readonly #outputDir: string;
  readonly #echo: ((run: string, text: string) => void) | undefined;
  readonly #ofSetUp = new Map<string, LogEntry[]>();
  /** By log file. */
  readonly #ofCases = new Map<string, CaseArtifacts>();
  readonly #loggedVerdicts = new Set<string>();
  #fullTimelines = 0;

  /** `echo` is given each entry of a case. */
  constructor(outputDir: string, echo?: (run: string, text: string) => void) {
    this.#outputDir = outputDir;
    this.#echo = echo;
  }

  /** Removes an earlier run's files for the suites that are about to run. */
  clear(planned: readonly { run: string; suite: string }[]): void {
    const suites = planned.map(({ suite }) => suite);
    removeDtsLogs(this.#outputDir, suites);
    for (const { run, suite } of planned) {
      rmSync(this.#path(dirname(caseLogPath(run, suite, "any"))), { recursive: true, force: true });
      removeMetrics(this.#outputDir, suite);
      takeEntries(this.#path(setUpLogPath(run)));
    }
  }

  /** Reads the new entries of a test run's own log. The first read is the set-up stage; `stage` is for later reads. */
  readSetUp(run: string, stage: Origin["stage"]): void {
    const entries = takeEntries(this.#path(setUpLogPath(run)));
    if (entries.length === 0) return;
    const earlier = this.#ofSetUp.get(run);
    unlessDiskFull(() => appendDtsLogs(this.#outputDir, { stage: earlier ? stage : "test_run_setup", run }, entries));
    this.#ofSetUp.set(run, [...(earlier ?? []), ...entries]);
  }

  /** Reads the log of a case whose verdict is final, and appends the verdict. */
  readCase(run: string, suite: string, result: CaseResult): void {
    const { name, verdict, reason = passWarnings(result).join("\n"), logFile } = result;
    if (logFile === undefined || result.rowsOf !== undefined) return;
    const entries = takeEntries(this.#path(logFile));
    if (this.#loggedVerdicts.has(`${logFile} ${verdict}`)) return;
    this.#loggedVerdicts.add(`${logFile} ${verdict}`);

    const verdictText = reason ? `${verdict}: ${reason}` : verdict;
    unlessDiskFull(() => closeLog(this.#path(logFile), verdictText));
    const timeMs = entries.at(-1)?.timeMs ?? Date.now();
    const last: LogEntry = { timeMs, level: "INFO", text: `${suite} ${name}: ${verdictText}` };
    unlessDiskFull(() =>
      appendDtsLogs(this.#outputDir, { stage: "test_case", run, suite, case: name }, [...entries, last]),
    );
    if (entries.length === 0) return;

    for (const { text } of entries) if (text !== "") this.#echo?.(run, text);
    const needsDetail = verdict === "PASS" ? passWarnings(result).length > 0 : verdict !== "SKIP";
    const isFull = needsDetail && this.#fullTimelines++ < FULL_TIMELINES;
    const timeline = timelineOf(entries, isFull ? BUDGETS.full : BUDGETS.brief);
    this.#ofCases.set(logFile, { timeline, captureFile: unlessDiskFull(() => this.#writeCapture(logFile, entries)) });
  }

  /** Returns the run with the timelines and capture files read so far. */
  addTo(run: RunResult): RunResult {
    return {
      ...mapCases(run, (each) =>
        each.rowsOf === undefined ? { ...each, ...this.#ofCases.get(each.logFile ?? "") } : each,
      ),
      timeline: timelineOf(this.#ofSetUp.get(run.name) ?? [], BUDGETS.full),
    };
  }

  #writeCapture(logFile: string, entries: readonly LogEntry[]): string | undefined {
    const frames = entries.flatMap(({ timeMs, event }) =>
      event && "hex" in event
        ? {
            bytes: Buffer.from(event.hex, "hex"),
            timestampNs: BigInt(Math.round(timeMs * 1000)) * 1000n,
            interface: event.port,
            direction: event.kind === "sent" ? ("out" as const) : ("in" as const),
            comment: event.kind === "stray" ? "Stray: matches no frame that the case sent." : undefined,
          }
        : [],
    );
    if (frames.length === 0) return undefined;
    writeFileSync(this.#path(capturePath(logFile)), writePcapng(frames));
    return capturePath(logFile);
  }

  #path(path: string): string {
    return join(this.#outputDir, path);
  }
}
