import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { BUDGETS, timelineOf } from "../../framework/results/timeline.ts";
import { writeReport } from "../../framework/results/write.ts";
import { needsBrowser } from "../helpers/browser.ts";
import { everyKind, HOSTILE, rate, result, runOf } from "./samples.ts";

const folder = mkdtempSync(join(tmpdir(), "dts-report-"));
afterAll(() => rmSync(folder, { recursive: true }));

const reportOf = (...runs) => writeReport(folder, { runs, startMs: 0, endMs: 90_000 });
const twoRuns = () =>
  reportOf(
    runOf("igb", {
      quiet: [result("fine", "PASS")],
      vlan: [result("a", "PASS"), result("b", "FAIL", "tag 2 got through")],
    }),
    runOf("ice", {
      vlan: [result("a", "SKIP", "needs a filter"), result("b", "PASS"), result("c", "ERROR", "no link")],
    }),
  );
const known = (name, verdict) =>
  result(name, verdict, "wrong", { exitCode: 0, known: { status: "known", reason: "an old fault", link: "" } });

function failedTwice(...others) {
  const log = [
    ["testpmd> set fwd io", "command"],
    ["Try 1 failed: the first message", "retry"],
    [`$ dpdk-testpmd -l 0-1 ${"--option ".repeat(40)}`],
    ["testpmd> show port info 0\nMTU: 1500", "command"],
    ["testpmd> show config fwd\nio", "command"],
    ["testpmd> start", "command"],
  ].map(([text, kind], timeMs) => ({ timeMs, level: "DEBUG" as const, text, event: kind && { kind } }));
  const failed = result("routes", "FAIL", "the first message\n\nthe second message", {
    location: "s.test.ts:2",
    stack: ["at check shared.ts:11", "at helper s.test.ts:2", "at s.test.ts:12"],
    declaration: { firstLine: 11, lastLine: 12, purpose: "A router lowers the TTL." },
    timeline: timelineOf(log, BUDGETS.full),
  });
  const text = Array.from({ length: 20 }, (_, index) => `line ${index + 1} ${"code ".repeat(30)}\n`).join("");
  const suites = [{ name: "s", source: { path: "s.test.ts", text }, cases: [failed] }];
  return reportOf({ ...runOf("a", {}), suites }, ...others);
}

const rowsOf = (page) => page.locator("th[scope=row] span").allTextContents();
const shownBy = (page) => expect.poll(() => page.locator(".detail").innerText(), { timeout: 30_000 });

