import { RENAMED_SUITES } from "../../config/names.ts";
import type { Verdict } from "../../results/model.ts";
import type { RecordedCase, RecordedRun, RecordedSuite } from "./read.ts";

export const CHANGES = ["new_failures", "fixes", "new_skips", "missing", "still_failing", "new_passes"] as const;

/** One case, in two results. A side that lacks it is null. */
export interface Change {
  readonly run: string;
  readonly suite: string;
  readonly case: string;
  readonly old: Verdict | null;
  readonly new: Verdict | null;
  readonly reason?: string;
}

const isBad = (verdict: Verdict | null): boolean => verdict !== null && verdict !== "PASS" && verdict !== "SKIP";

function kindOf({ old, new: now }: Change): (typeof CHANGES)[number] | undefined {
  if (isBad(now)) return isBad(old) ? "still_failing" : "new_failures";
  if (now === "PASS") return isBad(old) ? "fixes" : old === "PASS" ? undefined : "new_passes";
  if (old === null || old === "SKIP") return undefined;
  return now === "SKIP" ? "new_skips" : "missing";
}

export function changesBetween(older: readonly RecordedRun[], newer: readonly RecordedRun[]) {
  // DTS does not name its runs, and a sole run is the same one whatever it is called.
  const isByName = [...older, ...newer].every(({ name }) => name) && Math.max(older.length, newer.length) > 1;
  const all = pair(older, newer, ({ name = "" }, index) => (isByName ? name : String(index))).flatMap(
    ([old, now], index) => compareRuns(now?.name ?? old?.name ?? `run-${index + 1}`, old, now),
  );
  const entries = CHANGES.map((kind) => [kind, all.filter((change) => kindOf(change) === kind)]);
  return Object.fromEntries(entries) as Record<(typeof CHANGES)[number], Change[]>;
}

function compareRuns(run: string, older?: RecordedRun, newer?: RecordedRun): Change[] {
  // A class name does not show every underscore of its suite's name.
  const suiteKey = ({ name }: RecordedSuite) => (RENAMED_SUITES.get(name) ?? name).replaceAll("_", "");
  return pair(suitesOf(older), suitesOf(newer), suiteKey).flatMap(([oldSuite, newSuite]) => {
    const caseKey = ({ name }: RecordedCase) => name.replace(/^test_/, "");
    const pairs = pair(oldSuite?.cases ?? [], newSuite?.cases ?? [], caseKey);
    return (pairs.length > 0 ? pairs : [[]]).map(([old, now]) => {
      const [before, after] = [old ?? oldSuite?.whole, now ?? newSuite?.whole];
      return {
        run,
        suite: (newSuite ?? oldSuite)?.name ?? "",
        case: (now ?? old)?.name ?? "*",
        old: before?.result ?? null,
        new: after?.result ?? null,
        reason: after?.reason ?? undefined,
      };
    });
  });
}

/** When its set-up fails, DTS lists no failed case, but only an error. */
function suitesOf(run: RecordedRun | undefined): readonly RecordedSuite[] {
  const { suites = [], errors = [] } = run ?? {};
  if (errors.length === 0 || suites.some(({ cases }) => cases.some(({ result }) => isBad(result)))) return suites;
  return [...suites, { name: "testbed", cases: [{ name: "setup", result: "ERROR", reason: errors.join("\n") }] }];
}

/** In the newer's order, then what only the older has. Items that share a key pair up in their order. */
function pair<T>(older: readonly T[], newer: readonly T[], keyOf: (item: T, index: number) => string): [T?, T?][] {
  const waiting = new Map<string, T[]>();
  for (const [index, item] of older.entries()) {
    const key = keyOf(item, index);
    waiting.set(key, [...(waiting.get(key) ?? []), item]);
  }
  const paired = newer.map((item, index): [T?, T?] => [waiting.get(keyOf(item, index))?.shift(), item]);
  return [...paired, ...[...waiting.values()].flat().map((item): [T?, T?] => [item])];
}
