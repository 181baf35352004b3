import { execa } from "execa";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { hookCode } from "../../../framework/dpdk/crash/hook.ts";
import { HOOK_LISTING, SHORT_WAITS_LISTING } from "../../../framework/dpdk/crash/hook-code.ts";
import { withCrashHook } from "../../../framework/dpdk/crash/launcher.ts";
import { NoticeReader } from "../../../framework/dpdk/crash/notices.ts";
import { localHost } from "../../../framework/remote/local.ts";
import { needs } from "../../helpers/tools.ts";
import { sshSetting } from "../../remote/ssh/setting.ts";
import { faultyPrograms, functionsOf, isInstalled, start } from "./support.ts";

function emptyFolder() {
  const folder = mkdtempSync(join(tmpdir(), "crash-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

test("a notice is taken out wherever the chunks are cut", () => {
  const stream = Buffer.from(`a\0b\0mark:dts-crashS${"42".padStart(48)}c\0ma`);
  for (let cut = 0; cut < stream.length; cut++) {
    const onStart = vi.fn();
    const reader = new NoticeReader({ onStart, onCrash: () => {} });
    const kept = [reader.push(stream.subarray(0, cut)), reader.push(stream.subarray(cut)), reader.end()];
    expect([String(Buffer.concat(kept)), onStart.mock.calls]).toEqual(["a\0bc\0ma", [[42n]]]);
  }
});

describe("a C program", { timeout: 60_000 }, () => {
  needs("gcc on x86-64", process.arch === "x64" && isInstalled("gcc"));
  const build = faultyPrograms();
  const exitOf = async (how: string, flags?: string, options?: object) =>
    (await start([await build(flags), how], options)).child.exit;

  test.for([HOOK_LISTING, SHORT_WAITS_LISTING])(
    "the bytes of listing %# are those of its instructions",
    async (listing) => {
      const cwd = emptyFolder();
      const input = `.intel_syntax noprefix\n${listing.replaceAll(/^[\da-f]+ +/gm, "")}`;
      await execa("sh", ["-c", "as -o hook.o && objcopy -O binary -j .text hook.o hook"], { cwd, input });

      expect(hookCode(listing)).toEqual(readFileSync(join(cwd, "hook")));
    },
  );

  test.for([
    [true, "5000000 100000000 99000000 20 999"],
    [false, "100000000 100000000 99000000 1000 999"],
  ] as const)("shortensWaits: %s passes these waits on to libc: %s", async ([shortensWaits, waits]) => {
    const cwd = emptyFolder();
    // This library stands in for libc, and prints what it is asked to wait for.
    const libc = `#include <stdio.h>
      int __nanosleep(long *time) { return printf("%ld ", time[1]); }
      int nanosleep(long *time) { return __nanosleep(time); }
      int epoll_pwait(int fd, void *events, int most, int ms) { return printf("%d ", ms); }
      int epoll_wait(int fd, void *events, int most, int ms) { return epoll_pwait(fd, events, most, ms); }`;
    const input = `int nanosleep(long *, long *), epoll_wait(int, void *, int, int);
      int main(void) {
        long tenth[] = {0, 100000000}, other[] = {0, 99000000}, left[2];
        nanosleep(tenth, 0), nanosleep(tenth, left), nanosleep(other, 0);
        epoll_wait(0, 0, 1, 1000), epoll_wait(0, 0, 1, 999);
      }`;
    await execa("cc", ["-shared", "-fPIC", "-o", join(cwd, "waits.so"), "-xc", "-"], { input: libc });
    await execa("cc", ["-o", "waits", "-xc", "-", "-xnone", join(cwd, "waits.so")], { cwd, input });

    const [program = "", ...words] = withCrashHook([join(cwd, "waits")], { shortensWaits });

    expect((await execa(program, words)).stdout.trim()).toBe(waits);
  });

  describe.for([
    ["with the hook", "-O2"],
    ["that is static, under the tracer", "-O2 -static"],
  ])("%s", ([, flags]) => {
    test.for([
      ["write", "SIGSEGV", /^write_nowhere hidden_caller main .*_start$/],
      ["null", "SIGSEGV", /^\?\? call_null main /],
      ["free", "SIGABRT", / abort .* free_twice main /],
      ["recurse", "SIGSEGV", /^(recurse ){63}recurse$/],
      ["handler", "SIGSEGV", /^write_nowhere on_signal .* main /],
      ["thread", "SIGSEGV", /^write_nowhere hidden_caller worker \S+ \S+$/],
      ["threads", "SIGSEGV", /^write_nowhere hidden_caller worker \S+ \S+$/],
    ] as const)("crashes: %s", async ([how, signal, functions]) => {
      const exit = await exitOf(how, flags);

      expect(exit).toMatchObject({ code: null, signal, crash: { process: "faulty 1", signal } });
      expect(functionsOf(exit.crash.backtrace).join(" ")).toMatch(functions);
    });

    test("hangs, and every thread is shown", async () => {
      const { child, seen } = await start([await build(flags), "hang"]);
      await expect.poll(() => seen.stdout, { timeout: 20_000 }).toBe("working\n");

      const { backtrace, signal } = await child.killHung();

      expect(backtrace).toMatch(/^Thread \d+ "faulty\d":\n[^]* main \([^]*\nThread \d+ "worker":\n[^]* worker \(/);
      expect([signal, await child.exit]).toEqual([null, { code: null, signal: "SIGKILL" }]);
    });

    test("keeps its pid, its outputs and its status, and has no child", async () => {
      const debug = vi.fn();
      const { child, seen } = await start([await build(flags), "wait"], { log: { debug }, mergeOutput: false });
      child.stdin.end();

      expect(await child.exit).toEqual({ code: 7, signal: null });
      const [, pid] = /has pid (\d+) /.exec(debug.mock.calls[0][0]);
      expect(seen).toEqual({ stdout: `${pid} -1\ndone\n`, stderr: "" });
    });

    test("really ends by its signal, and leaves no core and no file", async () => {
      const cwd = emptyFolder();
      const host = localHost({ prefix: ["sh", "-c", 'ulimit -c "$(ulimit -Hc)"; exec "$@"', "sh"] });
      const spawn = vi.spyOn(host, "spawn");
      const { child } = await start([await build(flags), "free"], { cwd, env: { TMPDIR: cwd } }, host);
      await child.exit;

      expect(await (await spawn.mock.results[0].value).exit).toEqual({ code: null, signal: "SIGABRT" });
      expect(readdirSync(cwd)).toEqual([]);
    });
  });

  test("that is stripped gets its exported names, and offsets that addr2line takes", async () => {
    const [whole, stripped] = await Promise.all([build("-O2 -rdynamic"), build("-O2 -rdynamic -s")]);
    const { backtrace } = (await exitOf("write", "-O2 -rdynamic -s")).crash;

    expect(backtrace).toMatch(/^Thread \d+ "faulty\d" crashed, at address 0x10:\n/);
    expect(functionsOf(backtrace).slice(0, 3)).toEqual(["write_nowhere", "??", "main"]);
    const [, offset] = new RegExp(String.raw`#1 +\?\? \(${stripped}\+(\w+)\)`).exec(backtrace);
    expect((await execa("addr2line", ["-fe", whole, offset])).stdout).toMatch(/^hidden_caller\n/);
  });

  test("that a script starts as its child gets a backtrace", async () => {
    const { child } = await start(["sh", "-c", '"$0" write; exit $?', await build()]);

    expect(await child.exit).toMatchObject({
      code: 139,
      crash: { backtrace: expect.stringContaining("write_nowhere") },
    });
  });

  test("can be debugged with gdb, which also adds to a hang's backtrace", async ({ skip }) => {
    skip(
      !isInstalled("gdb") || (existsSync("/proc/sys/kernel/yama") && process.getuid() !== 0),
      "needs gdb and ptrace",
    );
    const { child, seen } = await start([await build("-O1 -g"), "hang"], {}, localHost({ timeoutScale: 4 }));
    await expect.poll(() => seen.stdout, { timeout: 20_000 }).toBe("working\n");

    const { backtrace } = await child.killHung();

    expect(backtrace).toMatch(/ worker at \S+faulty\.c:\d+ \([^]*gdb shows:[^]* worker \(how=/);
  });

  test("a sanitizer's fatal report, or its list of leaks, is the backtrace", async () => {
    const [use, leak] = await Promise.all(["use", "leak"].map((how) => exitOf(how, "-g -fsanitize=address,undefined")));

    expect(use.crash.backtrace).toMatch(/^==\d+==ERROR: AddressSanitizer: heap-use-after-free[^]*ABORTING$/);
    expect(leak.crash.backtrace).toMatch(/^==\d+==ERROR: LeakSanitizer[^]* in leak [^]*SUMMARY/);
  });

  test("goes on after undefined behaviour, and the report is not among its output", async () => {
    const { child, seen } = await start([await build("-g -fsanitize=address,undefined"), "overflow"]);
    const reports = [];
    child.onReport = ({ backtrace }) => reports.push(backtrace);

    expect(await child.exit).toEqual({ code: 7, signal: null });
    expect(reports).toEqual([
      expect.stringMatching(/^\S+faulty\.c:.*signed integer overflow[^]* in add_too_much [^]*SUMMARY/),
    ]);
    expect(seen.stdout).toBe("done\n");
  });
});

test("a missing program exits with 127", async () => {
  const { child, seen } = await start(["no-such-program"]);

  expect([await child.exit, seen.stdout]).toEqual([{ code: 127, signal: null }, "no-such-program: not found\n"]);
});

describe("over SSH, under sudo", { timeout: 60_000 }, () => {
  needs("gcc", isInstalled("gcc"));
  const build = faultyPrograms();
  const ssh = sshSetting({ accounts: [{ name: "trusted", sudoers: "trusted ALL=(ALL) NOPASSWD: ALL" }] });

  test("a crash and a hang have their backtraces", async () => {
    const [host, program] = await Promise.all([ssh.connect({ user: "trusted" }), build()]);
    const crashing = await start([program, "thread"], { root: true }, host);
    const hanging = await start([program, "hang"], { root: true }, host);
    await expect.poll(() => hanging.seen.stdout, { timeout: 20_000 }).toBe("working\n");

    const { signal, crash } = await crashing.child.exit;
    expect([signal, functionsOf(crash.backtrace)[0]]).toEqual(["SIGSEGV", "write_nowhere"]);
    expect(functionsOf((await hanging.child.killHung()).backtrace)).toContain("worker");
    await hanging.child.exit;
  });
});
