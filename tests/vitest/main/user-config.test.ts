import { describe, expect, test } from "vitest";
import { builtCommand } from "../../cli/built.ts";
import { needsLab } from "../../helpers/labs.ts";
import { makeProject, runOn } from "../../helpers/project.ts";

function configured(change: string, files = {}) {
  const project = makeProject({ runs: [runOn("af_packet", ["mine"], { name: "r" })], files });
  const base = project.read("vitest.config.ts").replace("export default", "const config =");
  project.write("vitest.config.ts", `${base}\n${change}\nexport default config;`);
  return project;
}

const PLUGIN = `config.plugins.push([Promise.resolve({
  name: "titles",
  transform: (code, id) => (id.endsWith("mine.test.ts") ? code.replaceAll("TITLE", '"from_plugin"') : undefined),
})]);`;

test("dpdk() refuses an option, and says where the settings are", async () => {
  using project = configured('config.plugins = [dpdk({ nodes: "lab.yaml" })];');

  const { all, exitCode } = await project.vitest();

  expect(all).toContain('dpdk() has no option "nodes". The plugin has no options: its settings are in nodes.yaml');
  expect(exitCode).toBe(2);
});

describe("the user's vitest config", () => {
  needsLab("af_packet");
  const dts = builtCommand();

  test("reaches the suites with its plugins and options, in a run and in dts list", async () => {
    const options = `${PLUGIN}
      config.define = { DEFINED: "7" };
      Object.assign(config.test, {
        alias: { aliased: "node:path" },
        expect: { requireAssertions: true },
        provide: { given: 8 },
      });`;
    using project = configured(options, {
      "suites/mine.test.ts": `import { sep } from "aliased";
        import { inject } from "vitest";
        import { test } from "vitest-dpdk";
        test(TITLE, ({ expect }) => expect([DEFINED, inject("given"), sep]).toEqual([7, 8, "/"]));
        test("asserts_nothing", () => {});`,
    });

    const { all } = await project.vitest(["run"], { DTS_TEST_SUITES: "mine from_plugin asserts_nothing" });
    const listed = await dts(project.root, ["list"]);

    expect(project.cases(), all).toMatchObject({
      "r/mine/from_plugin": { result: "PASS" },
      "r/mine/asserts_nothing": { result: "ERROR", reason: expect.stringContaining("assertion") },
    });
    expect(all).not.toContain("did not load");
    expect(listed.all).toContain("from_plugin");
    expect(listed.exitCode).toBe(0);
  });

  test("DTS_TIMEOUT_SCALE stretches expect.poll and scaled()", async () => {
    using project = configured("", {
      "suites/mine.test.ts": `import { expect, scaled, test } from "vitest-dpdk";
        const atLoad = scaled(100);
        test("waits", async () => {
          const start = performance.now();
          await expect.poll(() => performance.now() - start).toBeGreaterThan(1200);
          expect(atLoad).toBe(2000);
        });`,
    });

    const { all } = await project.vitest(["run"], { DTS_TIMEOUT_SCALE: "20" });

    expect(project.cases(), all).toMatchObject({ "r/mine/waits": { result: "PASS" } });
  });

  const withListener = (body: string) =>
    configured('config.test.globalSetup = ["./earlier.ts", config.test.globalSetup];', {
      "earlier.ts": `import { existsSync, writeFileSync } from "node:fs";
        const onExit = (signal) => {
          writeFileSync("heard", JSON.stringify([signal, existsSync("output/report.html")]));
          process.exit(9);
        };
        const events = ["SIGINT", "SIGTERM", "SIGHUP", "uncaughtException", "unhandledRejection"];
        const counts = () => events.map((event) => process.listeners(event).filter((each) => each === onExit).length);
        export const setup = () => events.forEach((event) => process.once(event, onExit));
        export const teardown = () => writeFileSync("counts", counts().join(" "));`,
      "suites/mine.test.ts": `import { test } from "vitest-dpdk"; test("one", async () => { ${body} });`,
    });

  test("has the listeners of an earlier global setup back by its teardown", async () => {
    using project = withListener("");

    const { all } = await project.vitest();

    expect(project.read("counts"), all).toBe("1 1 1 1 1");
  });

  test("has such a listener called after a signal, once the report is written", async () => {
    using project = withListener('process.kill(process.ppid, "SIGTERM"); await new Promise(() => {});');

    const { all, exitCode } = await project.vitest();

    expect(JSON.parse(project.read("heard")), all).toEqual(["SIGTERM", true]);
    expect(exitCode).toBe(143);
  });
});
