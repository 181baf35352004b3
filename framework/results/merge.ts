import { groupBy } from "../support/group.ts";
import type { Results, RunResult } from "./model.ts";

/** A test run's name, and its suites in the order of a whole run. */
interface Order {
  readonly name: string;
  readonly suites: readonly string[];
}

/** The suite under which a fault outside any suite is listed, so that it shows in every count and every format. */
export const TESTBED_SUITE = "testbed";

export function inOrder<Named extends { name: string }>(all: readonly Named[], order: readonly string[]): Named[] {
  const place = ({ name }: Named): number =>
    order.includes(name) ? order.indexOf(name) : order.length + Number(name === TESTBED_SUITE);
  return all.toSorted((a, b) => place(a) - place(b));
}

const shardName = ({ shard }: Results): string => (shard ? `${shard.index}/${shard.count}` : "1/1");

/** Finds missing or mismatched shards, so that a shard whose CI job died cannot leave the run green. */
function whyIncomplete(parts: readonly Results[]): string | undefined {
  const shards = parts.flatMap(({ shard }) => shard ?? []);
  const [count = 0, ...others] = new Set(shards.map((shard) => shard.count));
  if (others.length > 0)
    return `The blobs are of different runs: shards ${parts.map(shardName).join(", ")}. Remove the old ones.`;
  const missing = Array.from({ length: count }, (_, index) => index + 1).filter(
    (index) => !shards.some((shard) => shard.index === index),
  );
  if (missing.length === 0) return undefined;
  return `There is no blob of shard ${missing.map((index) => `${index}/${count}`).join(", ")}, so its suites are missing.`;
}

function mergeRun(name: string, parts: readonly Results[], order: readonly string[]): RunResult {
  const pieces = parts.flatMap((part) => part.runs.flatMap((run) => (run.name === name ? { part, run } : [])));
  const allSuites = pieces.flatMap(({ run }) => run.suites);
  const suites = [...groupBy(allSuites, (suite) => suite.name)].map(([suite, group]) => ({
    name: suite,
    sandbox: group[0]?.sandbox,
    source: group[0]?.source,
    cases: group.flatMap(({ cases }) => cases),
  }));
  return {
    name,
    testbed: pieces.find(({ run }) => run.testbed)?.run.testbed,
    suites: inOrder(suites, order),
    faults: pieces.flatMap(({ run }) => run.faults),
    shards: pieces.map(({ part, run }) => ({
      name: shardName(part),
      suites: run.suites.map((suite) => suite.name),
      testbed: run.testbed,
      timeline: run.timeline,
    })),
  };
}

/** Merges the results of several vitest processes. */
export function mergeResults(unsorted: readonly Results[], order: readonly Order[]): Results {
  const parts = unsorted.toSorted((a, b) => (a.shard?.index ?? 0) - (b.shard?.index ?? 0));
  const names = new Set(parts.flatMap(({ runs }) => runs.map(({ name }) => name)));
  const merged = [...names].map((name) => mergeRun(name, parts, order.find((run) => run.name === name)?.suites ?? []));
  const runOrder = order.map(({ name }) => name);
  const runs = inOrder(merged, runOrder);

  const message = parts.length === 0 ? "The blobs hold no results of vitest-dpdk." : whyIncomplete(parts);
  if (message !== undefined) {
    const last = runs.pop() ?? { name: order[0]?.name ?? "merge", suites: [], faults: [] };
    const cases = [{ name: "merge", verdict: "ERROR" as const, reason: message, exitCode: 1, durationMs: 0 }];
    const faults = [...last.faults, { message, exitCode: 1 }];
    runs.push({ ...last, suites: [...last.suites, { name: "shards", cases }], faults });
  }
  const startMs = Math.min(Date.now(), ...parts.map((part) => part.startMs));
  return { runs, startMs, endMs: Math.max(startMs, ...parts.map((part) => part.endMs)) };
}