describe("report.html", () => {
  const open = needsBrowser();

  test("is a matrix with failing suites first, which filter and search narrow", async () => {
    const { page } = await open(twoRuns());

    expect(await page.locator("h1").textContent()).toBe("1 failure, 1 error");
    expect(await rowsOf(page)).toEqual(["a", "b", "c", "fine"]);
    expect(await page.locator("tr", { hasText: "tag 2" }).locator("td").allTextContents()).toEqual(["✕FAIL", "✓PASS"]);
    await page.getByRole("button", { name: "1 ERROR" }).click();
    await page.getByRole("button", { name: "1 SKIP" }).click();
    expect(await rowsOf(page)).toEqual(["a", "c"]);
    await page.getByRole("searchbox").fill("Filter ice");
    expect(await rowsOf(page)).toEqual(["a"]);
    await page.getByRole("searchbox").fill("nothing");
    expect(await page.getByText("No case matches").isVisible()).toBe(true);
  });

  test("works by keyboard, and its address names the case", async () => {
    const { page, mishaps } = await open(twoRuns());
    const press = async (...keys: string[]) => {
      for (const key of keys) await page.keyboard.press(key);
    };

    await shownBy(page).toContain("tag 2 got through");
    await press("n");
    await shownBy(page).toContain("no link");
    await press("ArrowUp", "ArrowUp");
    await shownBy(page).toContain("needs a filter");
    await press("Enter");
    expect(await page.locator("article:focus").count()).toBe(1);
    await press("Escape", "Home", "Enter");
    expect(await rowsOf(page)).toEqual(["fine"]);
    await press("/", "n", "o");
    expect(await rowsOf(page)).toEqual(["c"]);
    await page.reload();
    await shownBy(page).toContain("needs a filter");
    expect(mishaps).toEqual([]);
  });

  test("a blocked test run is shown once, and does not hide another run's failure", async () => {
    const suites = (make) => Object.fromEntries(["a", "b", "c", "d"].map((name) => [name, [make(name)]]));
    const down = {
      ...runOf(
        "down",
        suites((name) => result(name, "BLOCK", "no route")),
      ),
      faults: [{ message: "no route", exitCode: 4 }],
    };
    const up = runOf(
      "up",
      suites((name) => result(name, name === "c" ? "FAIL" : "PASS")),
    );
    const opened = await open(reportOf(down, up));

    expect(await opened.page.locator(".toolbar .callout").allTextContents()).toEqual(["down: no route"]);
    expect(await rowsOf(opened.page)).toEqual(["c"]);
  });

  test("charts each measurement on a scale from zero, with its samples and its baseline", async () => {
    const measurements = [rate([4, 5, 6], { baseline: { value: 8, tolerance: 0.25 } }), rate([10])];
    const { page, mishaps } = await open(reportOf(runOf("r", { s: [result("c", "FAIL", "slow", { measurements })] })));
    const places = (shape: string, name: string) =>
      page.locator(`.detail ${shape}`).evaluateAll((all, key) => all.map((each) => each.getAttribute(key)), name);

    await shownBy(page).toMatch(/misses the baseline of 8[^]*nothing was compared/);
    expect(await places("rect.mean", "width")).toEqual(["50%", "100%"]);
    expect(await places(".fail circle", "cx")).toEqual(["40%", "50%", "60%"]);
    expect([await places(".tolerance", "x"), await places(".baseline", "x1")]).toEqual([["60%"], ["80%"]]);
    expect((await page.locator("rect.mean").first().boundingBox()).height).toBeGreaterThan(10);
    expect(mishaps).toEqual([]);
  });

  test("marks a pass that needed a fresh testpmd", async () => {
    const testpmd = { processes: [{ id: "7", reused: false }], failedOnReused: "a stale filter" };
    const cases = [result("a", "PASS"), result("b", "PASS", undefined, { testpmd })];
    const { page } = await open(reportOf(runOf("r", { s: cases })));

    await shownBy(page).toMatch(/testpmd 7 \(fresh\)[^]*a stale filter[^]*only on a fresh testpmd/);
    expect(await page.getByRole("button", { name: "1 PASS, only fresh" }).count()).toBe(1);
  });

  test("with no new failure opens on an overview, and n goes through the known ones", async () => {
    const suites = {
      a: [result("skips", "SKIP", "needs a filter")],
      b: [result("fine", "PASS")],
      c: [known("first", "FAIL"), result("passes", "PASS")],
      d: [known("second", "ERROR")],
    };
    const { page, mishaps } = await open(reportOf(runOf("r", suites)));

    await shownBy(page).toMatch(/^Overview[^]*2 known failures[^]*c › first[^]*an old fault[^]*1\s+needs a filter/);
    expect(await page.locator(".suite button").allTextContents()).toEqual(["c", "d", "b", "a"]);
    for (const shown of [/FAIL, known\s+c › first/, /ERROR, known\s+d › second/, /c › first/]) {
      await page.keyboard.press("n");
      await shownBy(page).toMatch(shown);
    }
    expect(mishaps).toEqual([]);
  });

  test("shows a case's purpose and code, and the failing line of a function that it called", async () => {
    const { page } = await open(failedTwice());
    const lines = () => page.locator(".source .row").evaluateAll((all) => all.map((each) => each.dataset.line));

    await shownBy(page).toContain("A router lowers the TTL.");
    expect(await lines()).toEqual(["1", "2", "3", "4", "5", "⋯", "11", "12"]);
    expect((await page.locator(".source .fail").allTextContents()).join()).toMatch(/^line 2 [^,]*,line 12 [^,]*$/);
    await page.getByRole("button", { name: "Whole file" }).click();
    expect(await lines()).toHaveLength(20);
  });

  test("gives each try a tab, and folds the framework's queries but not the command line", async () => {
    const { page } = await open(failedTwice());
    const kinds = () => page.locator(".timeline li").evaluateAll((all) => all.map((each) => each.className));

    await shownBy(page).toContain("the second message");
    await shownBy(page).not.toContain("the first message");
    expect(await kinds()).toEqual(["program", "folded", "command"]);
    await page.locator(".folded button").click();
    expect(await kinds()).toEqual(["program", "command", "command", "command"]);
    await page.getByRole("button", { name: "Commands" }).click();
    await shownBy(page).toContain("dpdk-testpmd -l 0-1");
    await page.getByRole("button", { name: "Try 1" }).click();
    await shownBy(page).toMatch(/the first message[^]*set fwd io/);
    expect(await kinds()).toEqual(["command"]);
  });

  test("shows a backtrace once, with its functions marked", async () => {
    const backtrace = "Thread 7 crashed:\n#0  rx_burst (rx.c:3)\n#1  main (main.c:9)";
    const reason = `testpmd was ended by SIGSEGV.\n${backtrace.replace(/^/gm, "  ")}\nIts last output:\n  bye`;
    const crash = { process: "testpmd 1", signal: "SIGSEGV", backtrace };
    const { page } = await open(reportOf(runOf("r", { s: [result("c", "ERROR", reason, { crash })] })));

    await shownBy(page).toContain("Backtrace");
    expect(await page.locator(".backtrace b").allTextContents()).toEqual(["rx_burst", "main"]);
    await page.getByText("The rest of the message").click();
    await shownBy(page).toContain("bye");
    expect((await page.locator(".detail").innerText()).match(/rx_burst/g)).toHaveLength(1);
  });

  test("has a page of features, broken ones first, that leads to their cases", async () => {
    const cases = (verdict) => [result("other", "PASS"), result("splits", verdict, "no split", { features: ["TSO"] })];
    const { page, mishaps } = await open(
      reportOf(runOf("a", { tso: cases("PASS") }), runOf("b", { tso: cases("FAIL") })),
    );

    await page.getByRole("link", { name: "Features" }).click();
    await page.getByRole("button", { name: "TSO" }).click();

    expect(await page.locator(".features .row").count()).toBe(65);
    expect(await page.locator(".features .row:first-child td").allTextContents()).toEqual(["TSO", "proved", "broken"]);
    await page.getByRole("link", { name: "tso › splits" }).first().click();
    await shownBy(page).toMatch(/PASS\s+tso › splits/);
    expect(mishaps).toEqual([]);
  });

  test.for([390, 1440])("fits a screen of %i px on every page", async (width) => {
    const long = "a_long_name_".repeat(12);
    const path = failedTwice(...["b", "c", "d", "e"].map((name) => runOf(name, { [long]: everyKind(long) })));
    const { page, mishaps } = await open(path, { viewport: { width, height: 800 } });
    const overflow = () => page.evaluate("document.documentElement.scrollWidth - innerWidth");

    await shownBy(page).toContain("Timeline");
    expect(await page.locator(".detail").evaluate((pane) => pane.scrollWidth - pane.clientWidth)).toBe(0);
    expect(await page.locator(".matrix").isVisible()).toBe(width > 390);
    if (width === 390) await page.getByRole("link", { name: "All cases" }).click();
    await page.locator(".matrix").waitFor();
    for (const tab of await page.locator("nav a").all()) {
      await tab.click();
      await page.locator("main:not([hidden]) :is(.card, .overview)").first().waitFor();
      expect(await overflow(), await tab.textContent()).toBe(0);
    }
    expect(mishaps).toEqual([]);
  });

  test("follows the system's light or dark, and has a switch", async () => {
    const opened = await open(twoRuns(), { colorScheme: "dark" });
    const red = () => opened.page.evaluate("Number(getComputedStyle(document.body).backgroundColor.match(/\\d+/))");

    expect(await red()).toBeLessThan(50);
    await opened.page.getByRole("button", { name: "Light / dark" }).click();
    expect(await red()).toBeGreaterThan(200);
  });

  test("keeps hostile text as text, links to no script, and may load nothing", async () => {
    const [failed, ...others] = everyKind(HOSTILE);
    const crash = { process: HOSTILE, signal: HOSTILE, backtrace: HOSTILE };
    const declaration = { firstLine: 1, lastLine: 1, purpose: HOSTILE };
    const cases = [{ ...failed, crash: { ...crash, backtrace: `${HOSTILE}\n#0 f` }, declaration }, ...others];
    const suites = [{ name: HOSTILE, source: { path: HOSTILE, text: HOSTILE }, cases }];
    const { page, mishaps } = await open(reportOf({ ...runOf(HOSTILE, {}), suites }));

    await shownBy(page).toContain("Timeline");
    for (const place of [
      "thead b",
      ".suite button",
      ".message",
      ".repeat",
      "li.note pre",
      ".purpose",
      ".source .row",
      ".backtrace span",
      ".card h2",
    ]) {
      expect((await page.locator(place).first().textContent()).trim()).toBe(HOSTILE);
    }
    await page.getByRole("link", { name: "Measurements" }).click();
    expect(await page.locator(".chart h3").textContent()).toBe(`${HOSTILE} in ${HOSTILE}; higher is better`);
    expect(await page.locator('img, a[href^="javascript"]').count()).toBe(0);
    expect(mishaps).toEqual([]);
    expect(await page.evaluate("fetch('data:,text').then(() => 'loaded', () => 'refused')")).toBe("refused");
  });

  test("still gives the summary where scripts are forbidden", async () => {
    const path = reportOf(runOf("r", { s: everyKind("<b>why</b>") }));
    const opened = await open(path, { javaScriptEnabled: false });

    expect(await opened.page.locator("body").innerText()).toMatch(
      /ERROR \[r\] s: errs\n +<b>why<\/b>[^]*2 PASS, 2 FAIL/,
    );
  });

  test("with 1,500 cases with long logs stays small, and builds only what is shown", async () => {
    const numbered = (length: number, make) => Array.from({ length }, (_, index) => make(index));
    const talk = (seed: number) =>
      numbered(200, (step) => ({
        timeMs: step * (seed % 17),
        level: "DEBUG",
        text: `testpmd> show port stats ${step}\n${`RX-packets: ${seed * step}\n`.repeat(20)}`,
        event: { kind: "command" },
      }));
    const cases = (suite: number) =>
      numbered(25, (index) =>
        result(`case_${index}`, "PASS", undefined, { timeline: timelineOf(talk(25 * suite + index), BUDGETS.brief) }),
      );
    const suites = Object.fromEntries(numbered(20, (index) => [`suite_${index}`, cases(index)]));
    const path = reportOf(...["a", "b", "c"].map((name) => runOf(name, suites)));

    const opened = await open(path);
    await opened.page.goto(`${opened.page.url()}#run=b&suite=suite_7&case=case_3`);

    await shownBy(opened.page).toContain("rows are only in the log");
    expect(await opened.page.locator("*").count()).toBeLessThan(2000);
    expect(statSync(path).size).toBeLessThan(3 << 20);
  });
});
