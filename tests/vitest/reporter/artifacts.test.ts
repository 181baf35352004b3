import { execa } from "execa";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { needsBrowser, onPath } from "../../helpers/browser.ts";
import { needsLab } from "../../helpers/labs.ts";
import { makeProject, type Project, runOn } from "../../helpers/project.ts";
import { needs } from "../../helpers/tools.ts";

const NODE = "<img src=x onerror=alert(1)>";
const TITLE = `-</script><script>alert(2)</script> it's "$(touch ran)" é`;
const OUTPUT = "</pre><b>bold</b>&amp;";

const SUITE = `import { describe, expect, test } from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";
let tries = 0;
describe("mine", () => {
  test(${JSON.stringify(TITLE)}, async ({ dpdk, traffic }) => {
    const pmd = await dpdk.testpmd();
    await pmd.command(${JSON.stringify(`load ${OUTPUT}`)}).catch(() => {});
    await pmd.start();
    const packet = ether().over(ipv4(), udp({ dstPort: 4242 }));
    expect(await traffic.send(packet)).toHaveForwarded(packet, { as: ether().over(ipv4({ ttl: 63 }), udp()) });
  });
  // It passes at the second try.
  test("wavers", { retry: 2, meta: { features: ["LED"] } }, ({ log }) => {
    log("in try " + ++tries);
    expect(tries, "the first try").toBe(2);
  });
  test.fails("is_wrong", { meta: { features: ["FEC"] } }, () => expect(1).toBe(2));
  test("finds_no_proof", { meta: { features: ["DCB"] } }, ({ task }) => void (task.meta.features = []));
  test("is_left_out", ({ skip }) => skip("needs a clock"));
});`;

