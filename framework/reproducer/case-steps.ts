// Picks the steps that belong to one failure, and says what part each plays.
import { crashOf } from "../support/errors.ts";
import type { Step } from "../support/step.ts";
import type { Entry, TracedFailure } from "./trace.ts";

export interface CaseStep<Kind extends Step["kind"] = Step["kind"]> extends Entry {
  readonly step: Step & { kind: Kind };
  /** Made by another row or an earlier case, on a process that this failure shares. */
  readonly isHistory: boolean;
  /** The suite's call that made the step. */
  readonly call: (Step & { kind: "call" }) | undefined;
  /** For a call, the process that was used last. */
  readonly process: string | undefined;
}

export const is =
  <Kind extends Step["kind"]>(...kinds: Kind[]) =>
  (each: CaseStep): each is CaseStep<Kind> =>
    (kinds as string[]).includes(each.step.kind);

const processOf = ({ step }: Entry): string | undefined => ("process" in step ? step.process : undefined);

/** These are recorded outside the row that caused them, so they belong to whichever row has their process. */
const isPassive = ({ step }: Entry): boolean => ["output", "ended", "crash", "quit", "signal"].includes(step.kind);

const READ_ONLY = /^\s*(?:show|dump|help|flow (?:list|validate|query))/;
/** The calls whose result is what testpmd printed. Any other reads only for the framework's own purposes. */
const OWN_CALL =
  /^(?:dpdk|traffic|link)\.|^(?:send|end|received|returned|secondary|checkNoLeak|usage|startPorts|stopPorts|attach|detach|close|reset)$|(?:^|\.)(?:(?:set|while|clear|undo)\w*|enable|disable|add|remove|allow|offloadChecksums)$/;

export const isReadOnly = ({ step }: CaseStep): boolean =>
  step.kind === "command" ? READ_ONLY.test(step.text) : step.kind === "completion" || step.kind === "usage";

/** Whether the suite's own code got to see the step's result. */
export const isSeenBySuite = ({ step, call }: CaseStep): boolean =>
  !(step.kind === "command" && step.origin === "quiet") && !OWN_CALL.test(call?.name ?? "dpdk.");

/** The steps up to the failure, without those of rows that have nothing to do with it. */
export function stepsOf({ entries: all, error, cleanups = [] }: TracedFailure): CaseStep[] {
  const crashed = crashOf(error)?.process;
  const crashAt = all.findIndex((entry) => entry.step.kind === "crash" && processOf(entry) === crashed);
  const entries = crashAt < 0 ? all : all.slice(0, crashAt + 1);
  const ofCrashed = entries.filter((entry) => crashed && processOf(entry) === crashed && !isPassive(entry));
  const rows = new Set([
    undefined,
    ...cleanups,
    ofCrashed[0]?.row,
    cleanups.length > 0 ? undefined : ofCrashed.at(-1)?.row,
  ]);
  const isOwn = (entry: Entry): boolean => !entry.isEarlier && rows.has(entry.row);

  const startedIn = (isWanted: (entry: Entry) => boolean) =>
    new Set(entries.filter((entry) => entry.step.kind === "start" && isWanted(entry)).map(processOf));
  const shared = startedIn(isOwn);
  const isSharing = (entry: Entry) => !isOwn(entry) && !isPassive(entry) && shared.has(processOf(entry));
  const historyRows = new Set(entries.filter(isSharing).map(({ row }) => row));
  const processes = startedIn((entry) => isOwn(entry) || historyRows.has(entry.row));

  const latest = new Map<object | undefined, Pick<CaseStep, "call" | "process">>();
  return entries.flatMap((entry): CaseStep[] => {
    const { step, row } = entry;
    const process = processOf(entry);
    if (process !== undefined && !processes.has(process)) return [];
    if (isPassive(entry)) return [{ ...entry, isHistory: !shared.has(process), call: undefined, process }];
    if (!isOwn(entry) && !historyRows.has(row)) return [];
    const before = latest.get(row);
    const now = { call: step.kind === "call" ? step : before?.call, process: process ?? before?.process };
    latest.set(row, now);
    return [{ ...entry, ...now, isHistory: !isOwn(entry) }];
  });
}
