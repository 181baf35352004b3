import { type CaseStep, is, isReadOnly, isSeenBySuite } from "./case-steps.ts";

/** Something that the suite read from a process or a node. */
export interface Observation {
  readonly at: CaseStep;
  /** What the failing run saw. */
  readonly text: string;
}

/** A check, as Python. */
export interface Check {
  /** `exact` is the case's own expectation. `compared` holds the replay against what the failing run saw. */
  readonly fidelity: "exact" | "compared" | "none";
  /** The steps whose results it needs. */
  readonly reads: readonly CaseStep[];
  /** `nameOf` gives the variable that holds a step's result. `stored` moves a long literal out of the steps. */
  source(nameOf: (step: CaseStep) => string, stored: (literal: string) => string): string[];
  /** The sent frames that it is about, if the others of their capture may be left out. */
  readonly subject?: { readonly capture: CaseStep; readonly frames: readonly object[] };
  /** For a read of packet dumps: the source address of the packet. */
  readonly dumpsFrom?: string;
}

/** The method of the runtime's testpmd that stands for a call which reads what testpmd printed on its own. */
export function readerOf({ step }: CaseStep): "events" | "dumps" | "printed" | undefined {
  if (step.kind !== "call") return undefined;
  if (/^verbose\.(?:packets|received)$/.test(step.name)) return "dumps";
  return ({ events: "events", waitForEvent: "events", output: "printed" } as const)[step.name as "events"];
}

const LINES = { events: /^Port \d+: .* event\n/gm, dumps: /^ {2}(?:src=|ol_flags: ).*\n/gm, printed: /[^]+/g };

function textOf(at: CaseStep, steps: readonly CaseStep[]): string | undefined {
  const { step, process } = at;
  const ofProcess = () => steps.filter((each) => each.process === process);
  const reader = readerOf(at);
  if (reader && process) {
    const output = ofProcess()
      .filter(is("output"))
      .map((each) => each.step.text);
    return output.join("").match(LINES[reader])?.join("") ?? "";
  }
  if (step.kind === "exit") return `${step.reply}\nexit status: ${ofProcess().find(is("ended"))?.step.status}\n`;
  if (step.kind === "waitFor") return step.reply ?? "";
  if (step.kind === "usage" || step.kind === "captured") return "";
  return "reply" in step ? step.reply : undefined;
}

/** In order. With `includesOwn`, the replies that only the framework read count too. */
export function observationsIn(steps: readonly CaseStep[], includesOwn: boolean): Observation[] {
  return steps.flatMap((at) => {
    const isShown = is("captured")(at) || (is("usage")(at) && at.call?.name === "usage") || isSeenBySuite(at);
    const isOwn = includesOwn && is("command")(at) && (at.step.origin !== "quiet" || at.step.text.startsWith("show"));
    if (at.isHistory || !(isShown || isOwn)) return [];
    // A poll reads the same output many times, and joining it is slow.
    if (readerOf(at))
      return [
        {
          at,
          get text() {
            return textOf(at, steps) ?? "";
          },
        },
      ];
    const text = textOf(at, steps);
    return text === undefined ? [] : [{ at, text }];
  });
}

/** Whether the second step asks the same process the same thing. */
export function isRepeatedBy(first: CaseStep, second: CaseStep | undefined): boolean {
  const [a, b] = [first, second].map(
    (each) => each && (is("command", "telemetry")(each) ? each.step.text : readerOf(each)),
  );
  return a !== undefined && a === b && first.process === second?.process;
}

const MAX_CALLS = 4;

/** The observations that a failed check probably rests on: the latest ones that no passed check came between. */
export function deciding(observations: readonly Observation[], steps: readonly CaseStep[]): Observation[] {
  const last = observations.at(-1);
  if (!last) return [];
  const before = steps.slice(0, steps.indexOf(last.at));
  const from = before.findLastIndex((each) => is("passed")(each) && !each.isHistory);
  const recent = new Set(steps.slice(from + 1));
  const window = observations.filter(({ at }) => recent.has(at) && at.row === last.at.row);
  // A check that follows a poll is about what was polled.
  if (window.length > 2 && window.slice(-3, -1).every(({ at }) => isRepeatedBy(at, last.at))) return [last];
  // Of a poll, only the last reading counts.
  const distinct = window.filter(({ at }, index) => !isRepeatedBy(at, window[index + 1]?.at));
  const calls = [...new Set(distinct.map(({ at }) => at.call))].slice(-MAX_CALLS);
  return distinct.filter(({ at }) => calls.includes(at.call));
}

const MAX_COMPARED = 16;

/** `window`, and what was seen since the last step that changed anything. A check may come well after its reading. */
export function widened(window: readonly Observation[], observations: readonly Observation[]): Observation[] {
  const last = window.at(-1);
  if (!last || window.some(({ at }) => !isReading(at))) return [...window];
  const own = observations.filter(({ at }) => at.row === last.at.row);
  const change = own.findLast(({ at }) => !isReading(at));
  const since = change ? own.slice(own.indexOf(change)) : [];
  const earlier = since.filter((each, index) => !window.includes(each) && !isRepeatedBy(each.at, since[index + 1]?.at));
  return [...earlier.slice(0, Math.max(1, MAX_COMPARED - window.length)), ...window];
}

const isReading = (at: CaseStep): boolean => isReadOnly(at) || is("telemetry", "call")(at);
