import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { checkWorkers, groupOf } from "../../../framework/vitest/main/groups.ts";
import { needsLab } from "../../helpers/labs.ts";
import { leftovers, NOTHING } from "../../helpers/leftovers.ts";
import { makeProject, type Project, runOn } from "../../helpers/project.ts";
import { startWatch } from "../../helpers/watch.ts";

describe("the groups of test runs", () => {
  const run = (kind: string, kinds = {}) => ({ sut: { backend: { kind } }, kinds });
  const [lab, host, perf] = [() => run("namespace"), () => run("ssh"), () => run("namespace", { perf: true })];
  const groups = (runs: object[], jobs = 3) =>
    runs.map((each) => Object.values(groupOf(each, { runs, jobs })).join(" x "));

  test("namespace labs overlap with their neighbours, and a performance run is alone", () => {
    expect(groups([lab(), lab(), perf(), lab(), host(), host()])).toEqual([
      "1 x 3",
      "1 x 3",
      "3 x 1",
      "4 x 3",
      "5 x 1",
      "6 x 1",
    ]);
  });

  test("with one job, each is alone", () => expect(groups([lab(), lab()], 1)).toEqual(["1 x 1", "2 x 1"]));

  test("vitest's own limit of one worker means one job", () => {
    const own = { maxWorkers: 3, sequence: { groupOrder: 1 } };
    const runs = [lab(), { ...lab(), name: "second" }];

    checkWorkers({ name: "second", config: own, vitest: { config: { maxWorkers: 1 } } }, { runs, jobs: 3 });

    expect(own).toEqual({ maxWorkers: 1, sequence: { groupOrder: 2 } });
  });
});

/** A suite of one case. `meet` waits until each named case has begun, so it ends only if they run at the same time. */
const suite = (body: string) => `
  import { appendFileSync, existsSync, writeFileSync } from "node:fs";
  import { basename } from "node:path";
  import { expect, test } from "vitest-dpdk";
  test("only", async ({ dpdk, nodes, task }) => {
    const name = task.file.projectName + "." + basename(task.file.filepath, ".test.ts");
    async function meet(...names) {
      await dpdk.testpmd();
      writeFileSync(name, await nodes.sut.run(["readlink", "/proc/self/ns/net"]));
      await expect.poll(() => names.every(existsSync), { timeout: 120_000 }).toBe(true);
    }
    ${body}
  });`;

const projectOf = (runs: Record<string, string[]>, bodies: Record<string, string>, more = {}) =>
  makeProject({
    runs: Object.entries(runs).map(([name, suites]) => runOn("af_packet", suites, { name, ...more })),
    files: Object.fromEntries(Object.entries(bodies).map(([name, body]) => [`suites/${name}.test.ts`, suite(body)])),
  });
const verdicts = (project: Project) => Object.entries(project.cases()).map(([key, { result }]) => `${key} ${result}`);

describe("labs side by side", { timeout: 300_000 }, () => {
  needsLab("af_packet");

  test("files and test runs overlap, each in its own lab, and the results keep the config's order", async () => {
    const cases = ["r.b", "r.a", "s.a"];
    const body = `await meet(...${JSON.stringify(cases)});`;
    using project = projectOf({ r: ["b", "a"], s: ["a"] }, { a: body, b: body });

    const { exitCode, all } = await project.vitest(["run"], { DTS_JOBS: "3" });

    expect(verdicts(project), all).toEqual(["r/b/only PASS", "r/a/only PASS", "s/a/only PASS"]);
    expect(new Set(cases.map(project.read)).size).toBe(3);
    const seeds = [...project.read("output/r/set-up.log").matchAll(/random seed (\d+)/g)].map(([, seed]) => seed);
    expect(seeds).toEqual([seeds[0], seeds[0]]);
    expect([exitCode, leftovers(project)]).toEqual([0, NOTHING]);
  });

  test("a failed smoke suite blocks a file that another worker has", async () => {
    const waitsForCopy = `
      const { readFileSync } = await import("node:fs");
      const labs = () => readFileSync("output/r/set-up.log", "utf8").match(/Ready: /g).length;
      await expect.poll(labs, { timeout: 120_000 }).toBe(2);
      expect.fail("no smoke");`;
    using project = projectOf({ r: ["a"] }, { smoke_tests: waitsForCopy, a: "" }, { skip_smoke_tests: false });

    const { all } = await project.vitest(["run"], { DTS_JOBS: "2" });

    expect(verdicts(project), all).toEqual(["r/smoke_tests/only FAIL", "r/a/only BLOCK"]);
    expect(project.cases()["r/smoke_tests/only"].reason).toContain("no smoke");
  });

  test("a worker that dies loses only its own suite", async () => {
    const bodies = { a: `await meet("r.b"); process.kill(process.pid, "SIGKILL");`, b: `await meet("r.c");` };
    using project = projectOf({ r: ["a", "b", "c"] }, { ...bodies, c: "await meet();" });

    const { exitCode, all } = await project.vitest(["run"], { DTS_JOBS: "2" });

    const expected = ["r/a/only ERROR", "r/b/only PASS", "r/c/only PASS", "r/testbed/worker ERROR"];
    expect(verdicts(project), all).toEqual(expected);
    expect(project.cases()["r/testbed/worker"].reason).toContain("its suite ended early");
    expect([exitCode, leftovers(project)]).toEqual([1, NOTHING]);
  });

  test("Ctrl-C ends the case in each lab, and leaves nothing", async () => {
    const waits = `await meet("never");`;
    using project = projectOf({ r: ["a", "b", "c"] }, { a: waits, b: waits, c: "" });
    const running = project.vitest(["run"], { DTS_JOBS: "2" }, ["setsid"]);
    onTestFinished(() => void running.kill("SIGKILL"));
    const haveBegun = () => ["r.a", "r.b"].every((name) => existsSync(join(project.root, name)));
    await expect.poll(haveBegun, { timeout: 120_000 }).toBe(true);

    process.kill(-Number(running.pid), "SIGINT");

    expect((await running).exitCode).toBe(130);
    expect(verdicts(project)).toEqual(["r/a/only ERROR", "r/b/only ERROR", "r/c/only BLOCK"]);
    expect(leftovers(project)).toEqual(NOTHING);
  });

  test("watch mode keeps each worker and its lab", async () => {
    const body = (file: string) => `await meet("r.a", "r.b"); appendFileSync("${file}", process.pid + "\\n");`;
    const project = projectOf({ r: ["a", "b"] }, { a: body("first"), b: body("first") });
    const watch = startWatch(project, { DTS_JOBS: "2" });

    await watch.waitForRun(1);
    project.write("suites/b.test.ts", suite(body("second")));
    await watch.waitForRun(2);

    expect(verdicts(project)).toEqual(["r/b/only PASS"]);
    expect(project.read("first")).toContain(project.read("second"));
    expect(project.read("output/r/set-up.log").match(/Ready: /g)).toHaveLength(2);
  });
});
