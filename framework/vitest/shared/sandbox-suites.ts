import type { Catalog } from "../../config/catalog.ts";
import type { TestRun } from "../../config/model.ts";

/** The suites about DPDK itself, and not about a test run's driver. */
export const sandboxSuites = (catalog: Catalog): string[] =>
  [...catalog].flatMap(([name, { subject }]) => (subject === "dpdk" ? name : []));

/** Equal for test runs that use the same DPDK build. */
const buildOf = ({ sut: { backend }, dpdk }: TestRun): string =>
  JSON.stringify([backend.kind, backend.kind === "ssh" && [backend.hostname, backend.user], dpdk.build]);

/** The sandbox suites that this test run leaves out, because an earlier one of `selected` runs them on its build. */
export function repeatedSuites(run: TestRun, selected: readonly TestRun[], catalog: Catalog): string[] {
  const earlier = selected
    .slice(0, selected.indexOf(run))
    .filter((other) => other.kinds.func && buildOf(other) === buildOf(run))
    .flatMap(({ suites }) => suites);
  const inSandbox = sandboxSuites(catalog);
  const covers = (theirs: readonly string[], ours: readonly string[]): boolean =>
    theirs.length === 0 || (ours.length > 0 && ours.every((name) => theirs.includes(name)));
  return run.suites
    .filter(({ name }) => inSandbox.includes(name))
    .filter(({ name, cases }) => earlier.some((other) => other.name === name && covers(other.cases, cases)))
    .map(({ name }) => name);
}
