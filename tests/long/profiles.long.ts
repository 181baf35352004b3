import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { findSuites, PACKAGE_SUITES } from "../../framework/config/catalog.ts";
import { SMOKE_SUITE } from "../../framework/config/names.ts";
import { cachePath } from "../../framework/support/cache.ts";
import { needsLab } from "../helpers/labs.ts";
import { needs } from "../helpers/tools.ts";
import { buildModel } from "../profiles/build.ts";
import { NOT_MODELLED, PROFILES, type Skip, TESTBED_SKIPS } from "../profiles/expected.ts";
import { runProfile } from "../profiles/run.ts";

const NAMES = process.env.PROFILES?.split(",") ?? Object.keys(PROFILES);
const SUITES = process.env.SUITES?.split(",");
const VERDICTS = ["PASS", "FAIL", "ERROR", "BLOCK", "SKIP"];

const unknown = NAMES.filter((name) => !Object.hasOwn(PROFILES, name));
if (unknown.length > 0)
  throw new Error(`PROFILES names ${unknown.join()}, but there are ${Object.keys(PROFILES).join()}.`);

const suiteOf = (name: string) => name.split("/")[0]!;
const names = (listed: string, name: string) => listed === name || listed === suiteOf(name);
const explains = (skip: Skip, name: string, reason = "") =>
  skip.cases.some((listed) => names(listed, name)) && reason.includes(skip.reason);

const CATALOG = findSuites([PACKAGE_SUITES]);
const LEFT_OUT = NOT_MODELLED.flatMap(({ cases }) => cases);
/** A suite about DPDK itself does not use the profile's ports. */
const PORT_SUITES = [...CATALOG]
  .filter(([name, { kind, subject }]) => !kind && !subject && name !== SMOKE_SUITE && !LEFT_OUT.includes(name))
  .map(([name]) => name);

const unknownSuites = SUITES?.filter((name) => !CATALOG.has(name)) ?? [];
if (unknownSuites.length > 0) throw new Error(`SUITES names ${unknownSuites.join()}, but there is no such suite.`);

/** The entry of `test_suites` for a suite, without the cases that are not modelled. */
function entryFor(suite: string) {
  if (!LEFT_OUT.some((name) => suiteOf(name) === suite)) return suite;
  const cases = CATALOG.get(suite)!.cases.filter((name) => !LEFT_OUT.includes(`${suite}/${name}`));
  return { test_suite: suite, test_cases: cases };
}

describe("under a driver's profile", () => {
  const hasTools = needs(
    "dpdk-testpmd, a C compiler and DPDK's headers (libdpdk-dev)",
    spawnSync("sh", ["-c", "command -v dpdk-testpmd && command -v cc && pkg-config libdpdk"]).status === 0,
  );
  needsLab("af_packet");
  let bin: string;

  beforeAll(async () => {
    if (!hasTools) return undefined;
    mkdirSync(cachePath("test-models"), { recursive: true });
    const folder = mkdtempSync(join(cachePath("test-models"), "build-"));
    const remove = () => rmSync(folder, { recursive: true, force: true });
    bin = await buildModel(folder).catch((error: unknown) => {
      remove();
      throw error;
    });
    return remove;
  });

  test.for(NAMES)("%s fails only for its known faults, and skips only what it lacks", async (name, { skip }) => {
    const profile = PROFILES[name]!;
    const suites = (profile.suites ?? PORT_SUITES).filter((suite) => SUITES?.includes(suite) ?? true);
    skip(suites.length === 0, "needs one of its own suites in SUITES");
    const isRun = (listed: string) => suites.includes(suiteOf(listed));

    const { exitCode, output, cases } = await runProfile(name, profile, bin, suites.map(entryFor));

    const having = (verdict: string) => cases.filter(({ result }) => result === verdict);
    console.log(`${name}: ${VERDICTS.map((verdict) => `${having(verdict).length} ${verdict}`).join(", ")}`);
    const problems = cases.filter(({ result }) => result !== "PASS" && result !== "SKIP");
    const outcomes = problems.map((each) => [
      each.name,
      each.known_issue?.status === "known" ? `known ${each.result}` : `${each.result}: ${each.reason}`,
    ]);
    const faults = profile.faults.filter(isRun).map((fault) => [fault, "known FAIL"]);
    expect.soft(Object.fromEntries(outcomes)).toEqual(Object.fromEntries(faults));

    const allowed = [...profile.skips, ...(profile.setupSkips ?? []), ...TESTBED_SKIPS];
    const unexplained = having("SKIP").filter((each) => !allowed.some((one) => explains(one, each.name, each.reason)));
    expect
      .soft(
        unexplained.map((each) => `${each.name}: ${each.reason}`),
        "skips that are not listed",
      )
      .toEqual([]);

    for (const one of [...profile.skips, ...(profile.setupSkips ?? [])]) {
      for (const listed of one.cases.filter(isRun)) {
        const named = cases.filter((each) => names(listed, each.name));
        const areSkipped = named.map((each) => each.result === "SKIP" && explains(one, each.name, each.reason));
        expect.soft(new Set(areSkipped), `${listed} is skipped for "${one.reason}"`).toEqual(new Set([true]));
      }
    }
    expect(exitCode, output).toBe(0);
  });
});
