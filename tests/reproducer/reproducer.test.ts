import { chmodSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { needsLab } from "../helpers/labs.ts";
import { makeProject, type Project, runOn } from "../helpers/project.ts";
import { runReproducer } from "./support.ts";

const ODD_TEXT = `"""'\\ \u202e$(touch ran)\nraise SystemExit(7)`;

const SUITE = `
import { expect, test } from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";

const unlinked = { eal: { links: [], vdevs: ["net_tap9"] } };
const burstOf = (pmd) => pmd.command("show config rxtx");

test("passes", async ({ dpdk }) => {
  await (await dpdk.testpmd()).ingress.allMulticast.enable();
});
test("crash_on_reused", async ({ dpdk }) => {
  const pmd = await dpdk.testpmd();
  await pmd.command("set nbcore 0");
  await pmd.command("start");
});
test("frames", async ({ dpdk, traffic, links }) => {
  await (await dpdk.testpmd({ fresh: true })).start();
  const packets = Array.from({ length: 20 }, (_, id) => ether().over(ipv4({ id }), udp()));
  const swapped = { src: links.ingress.sut.mac, dst: links.ingress.tg.mac };
  expect(await traffic.send(packets)).toHaveForwarded(packets[11], { as: packets[11].with(ether, swapped) });
});
test("values", async ({ dpdk, nodes, rows }) => {
  const table = {
    pattern: async (pmd) => expect(await burstOf(pmd), "pattern").toMatch(/(?<name>burst)=16[^]/),
    field: async (pmd) => expect(await pmd.ingress.info(), "field").toMatchObject({ mtu: 1400 }),
    computed: async (pmd) => expect((await burstOf(pmd)).includes("burst=16"), "computed").toBe(true),
    setter: (pmd) => pmd.command("set txpkts 100"),
    "after another row": async (pmd) => expect(await pmd.command("show config txpkts"), "another").not.toContain("sizes: 100"),
    leak: (pmd) => pmd.checkNoLeak(async () => (await pmd.command("set verbose 1"), pmd.command("set verbose 0"))),
    ${JSON.stringify(ODD_TEXT)}: async () =>
      expect(await nodes.sut.run(["echo", ${JSON.stringify(ODD_TEXT)}])).not.toContain(${JSON.stringify(ODD_TEXT)}),
  };
  await rows(Object.keys(table), { name: (row) => row, setUp: () => dpdk.testpmd(unlinked) }, (row, pmd) => table[row](pmd));
});
test("no_device", () => expect(1).toBe(2));
`;

const KNOWN = ["pattern", "field", "computed", "after another row", "leak"].map((row) => ({
  suite: "mine",
  case: "values",
  rows: [row],
  message: row === "leak" ? "testpmd leaks" : "expected",
  reason: "The suite expects what testpmd does only with other arguments.",
  link: "https://example.com/1",
}));

/** With these arguments testpmd does what the suite expects, as a fixed one would. */
const FIXED = '#!/bin/sh\nexec dpdk-testpmd "$@" --forward-mode=macswap --burst=16 --max-pkt-len=1418\n';

describe("reproducers", { concurrent: true, timeout: 180_000 }, () => {
  needsLab("tap");
  let project: Project;
  let cases: Record<string, { reproducer?: string; testpmd?: { processes: { reused: boolean }[] } }>;
  const pathOf = (name: string) => join("output", cases[`tap/mine/${name}`]?.reproducer ?? "none");
  const stepsOf = (name: string) => /^def steps[^]*?\n\n\n/m.exec(project.read(pathOf(name)))?.[0];
  const run = (name: string, ...args: string[]) => runReproducer(join(project.root, pathOf(name)), args);

  beforeAll(async () => {
    const files = { "suites/mine.test.ts": SUITE, "known_issues.yaml": stringify(KNOWN), fixed: FIXED };
    project = makeProject({ runs: [runOn("tap", ["mine"])], files });
    chmodSync(join(project.root, "fixed"), 0o755);
    await project.vitest(["run"], { A_SECRET: "hunter2" });
    cases = project.cases();
  }, 180_000);
  afterAll(() => project?.[Symbol.dispose]());

  test.for([
    ["frames", /expect_frames/],
    ["values > pattern", /expect_text/],
    ["values > field", /expect\(field\(reply, "MTU:"\), "==", 1400\)/],
    ["values > computed", /differ_from_failed/],
  ] as const)("that of %s exits 1 on the faulty testpmd, and 0 on a fixed one", async ([name, check]) => {
    expect(stepsOf(name)).toMatch(check);
    expect(await run(name)).toMatchObject({ status: 1 });
    expect(await run(name, join(project.root, "fixed"))).toMatchObject({ status: 0 });
  });

  test("a crash of a reused testpmd has its command line, and none of the framework's queries", async () => {
    expect(cases["tap/mine/crash_on_reused"]?.testpmd?.processes).toMatchObject([{ reused: true }]);
    expect(stepsOf("crash_on_reused")).toMatch(/--vdev=net_tap0[^]*"set nbcore 0"/);
    expect(stepsOf("crash_on_reused")).not.toMatch(/show|allmulti 0 on| -d |librte|stdbuf/);
    expect(await run("crash_on_reused")).toMatchObject({ status: 1, output: expect.stringContaining("SIGFPE") });
  });

  test("the steps send only the frame that the check is about", () => {
    expect(stepsOf("frames")?.match(/# ether/g)).toHaveLength(1);
  });

  test("a fault that needs an earlier row shows, although the steps leave that row out", async () => {
    expect(stepsOf("values > after another row")).not.toContain("set txpkts");
    const output = expect.stringContaining("The fault needs the steps that were left out");
    expect(await run("values > after another row")).toMatchObject({ status: 1, output });
  });

  test("a leak is measured again", async () => {
    expect(await run("values > leak")).toMatchObject({ status: 1, output: expect.stringMatching(/dpdkBlocks \+\d/) });
  });

  test("text stays text", async () => {
    expect(project.read(pathOf("values"))).toMatch(/^[\n -~]*$/);
    expect(await run("values")).toMatchObject({ status: 1 });
  });

  test("it exits 125 if it cannot tell", async () => {
    expect(await run("frames", "/bin/false")).toMatchObject({ status: 125 });
    expect(await run("crash_on_reused", "/bin/false")).toMatchObject({ status: 125 });
    expect(await run("frames", "--testpmd", "nosuch")).toMatchObject({ status: 125 });
    expect(await run("frames", "--nosuch")).toMatchObject({ status: 125 });
    expect(await run("no_device")).toMatchObject({ status: 125 });
  });

  test("a case that passes has none", () => {
    expect(cases["tap/mine/passes"]).not.toHaveProperty("reproducer");
    expect(readdirSync(join(project.root, "output/tap/mine")).filter((name) => name.startsWith("passes"))).toEqual([
      "passes.log",
    ]);
  });

  test("the bug report has the versions and the backtrace, and nothing of the user's", () => {
    const path = pathOf("crash_on_reused").replace(".repro.py", ".bug.txt");
    expect(existsSync(join(project.root, path))).toBe(true);
    const report = project.read(path);
    expect(report).toMatch(/DPDK: \d\d\.\d\d[^]*Linux \d[^]*net_tap[^]*SIGFPE[^]*Backtrace:[^]*set nbcore 0/);
    for (const text of ["hunter2", project.root]) expect(report).not.toContain(text);
  });
});
