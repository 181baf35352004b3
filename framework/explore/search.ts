// Draws sequences, and turns those that fail into distinct, short findings.
import { type Random, seededRandom } from "../packet/index.ts";
import type { TracedFailure } from "../reproducer/trace.ts";
import { matchesPattern } from "../support/known-issue.ts";
import { Coverage, drawSequence, type Phase } from "./draw.ts";
import { type Choice, sequenceText, type Step } from "./operation.ts";
import { shrink } from "./shrink.ts";
import type { Trial } from "./trial.ts";

export interface Failure extends Trial {
  /** Equal for failures of the same check. */
  readonly kind: string;
  readonly isCrash: boolean;
  /** What the reproducer replays. */
  readonly traced: TracedFailure;
}

export interface Finding {
  readonly failure: Failure;
  /** Absent until it has been shrunk and repeated. */
  readonly repeats?: { readonly failed: number; readonly of: number };
}

export interface SearchContext {
  readonly operations: readonly Choice[];
  readonly phases: readonly Phase[] | undefined;
  readonly plainStep: Step | undefined;
  /** A step that nothing can follow. */
  readonly lastStep: Step | undefined;
  /** The `rows` of the known issues that apply. */
  readonly knownPatterns: readonly string[];
  run(steps: readonly Step[], shouldStop?: () => boolean): Promise<Trial | Failure>;
  /** Returns true if a known issue covers the failure. */
  noteKnown(failure: Failure): Promise<boolean>;
  /** Called each time that the finding with this index gets shorter, and with no finding if it is dropped after all. */
  onCandidate(index: number, finding: Finding | undefined): void;
  onFinding(index: number, finding: Finding): Promise<void>;
  onUnstable(failure: Failure): void;
}

/** Short sequences see more of a fresh port. Long ones hold more orders for each start of testpmd. */
const LENGTHS = [40, 120, 240, 240];
const FIXED_LENGTH = 20;
/** One sequence in this many runs into the known issues, to show that they are still there. */
const UNSTEERED_EVERY = 10;
const CLOSING_EVERY = 3;
/** A failure must come again in one of this many runs. */
const CONFIRMATIONS = 2;
const REPEATS = 3;
const MAX_FINDINGS = 25;

export const isFailure = (trial: Trial): trial is Failure => "kind" in trial;

export class Search {
  readonly counts = { sequences: 0, passed: 0, steps: 0, searchMs: 0, known: 0, repeated: 0, unstable: 0 };
  readonly coverage: Coverage;
  readonly findings: Finding[] = [];
  readonly #context: SearchContext;
  readonly #shrinkMs: number;

  /** `shrinkMs` limits the time for shrinking one failure. */
  constructor(context: SearchContext, shrinkMs: number) {
    [this.#context, this.#shrinkMs] = [context, shrinkMs];
    this.coverage = new Coverage(context.operations);
  }

  /** Runs one short sequence for each seed, up to the first finding. */
  async runSeeds(seeds: readonly (number | string)[]): Promise<void> {
    for (const seed of seeds) {
      if (this.findings.length === 0) await this.#examine(this.#draw(seededRandom(seed), FIXED_LENGTH, true));
    }
  }

  async runUntil(seed: string, isOver: () => boolean): Promise<void> {
    // A finding that needs no operation would end every sequence.
    const isBlocked = () =>
      this.findings.some(({ failure }) => failure.steps.every(({ operation }) => operation.isCheck));
    // The first sequence runs to its end even if there is no time, so that the case never passes without a check.
    await this.runSeeds([`${seed} 0`]);
    for (let number = 1; !isOver() && !isBlocked() && this.findings.length < MAX_FINDINGS; number++) {
      const random = seededRandom(`${seed} ${number}`);
      const steps = this.#draw(random, random.pick(LENGTHS), number % UNSTEERED_EVERY !== 0);
      const { lastStep } = this.#context;
      await this.#examine(lastStep && number % CLOSING_EVERY === 0 ? [...steps, lastStep] : steps, isOver);
    }
  }

  #draw(random: Random, length: number, avoidsKnown: boolean): Step[] {
    const { operations, phases, knownPatterns } = this.#context;
    // Without one of its operations, an earlier finding cannot end this sequence.
    const leftOut = this.findings.map(({ failure }) => {
      const causes = this.#causesOf(failure);
      return causes.length > 0 ? random.pick(causes) : this.#context.plainStep?.operation;
    });
    const left = operations.filter((each) => !leftOut.includes(each));
    const isAllowed = (steps: readonly Step[]): boolean => {
      const text = avoidsKnown && knownPatterns.length > 0 ? sequenceText(steps) : undefined;
      return text === undefined || !knownPatterns.some((pattern) => matchesPattern(text, pattern));
    };
    return drawSequence(random, {
      operations: left.length > 0 ? left : operations,
      phases,
      length,
      coverage: this.coverage,
      isAllowed,
    });
  }

