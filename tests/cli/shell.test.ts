import { execa } from "execa";
import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { needsLab } from "../helpers/labs.ts";
import { leftovers, markedPids, NOTHING } from "../helpers/leftovers.ts";
import { makeProject, runOn } from "../helpers/project.ts";
import { IN_TERMINAL, KEYS, userAt } from "../helpers/terminal.ts";
import { builtCommand } from "./built.ts";

const dts = builtCommand();

function shell(args: string[], wrapper: string[] = []) {
  const project = makeProject({ runs: [runOn("af_packet"), runOn("af_packet", undefined, { name: "one", links: 1 })] });
  onTestFinished(() => project[Symbol.dispose]());
  const env = { PROJECT_MARK: project.root, TMPDIR: `${project.root}/tmp` };
  const child = dts(project.root, ["shell", ...args], env, wrapper);
  const testpmdPid = () =>
    Number(markedPids(project).find((pid) => readFileSync(`/proc/${pid}/comm`, "utf8") === "dpdk-testpmd\n"));
  return { project, child, testpmdPid, user: userAt(child) };
}

test("an unknown test run is refused, with the names that exist", async () => {
  const { user } = shell(["on"]);
  expect(await user.exitCode()).toBe(2);
  expect(user.screen()).toMatch(/no test run named "on".*af_packet, one/);
});

describe("on a lab", () => {
  needsLab("af_packet");

  test("a terminal gets line editing, completion, packets and asynchronous output; Ctrl-C restores", async () => {
    const { project, user } = shell([], IN_TERMINAL);
    await user.enters(`set fwd ac${KEYS.left}${KEYS.left}m`, /Set mac packet forwarding mode/);
    await user.enters(KEYS.up, /Set mac packet forwarding mode/);
    user.types("set verbo\t");
    await user.sees(/set verbose /);
    user.types("1\r");
    await user.enters("start", /mac packet forwarding - ports=2/);
    await user.enters("send ether().over(vlan({ id: 5 }), ipv4(), udp())", /received 1 packets/);
    await user.sees(/captured on link 1: ether \/ vlan\(id 5\).*\n {2}ether.dst: .*\n.*\n1 sent, 1 returned/);
    await user.enters("send --link 2", /--link takes a number from 0 to 1/);
    await user.enters("nonsense", /Command not found/);

    // Another program sends a frame while a line is half typed.
    user.types("show port su");
    await user.sees(/show port su/);
    const [, enter] = /SUT and TG: (.*)/.exec(user.screen())!;
    const send = "import socket; s = socket.socket(17, 3); s.bind(('tg0', 0)); s.send(b'\\xff' * 77)";
    await execa("sh", ["-c", `${enter} python3 -c "$0"`, send]);
    await user.sees(/length=77[^]*testpmd> show port su/);
    user.types(`mmary all\r`);
    await user.sees(/Number of available ports: 2/);

    user.types(KEYS.ctrlC);
    expect(await user.exitCode()).toBe(130);
    await user.sees(/Bye/);
    expect(leftovers(project)).toEqual(NOTHING);
  });

  test("piped input runs on the named test run, with testpmd's arguments, and its end restores", async () => {
    const { project, child, user } = shell(["one", "--", "--forward-mode=macswap", "--burst=7"]);
    child.stdin.end("# a comment\nstart\nsend --count 3\nstop");
    expect(await user.exitCode()).toBe(0);
    await user.sees(/testpmd> start\nmacswap packet forwarding - ports=1[^]*burst=7/);
    await user.sees(/3 sent, 3 returned[^]*testpmd> stop[^]*Bye/);
    expect(leftovers(project)).toEqual(NOTHING);
  });

  test("a crash while the prompt waits shows the backtrace and restores", async () => {
    const { project, user, testpmdPid } = shell([], IN_TERMINAL);
    await user.sees(/testpmd> /);
    process.kill(testpmdPid(), "SIGSEGV");
    expect(await user.exitCode()).toBe(3);
    await user.sees(/testpmd was ended by SIGSEGV[^]*cmdline_/);
    expect(leftovers(project)).toEqual(NOTHING);
  });

  test("closing the terminal restores", async () => {
    const { project, child, user } = shell([], IN_TERMINAL);
    await user.sees(/testpmd> /);
    child.kill("SIGHUP");
    expect(await user.exitCode()).toBe(129);
    expect(leftovers(project)).toEqual(NOTHING);
  });
});
