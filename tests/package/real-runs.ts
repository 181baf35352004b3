// Runs with a real testpmd in the namespace lab. They exercise the parts of vitest that differ between versions.
import { spawnSync } from "node:child_process";
import { expect } from "vitest";
import { stringify } from "yaml";
import { runOn } from "../helpers/project.ts";
import { needs } from "../helpers/tools.ts";
import type { Install, InstalledProject } from "./installed.ts";
import { NEWEST_VITEST } from "./tested.ts";

const SUITE = `import { describe, expect, lacks, test } from "vitest-dpdk";
describe.skipIf(lacks("one_link"))("two", () => {
  test("bad", { tags: ["failing"] }, async ({ dpdk }) => expect((await dpdk.testpmd({ fresh: true })).ports).toEqual([]));
  // Like our own matchers, this one is defined with expect.extend, whose errors differ between versions.
  test("known", () => expect("the usual").toBeOneOf(["another"]));
  test.skipIf(lacks("flow_ctrl"))("unmet", () => {});
  test.for([1])("row_%i", () => {});
});`;

const ISSUE = { suite: "two", case: "known", message: "the usual", reason: "Traced.", link: "https://example.com/1" };

export const needsRegistry = () =>
  needs(
    "the npm registry",
    spawnSync("npm", ["view", "--prefer-offline", "--fetch-retries=0", `vitest@${NEWEST_VITEST}`, "version"]).status ===
      0,
  );

export async function projectWith(install: Install, versions: Parameters<Install>[1]): Promise<InstalledProject> {
  const files = { "suites/two.test.ts": SUITE, "known_issues.yaml": stringify([ISSUE]) };
  const project = await install({ runs: [runOn("af_packet", ["l2fwd", "two"], { name: "r" })], files }, versions);
  const config = project
    .read("vitest.config.ts")
    .replace("[dpdk()]", '[dpdk(), { name: "mine" }]')
    .replace("test: {", 'test: { tags: [{ name: "failing" }],');
  project.write("vitest.config.ts", config);
  return project;
}

export const verdicts = (project: InstalledProject) =>
  Object.fromEntries(Object.entries(project.cases()).map(([name, { result }]) => [name, result]));

/** Checks the verdicts of a whole run in results.json, in junit.xml and in the exit code. */
export async function expectWholeRun(project: InstalledProject, vitest: string): Promise<void> {
  const { all, exitCode } = await project.vitest(["run"]);

  expect(all).toContain(`v${vitest}`);
  expect(verdicts(project), all).toEqual({
    "r/l2fwd/l2fwd_integrity": "PASS",
    "r/two/bad": "FAIL",
    "r/two/known": "FAIL",
    "r/two/unmet": "SKIP",
    "r/two/row_1": "PASS",
  });
  expect(project.read("output/junit.xml")).toContain('name="vitest-dpdk" tests="5" failures="1" errors="0"');
  expect(all.match(/to deeply equal/g)).toHaveLength(1);
  expect(exitCode).toBe(20);
}

/** Checks a known issue whose case is selected by its full name, in that vitest's format, and by a tag filter. */
export async function expectKnownIssueByName(project: InstalledProject, vitest: string): Promise<void> {
  const name = vitest.startsWith("4.") ? "two (bad|known)" : "two > (bad|known)";

  const { all, exitCode } = await project.vitest(["run", "two", "-t", name, "--tags-filter=!failing"]);

  expect(all).toContain(`v${vitest}`);
  expect(project.cases(), all).toEqual({
    "r/two/known": expect.objectContaining({
      result: "FAIL",
      known_issue: expect.objectContaining({ status: "known" }),
    }),
  });
  expect(all).toMatch(/Tests +1 expected fail/);
  expect(exitCode).toBe(0);
}
