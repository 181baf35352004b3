// The `explore` fixture. The search leaves no log. Each finding is replayed with a log, and becomes a result of its own.
import { join } from "node:path";
import { inject, type RunnerTestCase } from "vitest";
import { whyUnmet } from "../../capabilities/unmet.ts";
import { caseText, literal } from "../../explore/case-code.ts";
import { type ExploreOptions, parseStep, sequenceText, type Step, stepText } from "../../explore/operation.ts";
import { type Failure, type Finding, isFailure, Search } from "../../explore/search.ts";
import { SequenceRunner, type Trial } from "../../explore/trial.ts";
import { Trace } from "../../reproducer/trace.ts";
import { caseLogPath } from "../../results/paths.ts";
import type { CaseContext, User } from "../../run/context/context.ts";
import { Cleanup } from "../../support/cleanup.ts";
import { crashOf, DeadLinkError, DeviceError, messageOf, TestbedError, UsageError } from "../../support/errors.ts";
import { FaultSignal } from "../../support/fault-signal.ts";
import { failureMismatch, type KnownIssue, matchesPattern } from "../../support/known-issue.ts";
import { fileLog } from "../../support/log-file.ts";
import { type Log, silentLog } from "../../support/log.ts";
import { ExitedError, isCrash } from "../../testpmd/shell.ts";
import type { FindingRecord } from "../shared/meta.ts";
import { caseName, casesIn, isSelected, suiteOf, titlesOf } from "../shared/selection.ts";
import { userOf } from "./debugging.ts";
import { writeReproducer } from "./reproducers.ts";
import { knownIssuesOf, outcomeOfThrown } from "./rows.ts";
import { type CaseScope, currentRun, worker } from "./state.ts";

const DEFAULT_SEEDS = [1];
const PROGRESS_MS = 10_000;
const SHRINK_MS = 2 * 60_000;
/** The search ends if the testbed spoils this many sequences in a row. */
const MAX_SPOILT = 3;

/** By file: when `dts explore` must end its last case. */
const endOfFile = new Map<string, number>();

/** When this case's part of the time is over. Undefined in an ordinary run. */
function endOf(task: RunnerTestCase, share: number | undefined): number | undefined {
  const [searchMs, { file }, now] = [inject("dtsSearchMs"), task, performance.now()];
  if (share !== undefined && !(share > 0 && share <= 1)) throw new UsageError("share must be above 0, and at most 1.");
  if (searchMs === undefined) return undefined;
  const end = endOfFile.get(file.filepath) ?? now + searchMs;
  endOfFile.set(file.filepath, end);
  const cases = casesIn(file);
  const later = cases
    .slice(cases.indexOf(task) + 1)
    .filter(({ mode, name }) => mode === "run" && isSelected(inject("dtsPlan"), suiteOf(file.filepath), name));
  return now + (end - now) * (later.length === 0 ? 1 : (share ?? 1 / (later.length + 1)));
}

/** The first line of a failure, without what varies from one sequence to another. */
const kindOf = (error: unknown): string =>
  isCrash(error)
    ? `crash ${crashOf(error)?.signal}`
    : (messageOf(error).split("\n")[0] ?? "").replaceAll(/\b(?:[\da-f]{2}:){5}[\da-f]{2}\b|\b0x[\da-f]+|\d+/gi, "N");

class Exploration<State> {
  readonly #task: RunnerTestCase;
  readonly #scope: CaseScope;
  readonly #runner: SequenceRunner<State>;
  readonly #search: Search;
  readonly #title: string;
  readonly #errors: unknown[] = [];
  readonly #issues: readonly KnownIssue[];
  readonly #user: User;
  readonly #table: NonNullable<RunnerTestCase["meta"]["table"]>;
  readonly #findings: FindingRecord[];
  /** The finding that is being shrunk. It is kept if the run is ended meanwhile. */
  #candidate: Finding | undefined;
  /** Only `dts explore` prints its progress. */
  #isShown = false;

