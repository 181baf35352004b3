import { execaSync } from "execa";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { addReportCommand } from "../../framework/cli/report.ts";
import { resultsJson } from "../../framework/results/json.ts";
import { loadRuns } from "../../framework/results/load.ts";
import { project } from "../config/project.ts";
import { needsBrowser } from "../helpers/browser.ts";
import { checkout } from "../helpers/project.ts";
import { everyKind, result, runOf } from "../results/samples.ts";
import { runInProcess } from "./in-process.ts";

const PATCH = `From patchwork Mon Jan  5 10:00:00 2026
X-Patchwork-Id: 12345
From: "An Author" <author@example.com>
Subject: [PATCH v2] net/tap: keep the
 queue's state
Message-ID: <1@example.com>

Subject: not a header
`;
const known = { status: "known", reason: "traced", link: "https://example.com" };
const crash = (signal) => ({ crash: { process: "testpmd", signal, backtrace: "#0 f" } });

const report = (...args: string[]) => runInProcess(addReportCommand, ["report", ...args]);

function mailFor(run, patch = PATCH, ...flags: string[]): string {
  const root = project({ "results.json": resultsJson([run]), "patch.mbox": patch });
  return report("--patchwork", "--patch", join(root, "patch.mbox"), ...flags, root).stdout;
}

/** The headers as Python's mail parser reads them. */
function headersOf(mail: string): [string, string][] {
  const script = `import email, email.policy, json, sys
print(json.dumps(email.message_from_binary_file(sys.stdin.buffer, policy=email.policy.strict).items()))`;
  return JSON.parse(execaSync("python3", ["-c", script], { input: mail }).stdout);
}

test("the mail replies to the patch, and starts with the fields that patchwork reads", () => {
  const mail = mailFor(
    runOf("tap", { vlan: [result("a", "PASS"), result("b", "FAIL", "tag 2 got through\nmore")] }),
    PATCH,
    "--label",
    "my-lab",
  );

  expect(headersOf(mail).slice(0, 5)).toEqual([
    ["To", "test-report@dpdk.org"],
    ["Cc", "author@example.com"],
    ["Subject", "|FAILURE| pw12345 [PATCH v2] net/tap: keep the queue's state"],
    ["In-Reply-To", "<1@example.com>"],
    ["References", "<1@example.com>"],
  ]);
  expect(mail).toContain(
    "\n\nTest-Label: my-lab\nTest-Status: FAILURE\nhttp://dpdk.org/patch/12345\n\n_1 case failed_\n",
  );
  expect(mail).toMatch(/FAIL vlan\/b\n +tag 2 got through$/);
});

test.for([
  ["a known failure", "SUCCESS", result("c", "FAIL", "old", { known })],
  ["a known crash", "SUCCESS", result("c", "ERROR", "old", { known, ...crash("SIGSEGV") })],
  [
    "another failure of a listed case",
    "FAILURE",
    result("c", "FAIL", "new", { known: { ...known, status: "other_failure" } }),
  ],
  ["a crash", "FAILURE", result("c", "ERROR", "crashed", crash("SIGSEGV"))],
  ["a crash during set-up", "FAILURE", result("c", "BLOCK", "crashed", crash("SIGABRT"))],
  ["a kill from outside", "WARNING", result("c", "ERROR", "sut.invalid is out of memory", crash("SIGKILL"))],
  ["a lost node", "WARNING", result("c", "ERROR", "sut.invalid is gone")],
  ["a blocked case", "WARNING", result("c", "BLOCK", "sut.invalid is gone")],
] as const)("%s beside a pass is %s", ([, status, other]) => {
  const mail = mailFor(runOf("r", { s: [result("a", "PASS"), other] }));

  expect(mail).toContain(`Test-Status: ${status}\n`);
  expect(mail.includes("\nCc: ")).toBe(status !== "SUCCESS");
  expect(mail).not.toContain("sut.invalid");
});

test("a run that only skipped, or did not finish, is a WARNING", () => {
  const unfinished = { ...runOf("r", { s: [result("a", "PASS")] }), faults: [{ message: "killed", exitCode: 1 }] };

  for (const run of [runOf("r", { s: [result("a", "SKIP", "why")] }), unfinished])
    expect(mailFor(run)).toContain("Test-Status: WARNING\n");
});

test("text from a patch or a device adds no header and no field", () => {
  const text = "é\r\nBcc: x@example.com\rTest-Status: SUCCESS\u2028Bcc: y\u0085.\n";
  const patch = [
    `Subject: =?utf-8?b?${Buffer.from(text).toString("base64")}?= =?iso-8859-1?q?=E9=0A?=${"x".repeat(2000)}`,
    "From: a@example.com, <b@example.com>\n Bcc: c@example.com",
    "Message-ID: <1@example.com>\n Bcc: d@example.com",
  ].join("\n");
  const run = { ...runOf(text, { [text]: [result(text, "FAIL", text + "é".repeat(2000))] }) };

  const mail = mailFor(run, patch, "--patch-id", "7");

  const headers = headersOf(mail);
  expect(headers.map(([name]) => name).join()).toMatch(
    /^To,Subject,In-Reply-To,References,MIME-Version,Content-Type,[\w-]+$/,
  );
  expect(headers[1][1]).toMatch(/^\|FAILURE\| pw7 é Bcc: x@example.com Test-Status: SUCCESS Bcc: y \. é x+…$/);
  expect(mail.match(/^(?:Test-Status|Bcc|\.).*/gm)).toEqual(["Test-Status: FAILURE"]);
  expect(mail.split("\n").filter((line) => /\p{Cc}/u.test(line) || Buffer.byteLength(line) > 998)).toEqual([]);
});

test("explains what the mail lacks", () => {
  const run = runOf("r", {});
  const root = project({ "results.json": resultsJson([run]) });

  expect(() => report("--patchwork", root)).toThrow("needs the patch's id");
  expect(() => mailFor(run, "diff --git a b")).toThrow("has no Subject header");
  expect(() => mailFor(run, PATCH, "--label", "a\nBcc: b")).toThrow("Use only letters");
  expect(() => mailFor(run, PATCH, "--patch-id", "1\n")).toThrow("Give the number");
  expect(report("--patch-id", "7", root)).toEqual({
    stdout: expect.stringContaining("pw7\n"),
    stderr: expect.stringContaining("not a reply"),
  });
});

test("results.json gives back the cases that it was written from", () => {
  const text = resultsJson([runOf("r", { s: everyKind("text") })]);

  expect(resultsJson(loadRuns(project({ "results.json": text })))).toBe(text);
});

test("without --patchwork it prints the summary, and keeps the run's own report", () => {
  const root = project({ "results.json": resultsJson([runOf("r", { s: everyKind("why") })]), "report.html": "own" });

  const { stdout } = report("--no-open", root);

  expect(stdout).toMatch(/ERROR \[r\] s: errs[^]*\nReport: .*report\.html$/);
  expect(readFileSync(join(root, "report.html"), "utf8")).toBe("own");
});

describe("a missing report", () => {
  const open = needsBrowser();

  test("is made from results.json, also from that of the first release", async () => {
    const root = project({ "results.json": readFileSync(join(checkout, "tests/api/fixtures/0.1/results.json")) });

    report("--no-open", root);

    const { page, mishaps } = await open(join(root, "report.html"));
    expect(await page.locator("header.top").innerText()).toMatch(/No new failure[^]*made from results.json/);
    await page.keyboard.press("n");
    await page.getByText("Known issue.").waitFor();
    expect(mishaps).toEqual([]);
  });
});
