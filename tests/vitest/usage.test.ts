import { chmodSync, existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { needsLab } from "../helpers/labs.ts";
import { leftovers, NOTHING } from "../helpers/leftovers.ts";
import { makeProject, runOn } from "../helpers/project.ts";

const twoRuns = (suites: string[], files = {}) =>
  makeProject({ runs: ["first", "second"].map((name) => runOn("af_packet", suites, { name })), files });

const MINE = `import { expect, lacks, test } from "vitest-dpdk";
test("one", () => {});
test.skipIf(lacks("flow_ctrl"))("two", () => expect.fail("ran"));
test("three", () => {});
`;

describe("vitest's own ways", () => {
  needsLab("af_packet");

  test.for([
    [["l2fwd"], ["first/l2fwd/l2fwd_integrity", "second/l2fwd/l2fwd_integrity"]],
    [
      ["-t", "three"],
      ["first/mine/three", "second/mine/three"],
    ],
    [
      ["--project", "second", "mine"],
      ["second/mine/one", "second/mine/two", "second/mine/three"],
    ],
    [["--project", "first", "suites/mine.test.ts:4"], ["first/mine/three"]],
    [["--project", "first", "suites/mine.test.ts:3"], ["first/mine/two"]],
  ])("vitest run %j", async ([args, expected]) => {
    using project = twoRuns(["l2fwd", "mine"], { "suites/mine.test.ts": MINE });

    const { exitCode, all } = await project.vitest(["run", ...args]);

    expect(Object.keys(project.cases()), all).toEqual(expected);
    expect(exitCode, all).toBe(0);
  });

  test("--reporter=junit prints nothing but XML, with the skip's reason, and our files are still written", async () => {
    using project = twoRuns(["mine"], { "suites/mine.test.ts": MINE });

    const { stdout } = await project.vitest(["run", "--reporter=junit"]);

    expect(stdout.trim()).toMatch(/^<\?xml [^]*needs flow_ctrl[^]*<\/testsuites>$/);
    expect(project.results().summary).toMatchObject({ PASS: 4, SKIP: 2 });
  });

  test("vitest list names every case, and starts no lab and no testpmd", async () => {
    const spy = '#!/bin/sh\n: >"$PROJECT_MARK/touched"\nexit 1\n';
    using project = twoRuns(["vlan"], { "bin/unshare": spy, "bin/dpdk-testpmd": spy });
    for (const name of ["unshare", "dpdk-testpmd"]) chmodSync(join(project.root, "bin", name), 0o755);

    const { stdout, exitCode } = await project.vitest(["list"], { PATH: `${project.root}/bin:${process.env.PATH}` });

    expect(stdout.match(/vlan > vlan_\w+/g)).toHaveLength(8);
    expect(exitCode).toBe(0);
    expect(["touched", "output"].filter((name) => existsSync(join(project.root, name)))).toEqual([]);
  });

  test("watch mode runs a saved suite again on the lab that it has", async () => {
    const suite = (title: string) => `import { expect, test } from "vitest-dpdk";
      test("${title}", async ({ dpdk }) => expect((await dpdk.testpmd()).ports).toHaveLength(2));`;
    using project = makeProject({
      runs: [runOn("af_packet", ["mine"])],
      files: { "suites/mine.test.ts": suite("before") },
    });
    const vitest = project.vitest(["--watch"]);

    const seen: string[] = [];
    for await (const line of vitest) {
      if (!line.startsWith("Report: ")) continue;
      seen.push(...Object.entries(project.cases()).map(([name, { result }]) => `${name} ${result}`));
      if (seen.length === 1) project.write("suites/mine.test.ts", suite("after"));
      else vitest.kill("SIGINT");
    }

    expect(seen).toEqual(["af_packet/mine/before PASS", "af_packet/mine/after PASS"]);
    expect((await vitest).all.match(/Setting up/g)).toHaveLength(1);
    expect(leftovers(project)).toEqual(NOTHING);
  });

  test("files cannot be made to run in parallel on one testbed", async () => {
    using project = twoRuns(["hello_world"]);

    const { exitCode, all } = await project.vitest(["run"], { VITEST_MAX_WORKERS: "3" });

    expect(all).toContain("cannot run in parallel");
    expect(exitCode).toBe(2);
  });

  test("one link and no link work too", async () => {
    const suites = ["l2fwd", "port_control start_ports", "mine"];
    const mine = `import { expect, test } from "vitest-dpdk";
      test("sends", ({ traffic }) => expect(traffic).toBeDefined());
      test("runs_testpmd", async ({ dpdk }) => { await (await dpdk.testpmd()).listPorts(); });`;
    using project = makeProject({
      runs: [1, 0].map((links) => runOn("af_packet", suites, { name: `${links}`, links })),
      files: { "suites/mine.test.ts": mine },
    });

    const { exitCode } = await project.vitest();

    expect(project.cases()).toMatchObject({
      "1/l2fwd/l2fwd_integrity": { result: "SKIP", reason: "needs two_links: this test run has one link" },
      "1/port_control/start_ports": { result: "PASS" },
      "0/port_control/start_ports": { result: "SKIP", reason: "needs one_link: this test run has no link" },
      "0/mine/sends": { result: "SKIP", reason: "needs one_link: this test run has no link" },
      "0/mine/runs_testpmd": { result: "PASS" },
    });
    expect(exitCode).toBe(0);
  });

  test("a suite's settings come from tests_config.yaml, and a wrong one is named with its line", async () => {
    using project = makeProject({
      runs: [runOn("af_packet", ["hello_world"])],
      files: { "tests_config.yaml": "hello_world:\n  msg: Good morning\n" },
    });
    await project.vitest();
    expect(project.read("output/af_packet/hello_world/hello_world.log")).toContain("Good morning");

    project.write("tests_config.yaml", "hello_world:\n  mgs: Good morning\n");
    const { exitCode, all } = await project.vitest();

    expect(all).toMatch(/tests_config.yaml:2:3: unknown key "mgs". Did you mean "msg"/);
    expect(exitCode).toBe(2);
  });

  test("a known issue stays FAIL without failing the run; another message, driver or outcome is not excused", async () => {
    const mine = `import { expect, test } from "vitest-dpdk";
      test("known", () => expect.fail("the usual"));
      test("mended", () => {});
      test("different", () => expect.fail("something new"));
      test("elsewhere", () => expect.fail("the usual"));`;
    const issue = {
      suite: "mine",
      driver: "net_af_packet",
      message: "the usual",
      reason: "Traced.",
      link: "https://example.com/1",
    };
    const issues = [
      ...["known", "mended", "different"].map((name) => ({ ...issue, case: name })),
      { ...issue, case: "elsewhere", driver: "net_ice" },
    ];
    using project = makeProject({
      runs: [runOn("af_packet", ["mine"], { name: "r" })],
      files: { "suites/mine.test.ts": mine, "known_issues.yaml": stringify(issues) },
    });

    const excused = await project.vitest(["run", "-t", "known|mended"]);
    expect(project.cases()).toMatchObject({
      "r/mine/known": { result: "FAIL", known_issue: { status: "known", link: "https://example.com/1" } },
      "r/mine/mended": { result: "PASS", known_issue: { status: "unexpected_pass" } },
    });
    expect(excused.stdout).toContain("Passed, though it is listed as a known issue");
    expect(excused.exitCode).toBe(0);

    const unexcused = await project.vitest();
    expect(project.cases()["r/mine/different"]).toMatchObject({ known_issue: { status: "other_failure" } });
    expect(project.cases()["r/mine/elsewhere"]).not.toHaveProperty("known_issue");
    expect(unexcused.exitCode).toBe(20);
  });
});