  constructor(task: RunnerTestCase, scope: CaseScope, options: ExploreOptions<State>) {
    const { capabilities, timeouts } = currentRun().facts;
    [this.#task, this.#scope, this.#title] = [task, scope, caseName(titlesOf(task))];
    this.#issues = knownIssuesOf(task);
    this.#user = userOf(task, `${suiteOf(task.file.filepath)}/${this.#title}`, scope);
    this.#table = task.meta.table ??= { passed: 0, failed: 0, failures: [], known: [] };
    this.#findings = task.meta.findings = [];
    this.#runner = new SequenceRunner(options, {
      has: (...needs) => whyUnmet(capabilities, needs) === undefined,
      isOnHosts: inject("dtsPlan").isOnHosts,
    });
    const { operations, phases, plainStep, lastStep } = this.#runner;
    this.#search = new Search(
      {
        operations,
        phases,
        plainStep,
        lastStep,
        knownPatterns: this.#issues.flatMap(({ rows = [] }) => rows),
        run: (steps, shouldStop) => this.#run(steps, silentLog, shouldStop),
        noteKnown: (failure) => this.#noteKnown(failure),
        onCandidate: (index, finding) => {
          this.#candidate = finding;
          this.#findings.splice(index, 1, ...(finding ? [this.#recordOf(index, finding)] : []));
        },
        onFinding: (index, finding) => this.#replay(index, finding),
        onUnstable: ({ steps, error }) =>
          scope.log.warn(`This failure did not come again: ${messageOf(error)}\nSteps: ${sequenceText(steps)}`),
      },
      SHRINK_MS * timeouts.scale,
    );
    scope.cleanup.defer(() => this.#candidate && this.#addReproducer(this.#findings.length - 1, this.#candidate));
  }

  async explore({ seeds = DEFAULT_SEEDS, steps = inject("dtsPlan").sequence, share }: ExploreOptions<State>) {
    const [search, endMs] = [this.#search, endOf(this.#task, share)];
    if (steps) await this.#runGiven(steps);
    else if (endMs === undefined) await search.runSeeds(seeds);
    else await this.#searchUntil(endMs);
    this.#table.passed += search.counts.passed;
    const [only, another] = this.#errors;
    if (only) throw another ? new AggregateError(this.#errors, this.#errors.map(messageOf).join("\n\n")) : only;
  }

  async #runGiven(texts: readonly string[]): Promise<void> {
    const { operations, lastStep } = this.#runner;
    const steps = texts.map((text) => parseStep(text, [...operations, ...(lastStep ? [lastStep.operation] : [])]));
    const trial = await this.#run(steps, this.#scope.log);
    if (!isFailure(trial)) this.#table.passed++;
    else if (!(await this.#noteKnown(trial))) await this.#fail(0, { failure: trial });
  }

  async #searchUntil(endMs: number): Promise<void> {
    const { seed } = currentRun().facts;
    const secondsLeft = (): number => Math.max(0, Math.round((endMs - performance.now()) / 1000));
    this.#isShown = true;
    this.#show(`searching for ${secondsLeft()} s with seed ${seed}`);
    const timer = setInterval(() => this.#show(`${secondsLeft()} s left; ${this.#progress()}`), PROGRESS_MS);
    this.#scope.cleanup.defer(() => clearInterval(timer));
    await this.#search.runUntil(`${seed} ${this.#title}`, () => performance.now() > endMs);
    clearInterval(timer);
    this.#scope.log.info(`Seed ${seed}: ${this.#progress()}`);
    this.#show(`done; ${this.#progress()}`);
  }

  #progress(): string {
    const { counts, coverage, findings } = this.#search;
    const rate = Math.round((1000 * counts.steps) / (counts.searchMs || 1));
    const isShrinking = this.#findings.length > findings.length;
    return [
      `${counts.steps} steps (${rate}/s) in ${counts.sequences} sequences`,
      coverage.toString(),
      `findings: ${findings.length} new, ${counts.repeated} seen again, ${counts.known} known, ${counts.unstable} unstable`,
      ...(isShrinking ? [`shrinking one, now ${this.#findings.at(-1)?.sequence.length} steps`] : []),
    ].join("; ");
  }

  #show(text: string): void {
    if (this.#isShown) process.stdout.write(`[${inject("dtsPlan").name}] ${this.#title}: ${text}\n`);
  }

  /** Runs a sequence until the testbed has let it end. Any error that is not the device's is thrown. */
  async #run(steps: readonly Step[], log: Log, shouldStop = () => false): Promise<Trial | Failure> {
    for (let tries = 1; ; tries++) {
      const trace = new Trace();
      const trial = await this.#runOnce(steps, { ...log, step: (step) => trace.add(step, undefined) }, shouldStop);
      const { error } = trial;
      if (error === undefined) return trial;
      if (isCrash(error) || error instanceof ExitedError || outcomeOfThrown(error).verdict === "FAIL") {
        return { ...trial, kind: kindOf(error), isCrash: isCrash(error), traced: trace.traced({ error }) };
      }
      const message = `${messageOf(error)}\n\nThe search had run these steps: ${sequenceText(trial.steps)}`;
      if (!(error instanceof TestbedError) || tries === MAX_SPOILT) throw Object.assign(error as Error, { message });
    }
  }

  /** Gives `work` a scope of its own, so that nothing of it is kept. If the case ends first, its clean-up waits. */
  #inOwnScope<T>(log: Log, faultSignal: FaultSignal, work: (context: CaseContext) => Promise<T>): Promise<T> {
    const [cleanup, ending] = [new Cleanup(), new AbortController()];
    const context = currentRun().runContext.caseContext(
      { cleanup, log, signal: ending.signal, faultSignal },
      undefined,
      this.#user,
    );
    // A user's `expect` is recorded in the current scope's log.
    const current = (worker.caseScope = { ...this.#scope, log });
    const ended = work(context).finally(async () => {
      if (worker.caseScope === current) worker.caseScope = this.#scope;
      ending.abort(new TestbedError("The sequence has ended."));
      await cleanup.run();
      faultSignal.end();
    });
    this.#scope.cleanup.deferUntil(ended, () => ended.catch(() => {}));
    return ended;
  }

  async #runOnce(steps: readonly Step[], log: Log, shouldStop: () => boolean): Promise<Trial> {
    const [runner, { signal }, faultSignal] = [this.#runner, this.#scope, new FaultSignal()];
    signal.throwIfAborted();
    const trial = await this.#inOwnScope(log, faultSignal, (context) =>
      runner.run(context, steps, () => signal.aborted || shouldStop()),
    );
    if (runner.needsRestore) await this.#inOwnScope(silentLog, new FaultSignal(), (context) => runner.restore(context));
    signal.throwIfAborted();
    const error =
      faultSignal.faults.find(isCrash) ?? (trial.error === undefined ? undefined : faultSignal.fault) ?? trial.error;
    // The links were up when this testpmd started, so its steps have taken one down.
    if (!(error instanceof DeadLinkError)) return { ...trial, error };
    return { ...trial, error: new DeviceError(`A link stays down.\n${error.message}`, { cause: error }) };
  }

  async #noteKnown({ error, steps, isCrash, traced }: Failure): Promise<boolean> {
    const [outcome, text] = [outcomeOfThrown(error), sequenceText(steps)];
    const issue = this.#issues.find((each) => !failureMismatch(each, { ...outcome, row: text, isCrash }));
    const { known, failures } = this.#table;
    if (!issue || known.some(({ location }) => location === issue.location)) return issue !== undefined;
    const row = issue.rows?.find((pattern) => matchesPattern(text, pattern)) ?? issue.message;
    const reproducer = await writeReproducer(this.#task, { ...traced, row }, outcome.reason, true);
    known.push({ location: issue.location, rows: [row], outcome: { ...outcome, reproducer } });
    failures?.push(row);
    return true;
  }

  /** The first finding is the case's own result. */
  #nameOf(index: number): string {
    return index === 0 ? this.#title : `${this.#title} > finding ${index + 1}`;
  }

  async #replay(index: number, finding: Finding): Promise<void> {
    const { outputDir, name } = inject("dtsPlan");
    const path = caseLogPath(name, suiteOf(this.#task.file.filepath), this.#nameOf(index));
    const log = index === 0 ? this.#scope.log : fileLog(join(outputDir, path), { append: true });
    const trial = await this.#run(finding.failure.steps, log);
    const isSame = isFailure(trial) && trial.kind === finding.failure.kind;
    await this.#fail(index, isSame ? { ...finding, failure: trial } : finding);
    const { error, steps } = finding.failure;
    this.#show(
      `finding ${index + 1}: ${messageOf(error).split("\n")[0]} (after ${this.#search.counts.steps} steps)\n  Steps: ${sequenceText(steps)}`,
    );
  }

  async #addReproducer(index: number, { failure: { traced, error } }: Finding): Promise<void> {
    const record = this.#findings[index]!;
    const row = index === 0 ? undefined : `finding ${index + 1}`;
    const reproducer = await writeReproducer(this.#task, { ...traced, row }, messageOf(error), true);
    record.outcome = { ...record.outcome, reproducer };
  }

  async #fail(index: number, finding: Finding): Promise<void> {
    this.#findings[index] = this.#recordOf(index, finding);
    this.#candidate = undefined;
    await this.#addReproducer(index, finding);
    const { error } = finding.failure;
    this.#table.failed++;
    this.#table.failures?.push(sequenceText(finding.failure.steps));
    this.#errors.push(Object.assign(error as Error, { message: `${messageOf(error)}\n\n${this.#describe(finding)}` }));
  }

  #recordOf(index: number, finding: Finding): FindingRecord {
    const { error, steps } = finding.failure;
    const outcome = outcomeOfThrown(error);
    const reason = `${outcome.reason}\n\n${this.#describe(finding)}`;
    return { name: this.#nameOf(index), outcome: { ...outcome, reason }, sequence: steps.map(stepText) };
  }

  #describe({ failure: { steps, statements }, repeats }: Finding): string {
    const texts = steps.map(stepText);
    const title = texts.join(", ");
    const replay = [
      `// Add the other options of the case ${literal(this.#title)}.`,
      `await explore({ steps: ${literal(texts)} });`,
    ];
    return [
      repeats
        ? `These steps failed again in ${repeats.failed} of ${repeats.of} runs:`
        : "The steps, not shrunk to the end:",
      ...texts.map((text, index) => `  ${index + 1}. ${text}`),
      "\nAs a case:\n",
      caseText(title, ["dpdk", "traffic", "explore"], statements ?? replay),
    ].join("\n");
  }
}

export function explore<State>(task: RunnerTestCase, scope: CaseScope, options: ExploreOptions<State>): Promise<void> {
  return new Exploration(task, scope, options).explore(options);
}
