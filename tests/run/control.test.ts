import { describe, expect, test } from "vitest";
import { needsLab } from "../support/labs.ts";
import { makeProject, runOn } from "../support/project.ts";

// Each file checks that the kernel is as the lab made it, then routes, so any order of them proves the undo.
const suite = (ending: string) => `
import { appendFileSync } from "node:fs";
import { test } from "vitest-dpdk";
test("routes", async ({ kernel, nodes }) => {
  const script = "ip -4 -o address show dev sut0; ip neighbour show nud permanent; cat /proc/sys/net/ipv4/conf/sut?/forwarding";
  const note = async () => appendFileSync("states", JSON.stringify(await nodes.sut.run(["sh", "-c", script])) + "\\n");
  await note();
  await kernel.route([{ sut: "10.0.0.1/24", tg: "10.0.0.2" }, { sut: "10.0.1.1/24", tg: "10.0.1.2" }]);
  await note();
  ${ending}
});`;

const halfMade = `
import { expect, test } from "vitest-dpdk";
const NEAR = { sut: "10.0.0.1/24", tg: "10.0.0.2" };
test("refused", ({ kernel }) =>
  expect(kernel.route([NEAR, { sut: "10.0.1.1/24", tg: "nowhere" }])).rejects.toThrow('"nowhere" is not an IPv4 address'));
test("clean", async ({ nodes }) => expect(await nodes.sut.run(["ip", "-4", "address", "show", "dev", "sut0"])).toBe(""));`;

describe("a case's changes to the kernel", { timeout: 180_000 }, () => {
  needsLab("af_packet");

  test.for([
    ["the case ends", ""],
    ["its worker is killed", 'process.kill(process.pid, "SIGKILL");'],
  ])("are undone when %s", async ([, ending = ""]) => {
    const files = { "suites/one.test.ts": suite(ending), "suites/two.test.ts": suite(ending) };
    using project = makeProject({ runs: [runOn("af_packet", ["one", "two"])], files });
    const { all } = await project.vitest();

    const states = project.read("states").trim().split("\n");
    const routing = expect.stringMatching(/10\.0\.0\.1\/24.*10\.0\.1\.2 dev sut1.*\n1\n1\n$/s);
    expect(
      states.map((line) => JSON.parse(line)),
      all,
    ).toEqual(["0\n0\n", routing, "0\n0\n", routing]);
  });

  test("are undone when only half could be made", async () => {
    using project = makeProject({ runs: [runOn("af_packet", ["half"])], files: { "suites/half.test.ts": halfMade } });
    await project.vitest();
    expect(Object.values(project.cases())).toMatchObject([{ result: "PASS" }, { result: "PASS" }]);
  });
});
