import type { LogEntry } from "../support/log-file.ts";
import type { TimelineEntry } from "./model.ts";

interface Budget {
  readonly rows: number;
  readonly characters: number;
  /** Of one row. */
  readonly rowCharacters: number;
  readonly frameBytes: number;
}

/** How much of a log goes into the report. The log and the capture file have the rest. */
export const BUDGETS = {
  full: { rows: 600, characters: 200_000, rowCharacters: 8000, frameBytes: 256 },
  brief: { rows: 100, characters: 24_000, rowCharacters: 2500, frameBytes: 64 },
} satisfies Record<string, Budget>;

const KINDS = { DEBUG: "output", INFO: "note", WARNING: "warning" } as const;
/** The log writes a program's command line after a prompt, which may name the node. */
const PROGRAM = /^[\w.-]*\$ /;
/** The fraction of a budget that goes to the start of the log. The cause of a failure is usually near the end. */
const HEAD = 0.25;

/** Cuts the middle out of a long text. */
export function clip(text: string, limit: number): string {
  if (text.length <= limit) return text;
  const half = Math.floor(limit / 2);
  // A slice would keep the whole original string in memory, so it is copied.
  return structuredClone(
    `${text.slice(0, half)}\n… ${text.length - 2 * half} characters left out …\n${text.slice(-half)}`,
  );
}

/** Neighbouring lines of plain output, such as a verbose dump or a build's, become one row. */
function entriesOf(entries: readonly LogEntry[], { rowCharacters, frameBytes }: Budget): TimelineEntry[] {
  const startMs = entries[0]?.timeMs ?? 0;
  const timeline: TimelineEntry[] = [];
  for (const { timeMs, level, text, event } of entries) {
    if (text === "") continue;
    const kind = event?.kind ?? (level === "DEBUG" && PROGRAM.test(text) ? "program" : KINDS[level]);
    const last = timeline.at(-1);
    if (kind === "output" && last?.kind === "output") {
      timeline[timeline.length - 1] = { ...last, text: `${last.text}\n${text}` };
      continue;
    }
    const frame = event && "hex" in event && { hex: event.hex.slice(0, 2 * frameBytes), bytes: event.hex.length / 2 };
    timeline.push({ atMs: Math.round(timeMs - startMs), kind, text, ...frame });
  }
  return timeline.map((row) => ({ ...row, text: clip(row.text, rowCharacters) }));
}

function countWithin(timeline: readonly TimelineEntry[], rows: number, characters: number): number {
  let used = 0;
  const over = timeline.findIndex(
    ({ text, hex = "" }, index) => (used += text.length + hex.length) > characters || index >= rows,
  );
  return over < 0 ? timeline.length : over;
}

/** The start and the end of each try in a log. The last try gets the budget, and the earlier ones share another. */
export function timelineOf(entries: readonly LogEntry[], budget: Budget): TimelineEntry[] {
  const all = entriesOf(entries, budget);
  const ends = [...all.keys()].filter((index) => all[index]?.kind === "retry");
  const share = { rows: budget.rows / ends.length, characters: budget.characters / ends.length };
  return [...ends, all.length].flatMap((end, index) => [
    ...shortened(all.slice((ends[index - 1] ?? -1) + 1, end), index < ends.length ? share : budget),
    ...all.slice(end, end + 1),
  ]);
}

function shortened(all: TimelineEntry[], { rows, characters }: Pick<Budget, "rows" | "characters">): TimelineEntry[] {
  if (countWithin(all, rows, characters) === all.length) return all;
  const head = countWithin(all, rows * HEAD, characters * HEAD);
  const end = all.length - countWithin(all.toReversed(), rows * (1 - HEAD), characters * (1 - HEAD));
  const gap: TimelineEntry = {
    atMs: all[head]?.atMs ?? 0,
    kind: "gap",
    text: `${end - head} rows are only in the log`,
  };
  return [...all.slice(0, head), gap, ...all.slice(end)];
}
