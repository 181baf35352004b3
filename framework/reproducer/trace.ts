import { crashOf, messageOf } from "../support/errors.ts";
import type { Step } from "../support/step.ts";

export interface Entry {
  readonly step: Step;
  /** Identifies the row, or the table's `setUp`, that made the step. */
  readonly row: object | undefined;
  readonly timeMs: number;
  /** Set for a step of an earlier case, whose testpmd this case may reuse. */
  readonly isEarlier?: boolean;
}

export interface Failure {
  readonly error: unknown;
  /** The name of the table's row. */
  readonly row?: string;
  readonly value?: unknown;
  /** The `row` of the entries that belong to this failure. */
  readonly cleanups?: readonly object[] | undefined;
}

/** A failure, with the steps that came before it. */
export interface TracedFailure extends Failure {
  readonly entries: readonly Entry[];
  /** The error and its causes, their messages, and the values that it compares. vitest later replaces these in place. */
  readonly causes: readonly unknown[];
  readonly messages: readonly string[];
  readonly values: { readonly actual?: unknown; readonly expected?: unknown };
  /** Whether steps were dropped to stay within the memory limit. */
  readonly isCut: boolean;
}

export type Recorder = Pick<Trace, "add" | "noteFailure" | "noteKnownRow">;

const MAX_BYTES = 48 << 20;
const MAX_CAUSES = 8;
const ENTRY_BYTES = 150;
/** With its packet's layers. */
const FRAME_BYTES = 800;
/** A longer history of a reused testpmd is dropped. It has been restored to its state at launch after each case. */
const MAX_EARLIER_ENTRIES = 1000;

function sizeOf(step: Step | undefined): number {
  if (!step) return 0;
  if ("frames" in step) return step.frames.reduce((sum, { bytes }) => sum + FRAME_BYTES + bytes.length, ENTRY_BYTES);
  return (
    ENTRY_BYTES + ("text" in step ? (step.text?.length ?? 0) : 0) + ("reply" in step ? (step.reply?.length ?? 0) : 0)
  );
}

function causesOf(error: unknown, depth = 0): unknown[] {
  const { cause, suppressed } = (error ?? {}) as { cause?: unknown; suppressed?: unknown };
  const inner = suppressed ?? cause;
  return [error, ...(inner === undefined || depth === MAX_CAUSES ? [] : causesOf(inner, depth + 1))];
}

/** Holds the steps of one attempt at a case. It only keeps references, so a case that passes pays very little. */
export class Trace {
  /** The failure that decides the case. */
  failure: TracedFailure | undefined;
  /** The first failure that each known issue covers, among a table's rows. */
  knownRows: TracedFailure[] = [];
  #entries: Entry[] = [];
  #bytes = 0;
  #addedSinceCount = 0;
  #isCut = false;
  #endedCases = 0;

  /** The code of a case that was aborted may still run during the next case. From then on, this records nothing. */
  recorder(): Recorder {
    const endedCases = this.#endedCases;
    const isCurrent = () => endedCases === this.#endedCases;
    return {
      add: (step, row) => (isCurrent() ? this.add(step, row) : undefined),
      noteFailure: (failure) => (isCurrent() ? this.noteFailure(failure) : undefined),
      noteKnownRow: (failure, at) => (isCurrent() ? this.noteKnownRow(failure, at) : undefined),
    };
  }

  add(step: Step, row: object | undefined): void {
    const last = this.#entries.at(-1);
    if (step.kind === "passed" && last?.step.kind === "passed" && last.row === row) return;
    if (step.kind === "output" && last?.step.kind === "output" && last.step.process === step.process) {
      last.step.text += step.text;
    } else {
      this.#entries.push({ step, row, timeMs: performance.now() });
    }
    this.#bytes += sizeOf(step);
    // A reply is filled in after its step was counted, so the entries are counted again as their number grows.
    if (++this.#addedSinceCount > Math.max(100, this.#entries.length / 4)) this.#count();
    if (this.#bytes > MAX_BYTES) this.#dropOldest();
  }

  /** The first failure counts, unless a later one is a crash. */
  noteFailure(failure: Failure): void {
    if (!this.failure || (crashOf(failure.error) && !crashOf(this.failure.error))) this.failure = this.traced(failure);
  }

  noteKnownRow(failure: Failure, at: number): void {
    this.knownRows[at] = this.traced(failure);
  }

  traced(failure: Failure): TracedFailure {
    const causes = causesOf(failure.error);
    const { actual, expected } = (failure.error ?? {}) as TracedFailure["values"];
    const messages = causes.flatMap((each) =>
      each instanceof Error || typeof each === "string" ? messageOf(each) : [],
    );
    return {
      ...failure,
      causes,
      messages,
      values: { actual, expected },
      entries: [...this.#entries],
      isCut: this.#isCut,
    };
  }

  /** Forgets the case, except for the steps of a testpmd that stays running for reuse. */
  endCase(): void {
    const entries = this.#entries;
    const last = entries.findLast(({ step }) => step.kind === "command")?.step;
    const isOf = ({ step }: Entry, kind: Step["kind"]) =>
      step.kind === kind && "process" in step && last?.kind === "command" && step.process === last.process;
    const start = entries.some((entry) => isOf(entry, "ended"))
      ? -1
      : entries.findLastIndex((each) => isOf(each, "start"));
    const kept = start < 0 ? [] : entries.slice(start);
    const launchEnd = kept.findIndex(({ step, isEarlier }) => isEarlier || step.kind === "call");
    const launch = kept.splice(0, launchEnd < 0 ? kept.length : launchEnd);
    const history = kept.filter(({ step }) => !["output", "passed", "failed"].includes(step.kind));
    const isShort =
      history.reduce((sum, { step }) => sum + ("frames" in step ? step.frames.length : 1), 0) <= MAX_EARLIER_ENTRIES;
    // The call ends the launch, also where the history is dropped.
    const next: Entry = { step: { kind: "call", name: "dpdk.testpmd" }, row: undefined, timeMs: 0 };
    this.#entries = [
      ...launch.map((entry) => ({ ...entry, row: undefined })),
      ...(start < 0 ? [] : [next, ...(isShort ? history : [])]).map((entry) => ({
        ...entry,
        row: undefined,
        isEarlier: true,
      })),
    ];
    this.#endedCases++;
    [this.failure, this.knownRows, this.#isCut] = [undefined, [], false];
    this.#count();
  }

  #count(): void {
    this.#bytes = this.#entries.reduce((sum, { step }) => sum + sizeOf(step), 0);
    this.#addedSinceCount = 0;
  }

  /** Traffic and output go first, because they are large, and the commands give testpmd its state. */
  #dropOldest(): void {
    this.#isCut = true;
    const isBulky = ({ step }: Entry) => "frames" in step || step.kind === "output";
    for (const mayGo of [isBulky, ({ step }: Entry) => step.kind !== "start", () => true]) {
      this.#entries = this.#entries.filter((entry) => {
        if (this.#bytes <= MAX_BYTES / 2 || !mayGo(entry)) return true;
        this.#bytes -= sizeOf(entry.step);
        return false;
      });
    }
  }
}
