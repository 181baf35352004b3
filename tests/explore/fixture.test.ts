import { describe, expect, test } from "vitest";
import { needsLab } from "../helpers/labs.ts";
import { checkout, makeProject, runOn } from "../helpers/project.ts";
import { searchUntil } from "../helpers/search.ts";

const SETUP = `import { tamperWith } from "${checkout}/tests/faults/harness/install.ts";
import { afterOrder } from "${checkout}/tests/faults/harness/order.ts";
import { damage } from "${checkout}/tests/faults/harness/tampering.ts";
const order = [/^set allmulti 0 on/, /^port config mtu 0 1400/];
tamperWith((title) => [title === "sound" ? undefined : () => afterOrder({ order, effect: damage(-1) })]);`;

const GIVEN = `import { test } from "vitest-dpdk";
const steps = ["all-multicast on on ingress", "illegal zero address on egress", "send", "mtu 1400 on ingress", "send"];
test("given", ({ explore }) => explore({ steps }));`;

const OWN = `import { expect, test } from "vitest-dpdk";
test("own", ({ explore }) => explore({
  builtIn: false,
  state: () => ({ sizes: [] }),
  operations: [
    { name: "burst", values: ["8", "16"], run: ({ pmd, state }, size) => (state.sizes.push(size), pmd.setBurst(Number(size))) },
    { name: "promiscuous off", run: ({ port }) => port.promiscuous.disable() },
  ],
  invariants: {
    promiscuous: async ({ port }) => expect(await port.promiscuous.isEnabled(), "promiscuous mode").toBe(true),
    small: ({ state }) => expect(state.sizes.at(-1), "the burst").not.toBe("16"),
  },
}));`;

describe("explore", { timeout: 300_000 }, () => {
  needsLab("tap");

  test("writes a finding as a case that fails with the fault, and passes without it", async () => {
    const files = { "suites/mine.test.ts": GIVEN, "setup.ts": SETUP };
    using project = makeProject({ runs: [runOn("tap", ["mine"])], files, setupFiles: ["setup.ts"] });
    await project.vitest();
    const { result, reason, sequence, repeat, reproducer } = project.cases()["tap/mine/given"];
    expect([result, sequence.length]).toEqual(["FAIL", 5]);
    expect(repeat).toContain(`DTS_SEQUENCE='${sequence.join("; ")}'`);
    expect(project.read(`output/${reproducer}`)).toMatch(
      /set allmulti 0 on[^]*port config mtu 0 1400[^]*expect_frames/,
    );

    const code = reason.split("As a case:\n")[1];
    const titled = (title: string) => code.replace(/^test\(".*?"/m, `test("${title}"`);
    project.write("suites/mine.test.ts", `${titled("faulty")}\n${titled("sound").replaceAll(/^import .*/gm, "")}`);
    await project.vitest();

    expect(project.cases()).toMatchObject({
      "tap/mine/faulty": { result: "FAIL", reason: expect.stringContaining("came back changed") },
      "tap/mine/sound": { result: "PASS" },
    });
  });

  test("searches with a user's operations and invariants, and keeps each finding on Ctrl-C", async () => {
    using project = makeProject({
      runs: [runOn("tap", ["mine"], { links: 1 })],
      files: { "suites/mine.test.ts": OWN },
    });

    const { exitCode, all } = await searchUntil(project, /finding 2: /, {
      DTS_EXPLORE_MINUTES: "5",
      DTS_RANDOM_SEED: "1",
    });

    const findings = ["tap/mine/own", "tap/mine/own > finding 2"].map((name) => project.cases()[name]);
    expect(new Set(findings.map((each) => `${each?.result}: ${each?.sequence}`)), all).toEqual(
      new Set(["FAIL: burst 16", "FAIL: promiscuous off"]),
    );
    for (const { log } of findings) expect(project.read(`output/${log}`).match(/Starting testpmd/g)).toHaveLength(1);
    expect(new Set(findings.map(({ reproducer }) => project.read(`output/${reproducer}`))).size).toBe(2);
    expect(exitCode).toBe(130);
  });
});
