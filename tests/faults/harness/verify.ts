import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { needsLab } from "../../helpers/labs.ts";
import { makeProject, type Project, runOn, SIDE_BY_SIDE } from "../../helpers/project.ts";
import { faultsOf, suitesWithFaults } from "./listed.ts";
import type { Lab } from "./tampering.ts";

const HOUR_MS = 3_600_000;

/**
 * Declares a test for each fault that is listed on these labs. The tests of a lab share one vitest run.
 * `FAULTS=suite,suite/case` selects faults, also those of `leftOut`. `FAULTS_KEEP=1` keeps the output folders.
 */
export async function verifyFaults(labs: readonly Lab[], mode: "reused" | "fresh", leftOut: readonly string[] = []) {
  const only = process.env.FAULTS?.split(",");
  const wanted = suitesWithFaults.filter(
    (suite) => only?.some((name) => name.split("/")[0] === suite) ?? !leftOut.includes(suite),
  );
  const suites = await Promise.all(wanted.map(async (suite) => ({ suite, ...(await faultsOf(suite)) })));
  const settings = Object.fromEntries(suites.flatMap((each) => (each.settings ? [[each.suite, each.settings]] : [])));
  const all = suites
    .flatMap(({ suite, cases }) => Object.entries(cases).map(([name, fault]) => ({ suite, name, fault })))
    .filter(({ suite, name }) => !only || only.includes(suite) || only.includes(`${suite}/${name}`));

  for (const lab of labs) {
    const listed = all.filter(({ fault }) => fault.lab === lab);
    if (listed.length === 0) continue;
    const withStandIn = listed.filter(({ fault }) => fault.standIn);
    // A failed smoke suite blocks every other case, so it gets its own test run.
    const runOf = (suite: string) => (suite === "smoke_tests" ? "smoke" : "faulty");
    const runs = Object.entries({
      faulty: listed.filter(({ suite }) => runOf(suite) === "faulty"),
      smoke: listed.filter(({ suite }) => runOf(suite) === "smoke"),
      baseline: withStandIn,
    })
      .filter(([, cases]) => cases.length > 0)
      .map(([name, cases]) =>
        runOn(
          lab,
          cases.map((each) => `${each.suite} ${each.name}`),
          {
            name,
            perf: cases.some(({ suite }) => suite.endsWith("_perf")),
            crypto: cases.some(({ suite }) => suite.startsWith("cryptodev_")),
          },
        ),
      );

    describe(`on ${lab}, ${mode}`, () => {
      const isAvailable = needsLab(lab);
      let project: Project;
      let output = "";
      beforeAll(async () => {
        if (!isAvailable) return;
        const setupFiles = [fileURLToPath(new URL("setup-listed.ts", import.meta.url))];
        project = makeProject({ runs, setupFiles, files: { "tests_config.yaml": stringify(settings) } });
        output = (await project.vitest(["run"], { ...SIDE_BY_SIDE, DTS_FRESH: String(mode === "fresh") })).all;
      }, HOUR_MS);
      afterAll(() => (process.env.FAULTS_KEEP ? console.log(`Kept ${project?.root}`) : project?.[Symbol.dispose]()));

      function outcome(key: string) {
        const found = project.cases()[key];
        if (!found) throw new Error(`${key} has no result:\n${output.slice(-3000)}`);
        return { result: found.result, reason: found.reason };
      }

      for (const { suite, name, fault } of listed) {
        test(`${suite}/${name} fails when ${fault.what}${fault.standIn ? " (stand-in)" : ""}`, () => {
          expect(outcome(`${runOf(suite)}/${suite}/${name}`)).toEqual({
            result: "FAIL",
            reason: expect.stringMatching(fault.message),
          });
          const { failed_on_reused: first } = project.cases()[`${runOf(suite)}/${suite}/${name}`].testpmd ?? {};
          if (first !== undefined) expect(first).toMatch(fault.message);
        });
      }
      test.skipIf(only)(`${mode === "fresh" ? "none is" : "some are"} first caught on a reused testpmd`, () => {
        const isAny = Object.values(project.cases()).some(({ testpmd }) => testpmd?.failed_on_reused !== undefined);
        expect(isAny).toBe(mode === "reused");
      });
      for (const { suite, name } of withStandIn) {
        test(`${suite}/${name} passes on its stand-in`, () => {
          expect(outcome(`baseline/${suite}/${name}`)).toEqual({ result: "PASS" });
        });
      }
    });
  }
}