describe("what a run leaves", () => {
  const isAvailable = needsLab("af_packet");
  let project: Project;
  let outcome: Awaited<ReturnType<Project["vitest"]>>;
  const failure = () => project.cases()[`r/mine/${TITLE}`];
  const output = (path: string) => join(project.root, "output", path);
  beforeAll(async () => {
    if (!isAvailable) return;
    project = makeProject({
      nodes: [
        { name: NODE, lab: "namespace", ports: [{ name: "af_packet0" }, { name: "af_packet1" }] },
        { name: "tg", lab: "namespace", ports: [{ name: "p0" }, { name: "p1" }] },
      ],
      runs: [runOn("af_packet", ["mine"], { name: "r", system_under_test_node: NODE })],
      files: { "suites/mine.test.ts": SUITE, "output/dts.log": "an earlier run\n" },
    });
    outcome = await project.vitest(["run"], { NO_COLOR: undefined, TERM: "xterm", DTS_TIMEOUT: "40" });
  });
  afterAll(() => project?.[Symbol.dispose]());

  test("piped output has no colours, and ends with the report's path", () => {
    expect(outcome.all).not.toContain("\u001B");
    expect(outcome.stdout.split("\n").at(-1)).toBe("Report: output/report.html");
  });

  test("a pass after a retry is marked flaky in every format", () => {
    const flaky = { retries: 1, reason: expect.stringContaining("the first try") };

    expect(project.cases()["r/mine/wavers"]).toMatchObject({ result: "PASS", flaky });
    expect(outcome.stdout).toContain("Flaky: passed on try 2, after: the first try");
    expect(project.read("output/results_summary.txt")).toContain("note: Flaky");
    expect(project.read("output/junit.xml")).toMatch(
      /<flakyFailure message="the first try[^>]*><stackTrace>the first try/,
    );
  });

  test("results.json has the rows of the feature matrix that a case proves", () => {
    const rowsOf = (name: string) => project.cases()[`r/mine/${name}`].features;

    expect(["wavers", "is_wrong", "finds_no_proof"].map(rowsOf)).toEqual([["LED"], undefined, []]);
  });

  test("DTS's logs and dut_info.json are there, in its formats, and no working file is", () => {
    expect(project.read("output/dts.log")).toMatch(
      /^\d{4}\/\d\d\/\d\d \d\d:\d\d:\d\d - test_run_setup - dts\.r - INFO - Setting up\n[^]* - test_case - dts\.r - DEBUG - testpmd> start/,
    );
    expect(project.read("output/mine/mine.log")).toContain("INFO - mine is_left_out: SKIP: needs a clock");
    expect(project.read("output/mine/mine.verbose.log").split("\n")[0].split("|")).toHaveLength(11);
    expect(JSON.parse(project.read("output/dut_info.json"))).toMatchObject([
      { deviceId: project.results().ports[0].mac_address, speed: "10000Mb/s", make: "Unknown" },
      { deviceId: project.results().ports[1].mac_address },
    ]);
    expect(readdirSync(output(""), { recursive: true }).filter((path) => /(^|\/)\./.test(path))).toEqual([]);
  });

  describe("tshark", () => {
    needs("tshark", onPath("tshark") !== undefined);

    test("reads a case's frames, with their links and directions", async () => {
      const fields = ["frame.interface_name", "frame.packet_flags_direction", "udp.dstport"].flatMap((name) => [
        "-e",
        name,
      ]);

      const { stdout } = await execa("tshark", [
        "-n",
        "-r",
        output(failure().capture),
        "-Y",
        "udp",
        "-T",
        "fields",
        ...fields,
      ]);

      expect(stdout.split("\n")).toEqual(["link 0 (p0)\t0x00000002\t4242", "link 1 (p1)\t0x00000001\t4242"]);
    });
  });

  describe("the report", () => {
    const open = needsBrowser();

    test("opens on the failure's field diff and timeline, and hostile text stays text", async () => {
      const { page, mishaps } = await open(output("report.html"));

      expect(await page.locator(".detail h2").textContent()).toBe(`mine › ${TITLE}`);
      expect(await page.locator(".reason > :first-child tbody tr").first().innerText()).toBe("ipv4\tttl\t63\t64");
      expect(await page.locator(".facts").innerText()).toContain("suites/mine.test.ts:10");
      await page.locator("li.command summary", { hasText: "load" }).click();
      expect(await page.locator("li.command details[open] pre").textContent()).toContain(OUTPUT);
      expect(await page.locator("li.sent, li.captured, li.counters").allInnerTexts()).toEqual([
        expect.stringMatching(/sent[^]*link 0[^]*4242/),
        expect.stringMatching(/captured[^]*link 1[^]*4242/),
        expect.stringMatching(/link 0: Rx 1 /),
      ]);
      const links = await page.locator(".files a").evaluateAll((all) => all.map((link) => [link.text, link.href]));
      expect(links.filter(([, url]) => existsSync(new URL(url))).map(([text]) => text)).toEqual([
        "log",
        "pcapng",
        "reproducer",
        "bug report",
      ]);
      expect(await page.locator(".source .fail").textContent()).toContain("toHaveForwarded");
      await page.locator("th", { hasText: "wavers" }).click();
      await page.getByText("It passes at the second try.").first().waitFor();
      expect(await page.locator("li.note pre").allTextContents()).toEqual(["in try 2"]);
      await page.getByRole("button", { name: "Try 1" }).click();
      expect(await page.locator(".ending").textContent()).toContain("Try 1 failed: the first try");
      await page.getByRole("link", { name: "Testbeds" }).click();
      expect(await page.locator(".pairs").textContent()).toContain(NODE);
      expect(await page.locator("img, body script, .timeline b").count()).toBe(0);
      expect(mishaps).toEqual([]);
    });
  });

  test("a failure's command runs that case alone, as it ran, and keeps the first results", async () => {
    const { repeat } = failure();
    // The wrapper's own arguments stand in for `npx vitest`.
    const shell = ["sh", "-c", repeat.replace(" npx vitest ", ' "$@" '), "sh"];

    const { exitCode, all } = await project.vitest([], {}, shell);

    const [run] = JSON.parse(project.read("output/repeat/results.json")).test_runs;
    expect(run.test_suites[0].test_cases, all).toMatchObject([{ test_case_name: TITLE, result: "FAIL" }]);
    expect(run.random_seed).toBe(project.results().test_runs[0].random_seed);
    expect(repeat).toContain("DTS_TIMEOUT=40 ");
    expect(readdirSync(project.root)).not.toContain("ran");
    expect(exitCode).toBe(20);
  });
});
