import { execa } from "execa";
import { spawnSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { needsLab } from "../../helpers/labs.ts";
import { leftovers, NOTHING } from "../../helpers/leftovers.ts";
import { makeProject, runOn } from "../../helpers/project.ts";
import { IN_TERMINAL, KEYS, userAt } from "../../helpers/terminal.ts";
import { needs } from "../../helpers/tools.ts";

const HEAD = `import { expect, test } from "vitest-dpdk";
  import { ether, ipv4, udp } from "vitest-dpdk/packet";
  const packet = ether().over(ipv4(), udp());`;

function projectWith(cases: string, run = {}, files = {}) {
  const runs = [runOn("af_packet", ["mine"], run)];
  const project = makeProject({ runs, files: { "suites/mine.test.ts": HEAD + cases, ...files } });
  onTestFinished(() => project[Symbol.dispose]());
  return project;
}

const verdicts = (project) => Object.values(project.cases()).map(({ result, reason }) => reason ?? result);
const has = (program: string) => spawnSync(program, ["--version"]).status === 0;

describe("pmd.pause()", () => {
  needsLab("af_packet");

  test("gives the prompt, holds the deadlines, and the case goes on with what was typed", async () => {
    const project = projectWith(
      `import { look } from "./look.ts";
      test("paused", { timeout: 300 }, async ({ dpdk, traffic }) => {
        const pmd = await dpdk.testpmd();
        await look(pmd);
        expect(await traffic.send(packet)).toHaveForwarded(packet);
      });
      test("next", async ({ dpdk, task }) => {
        const pmd = await dpdk.testpmd();
        expect(task.meta.testpmd.processes[0].reused).toBe(false);
        await look(pmd);
      });`,
      {},
      { "suites/look.ts": "export const look = (pmd) => pmd.pause();" },
    );
    const user = userAt(project.vitest(["run"], {}, IN_TERMINAL));
    await user.sees(/mine\/paused is paused/);
    await user.enters("start", /io packet forwarding/);
    await user.enters("send ether().over(ipv4()).sized(30000)", /Message too long/);
    await user.sees(/testpmd> /);
    // The run's progress would be redrawn in this time. No event says that it has not been.
    const shown = user.raw();
    await sleep(1200);
    expect(user.raw().slice(shown.length)).not.toMatch(/\d/);
    user.types("send\r");
    await user.sees(/unchanged\n1 sent, 1 returned/);
    await user.enters("continue", /mine\/next is paused[^]*testpmd> /);
    user.types(KEYS.ctrlD);
    expect(await user.exitCode()).toBe(0);
    expect(verdicts(project)).toEqual(["PASS", "PASS"]);
    expect(project.read("output/af_packet/mine/paused.log")).toContain("testpmd> start");
  });

  const PAUSES = `test("paused", async ({ dpdk }) => (await dpdk.testpmd()).pause());`;

  test("has the keys in watch mode and gives them back; Ctrl-C ends the run", async () => {
    const project = projectWith(PAUSES);
    const user = userAt(project.vitest(["--watch", "--reporter=default"], {}, IN_TERMINAL));
    // Each of these letters is a key of watch mode.
    await user.enters("show port summary all", /Number of available ports: 2/);
    await user.enters("quit", /Waiting for file changes/);
    expect(verdicts(project)).toEqual(["PASS"]);
    user.types("r");
    await user.sees(/is paused[^]*testpmd> /);
    user.types(KEYS.ctrlC);
    expect(await user.exitCode()).toBe(130);
    expect(leftovers(project)).toEqual(NOTHING);
  });

  test("says so and goes on where there is no terminal", async () => {
    const project = projectWith(PAUSES);
    const { all } = await project.vitest();
    expect(all).toContain("mine/paused: pause() goes on at once, because this run has no terminal.");
    expect(verdicts(project)).toEqual(["PASS"]);
  });
});

const FORWARDS = `test("forwards", { timeout: 300 }, async ({ dpdk, traffic }) => {
  const pmd = await dpdk.testpmd({ verbose: "received" });
  await pmd.start();
  expect(await traffic.send(packet)).toHaveForwarded(packet);
});`;

/** Runs a command line that the run has printed, with these commands for gdb. */
const gdb = (printed: string, ...commands: string[]) =>
  execa("sh", ["-c", `${printed} -batch "$@"`, "sh", ...commands.flatMap((each) => ["-ex", each])], { all: true });

describe("with gdb", () => {
  needsLab("af_packet");
  needs("gdb and gdbserver", has("gdb") && has("gdbserver"));

  test("--debug waits for gdb, and a breakpoint in the middle of a capture fails nothing", async () => {
    const project = projectWith(FORWARDS);
    const user = userAt(project.vitest(["run"], { DTS_DEBUG: "1" }, IN_TERMINAL));
    const [, attach] = await user.sees(/Attach with:\n +(nsenter .* gdb -p \d+)\n/);
    await user.sees(/Waiting for gdb/);
    // The dump of the packet calls this function. The stop outlasts the wait for the packet.
    const stopMs = 2500 * Number(process.env.DTS_TIMEOUT_SCALE ?? 1);
    const { all } = await gdb(attach, "break rte_net_get_ptype", "continue", `shell sleep ${stopMs / 1000}`, "detach");
    expect(all).toMatch(/hit Breakpoint 1, .*rte_net_get_ptype/);
    expect(await user.exitCode()).toBe(0);
    expect(verdicts(project)).toEqual(["PASS"]);
  });

  test("gdbserver as the wrapper says how to connect, and a signal reaches testpmd itself", async () => {
    const project = projectWith(
      `test("signalled", { timeout: 300 }, async ({ dpdk }) => {
        const pmd = await dpdk.testpmd();
        expect((await pmd.usage()).threads).toBeGreaterThan(1);
        expect((await pmd.signal("SIGTERM")).output).toContain("Port 0 is closed");
      });`,
      { dpdk: { testpmd_wrapper: "gdbserver --once localhost:2345" } },
    );
    const user = userAt(project.vitest());
    const [, connect] = await user.sees(/type continue:\n +(nsenter .*)\n/);
    const { all } = await gdb(connect, "handle SIGTERM nostop pass", "continue");
    expect(all).toContain("Program received signal SIGTERM");
    expect(await user.exitCode()).toBe(0);
    expect(verdicts(project)).toEqual(["PASS"]);
  });
});

describe("a wrapper that runs testpmd as its child", () => {
  needsLab("af_packet");

  test("has its report in the case's log, and a crash is still testpmd's", async () => {
    const project = projectWith(
      `test("passes", async ({ dpdk }) => void (await dpdk.testpmd()));
      test("crashes", async ({ dpdk, nodes }) => {
        const pmd = await dpdk.testpmd();
        await nodes.sut.run(["sh", "-c", "kill -s SEGV $(cat /proc/$(cat $0)/task/*/children)", process.cwd() + "/pid"]);
        await pmd.start();
      });`,
      { dpdk: { testpmd_wrapper: ["sh", "wrap.sh"] } },
      { "wrap.sh": 'echo $$ >pid; "$@"; echo "the wrapper saw status $?"' },
    );
    await project.vitest();
    expect(verdicts(project)).toEqual(["PASS", expect.stringMatching(/^testpmd was ended by SIGSEGV[^]*cmdline_/)]);
    expect(project.read("output/af_packet/mine/passes.log")).toContain("the wrapper saw status 0");
  });
});