  /** The operations that tell a finding from others of its kind. */
  #causesOf({ steps }: Failure): Choice[] {
    const operations = new Set(steps.map(({ operation }) => operation));
    return [...operations].filter((each) => !each.isCheck && each !== this.#context.plainStep?.operation);
  }

  /** Whether an earlier finding failed the same check, with operations that are all among this failure's. */
  #isRepeat(failure: Failure): boolean {
    const causes = this.#causesOf(failure);
    return this.findings.some(
      (earlier) =>
        earlier.failure.kind === failure.kind && this.#causesOf(earlier.failure).every((each) => causes.includes(each)),
    );
  }

  async #isExplained(failure: Failure): Promise<boolean> {
    if (await this.#context.noteKnown(failure)) return (this.counts.known++, true);
    if (this.#isRepeat(failure)) return (this.counts.repeated++, true);
    return false;
  }

  async #examine(steps: readonly Step[], isOver?: () => boolean): Promise<void> {
    const startMs = performance.now();
    const trial = await this.#context.run(steps, isOver);
    const { counts } = this;
    counts.sequences++;
    counts.steps += trial.steps.length;
    counts.searchMs += performance.now() - startMs;
    this.coverage.add(trial.steps);
    if (!isFailure(trial)) counts.passed++;
    if (!isFailure(trial) || (await this.#isExplained(trial))) return;

    const index = this.findings.length;
    const finding = await this.#narrow(trial, (failure) => this.#context.onCandidate(index, { failure }));
    if (!finding) return this.#context.onCandidate(index, undefined);
    this.findings.push(finding);
    await this.#context.onFinding(index, finding);
  }

  async #narrow(first: Failure, onShorter: (failure: Failure) => void): Promise<Finding | undefined> {
    const { plainStep } = this.#context;
    let failure = first;
    const failingPart = async (steps: readonly Step[]): Promise<readonly Step[] | undefined> => {
      const trial = await this.#context.run(steps);
      if (!isFailure(trial) || trial.kind !== first.kind) return undefined;
      onShorter((failure = trial));
      return trial.steps;
    };
    const unstable = (): undefined => {
      this.counts.unstable++;
      this.#context.onUnstable(failure);
      return undefined;
    };

    // No sound device crashes, even once. Any other failure that does not come again may be the testbed's.
    if (first.isCrash) onShorter(first);
    let isConfirmed = false;
    for (let tries = 0; tries < CONFIRMATIONS && !isConfirmed; tries++)
      isConfirmed = !!(await failingPart(first.steps));
    if (!isConfirmed) return first.isCrash ? { failure, repeats: { failed: 0, of: CONFIRMATIONS } } : unstable();

    const endMs = performance.now() + this.#shrinkMs;
    const check = this.#context.operations.find(({ isCheck, values, perPort }) => isCheck && !values && !perPort);
    const steps = await shrink(failure.steps, {
      failingPart,
      plainStep,
      checkStep: check && { operation: check },
      isOutOfTime: () => performance.now() > endMs,
    });
    if (await this.#isExplained(failure)) return undefined;
    let failed = 0;
    for (let run = 0; run < REPEATS; run++) if (await failingPart(steps)) failed++;
    return failed > 0 || first.isCrash ? { failure, repeats: { failed, of: REPEATS } } : unstable();
  }
}
