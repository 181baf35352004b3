import { execa } from "execa";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { needsLab } from "../../helpers/labs.ts";
import { makeProject, type Project, runOn } from "../../helpers/project.ts";
import { needs } from "../../helpers/tools.ts";
import { isInstalled } from "./support.ts";

const CRASHES = `
import { readFileSync, readdirSync } from "node:fs";
import { test } from "vitest-dpdk";

const read = (path) => { try { return readFileSync(path, "utf8"); } catch { return ""; } };
/** By the line that the case's log has for each process. */
const pids = (title) =>
  [...read(\`output/plain/crashes/\${title}.log\`).matchAll(/ has pid (\\d+)/g)].map(([, pid]) => Number(pid));
const forEver = () => new Promise(() => {});

test("second", async ({ dpdk }) => {
  const first = await dpdk.testpmd({ fresh: true });
  const second = await dpdk.testpmd({ eal: { links: [], vdevs: ["net_tap9"] }, portTopology: "loop" });
  await Promise.all([first.command("show config fwd"), second.command("show config rxtx")]);
  process.kill(pids("second")[1], "SIGBUS");
  await forEver();
});
test("hang", async ({ dpdk }) => {
  const pmd = await dpdk.testpmd();
  await pmd.start();
  process.kill(pids("hang")[0], "SIGSTOP");
  await pmd.listPorts();
});
test("last_moment", async ({ dpdk }) => {
  const pmd = await dpdk.testpmd();
  await pmd.start();
  const [pid] = pids("last_moment");
  // The kernel prefers the thread whose id is given.
  const worker = readdirSync(\`/proc/\${pid}/task\`).find((id) => /worker/.test(read(\`/proc/\${id}/comm\`)));
  process.kill(Number(worker), "SIGSEGV");
  await pmd.listPorts();
  await pmd.close();
});
test("leaves_one_idle", async ({ dpdk }) => void (await dpdk.testpmd()));
test("crashes_the_idle_one", () => void process.kill(pids("leaves_one_idle")[0], "SIGSEGV"));
`;

const REPORTS = `
import { test } from "vitest-dpdk";
const launch = (mark) => ({ dpdk }) => dpdk.testpmd({ eal: { extraArguments: [\`--log-level=\${mark}:info\`] } });
test("undefined", launch("no_leak"));
test("leak", launch("no_overflow"));
test("clean", launch("no_leak_no_overflow"));
test("start", launch("no_overflow_abort"));
`;

/** Runs the real testpmd. It overflows and leaks unless an argument says otherwise, so it does both during set-up. */
const LAUNCHER = `
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>
int has(char **argv, const char *mark) { return *argv && (strstr(*argv, mark) || has(argv + 1, mark)); }
int overflow(int count) { return INT_MAX + count; }
void leak(void) { for (int i = 0; i < 9; i++) *(char *)malloc(99) = 0; }
void give_up(void) { abort(); }
int main(int argc, char **argv) {
  int status;
  if (has(argv, "abort")) give_up();
  if (!has(argv, "no_overflow")) overflow(argc);
  if (!has(argv, "no_leak")) leak();
  if (!fork()) execvp("dpdk-testpmd", argv);
  wait(&status);
  return WEXITSTATUS(status);
}`;

interface Case {
  result: string;
  reason: string;
  log: string;
  crash: { backtrace: string };
  testpmd: { processes: { id: string }[] };
}

describe("a run with crashes and reports", () => {
  const isAvailable = [needsLab("tap"), needs("gcc", isInstalled("gcc"))].every(Boolean);
  let project: Project;
  let output: string;
  const caseOf = (key: string) => project.cases()[key] as Case;

  beforeAll(async () => {
    if (!isAvailable) return;
    const build = { dpdk_location: { dpdk_tree: "tree" }, precompiled_build_dir: "build", sanitize: true };
    project = makeProject({
      runs: [runOn("tap", ["crashes"], { name: "plain" }), runOn("tap", ["reports"], { dpdk: { build } })],
      files: {
        "suites/crashes.test.ts": CRASHES,
        "suites/reports.test.ts": REPORTS,
        "tree/build/app/main.c": LAUNCHER,
      },
    });
    const cwd = `${project.root}/tree/build/app`;
    await execa("gcc", ["-g", "-fsanitize=address,undefined", "-o", "dpdk-testpmd", "main.c"], { cwd });
    output = (await project.vitest(["run"], { DTS_TIMEOUT: "4" })).all;
  }, 300_000);
  afterAll(() => project?.[Symbol.dispose]());

  test("a crash names its process, and the log tells the two apart", () => {
    const { crash, testpmd, log, reason } = caseOf("plain/crashes/second");
    const name = `testpmd ${testpmd.processes[1].id}`;

    expect(crash, output).toEqual({
      process: name,
      signal: "SIGBUS",
      backtrace: expect.stringMatching(/#\d+ +cmdline_/),
    });
    expect(reason).toMatch(new RegExp(`^testpmd was ended by SIGBUS.\n  In ${name}:\n  Thread .* by a signal from`));
    expect(project.read(`output/${log}`)).toContain(" testpmd> show config fwd\n");
    expect(project.read(`output/${log}`)).toContain(` ${name}> show config rxtx\n`);
  });

  test("the terminal and junit.xml have the frames", () => {
    const frame = caseOf("plain/crashes/second").crash.backtrace.split("\n")[1];

    expect(output).toContain(frame);
    expect(project.read("output/junit.xml")).toContain(frame);
  });

  test("a hang gives every thread", () => {
    const { crash, reason } = caseOf("plain/crashes/hang");

    expect(reason).toMatch(/^testpmd did not answer "show port/);
    expect(crash).toMatchObject({ signal: null, backtrace: expect.stringMatching(/cmdline_[^]*worker.*\n#0 /) });
  });

  test("a forwarding core's crash is the headline, although the main thread still answers", () => {
    const { crash, reason } = caseOf("plain/crashes/last_moment");

    expect(reason).toMatch(/^testpmd was ended by SIGSEGV/);
    expect(crash.backtrace).toMatch(/^Thread \d+ ".*worker/);
  });

  test("the crash of an idle testpmd has its backtrace", () => {
    expect(caseOf("plain/testbed/teardown").crash).toMatchObject({
      signal: "SIGSEGV",
      backtrace: expect.stringContaining("cmdline_"),
    });
  });

  test.for([
    ["undefined", /signed integer overflow[^]* in overflow [^]*SUMMARY/],
    ["leak", /LeakSanitizer[^]* in leak [^]*SUMMARY/],
    ["start", / abort [^]* give_up /],
  ] as const)("%s fails its own case, and is whole in the log", ([name, pattern]) => {
    const { result, crash, log, reason } = caseOf(`tap/reports/${name}`);

    expect([result, crash?.backtrace, reason], output).toEqual([
      "ERROR",
      ...Array(2).fill(expect.stringMatching(pattern)),
    ]);
    expect(project.read(`output/${log}`)).toMatch(pattern);
  });

  test("reports during set-up are warnings, and a clean case passes", () => {
    expect(output).toMatch(/A sanitizer reported in testpmd: .*overflow[^]*A sanitizer reported a leak/);
    expect(caseOf("tap/reports/clean").result).toBe("PASS");
  });
});
