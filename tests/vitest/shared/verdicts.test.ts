import { existsSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { needsLab } from "../../helpers/labs.ts";
import { leftovers, NOTHING } from "../../helpers/leftovers.ts";
import { makeProject, type Project, runOn } from "../../helpers/project.ts";

const suite = (body: string) => `
  import { writeFileSync } from "node:fs";
  import { afterAll, beforeAll, beforeEach, describe, expect, lacks, test } from "vitest-dpdk";
  import { ether, ipv4 } from "vitest-dpdk/packet";
  ${body}`;

const SUITES = {
  plain: `
    test("passes", async ({ dpdk, log }) => { await dpdk.testpmd({ fresh: true }); log("a line of my own"); });
    test("fails", () => expect({ mtu: 1 }).toEqual({ mtu: 2 }));
    test("fails_a_matcher", async ({ dpdk, traffic }) => {
      await (await dpdk.testpmd()).start();
      expect(await traffic.send(ether().over(ipv4()))).toHaveForwarded(ether().over(ipv4({ ttl: 1 })));
    });
    test("is_refused", async ({ dpdk }) => { await (await dpdk.testpmd()).ingress.setMtu(20000); });
    test("throws", () => { throw new Error("a bug in the suite"); });
    test("hides_a_failure", async () => {
      await using _ = { [Symbol.asyncDispose]: async () => { throw new Error("the disposal threw"); } };
      expect("first").toBe("second");
    });
    test("times_out", { timeout: 3000 }, async ({ dpdk }) => { await dpdk.testpmd(); await new Promise(() => {}); });
    test("follows_a_timeout", async ({ dpdk }) => expect((await dpdk.testpmd()).ports).toHaveLength(2));
    test.skipIf(lacks("port_rx_offload_vlan_filter"))("lacks_one", () => {});
    test.skipIf(lacks("flow_ctrl")).for([1, 2])("row_%i", () => {});
    test.skipIf(lacks("two_links"))("has_all", () => {});
    test("skips_itself", ({ skip }) => skip("needs a clock"));
    test.skip("is_switched_off", () => {});`,
  lacking: `
    describe.skipIf(lacks("one_link", "selective_rx"))("lacking", () => {
      beforeAll(() => writeFileSync("hook-ran", ""));
      test("inherits", () => {});
    });`,
  bad_set_up: `beforeAll(() => { throw new Error("no luck"); }); test("never_runs", () => {});`,
  bad_case_set_up: `beforeEach(() => { throw new Error("no luck"); }); test("never_runs", () => {});`,
  bad_teardown: `afterAll(() => { throw new Error("left a mess"); }); test("runs", () => {});`,
  unloadable: `test("never_loads", () => {}); lacks("no_such_thing");`,
  partly: `test("wanted", () => {}); test("unwanted", () => { throw new Error(); });`,
};

describe("the verdicts of a run", () => {
  const isAvailable = needsLab("af_packet");
  let project: Project;
  let outcome: Awaited<ReturnType<Project["vitest"]>>;
  beforeAll(async () => {
    if (!isAvailable) return;
    const files = Object.fromEntries(
      Object.entries(SUITES).map(([name, body]) => [`suites/${name}.test.ts`, suite(body)]),
    );
    const selection = Object.keys(SUITES).map((name) => (name === "partly" ? "partly wanted" : name));
    project = makeProject({ runs: [runOn("af_packet", selection, { name: "r" })], files });
    outcome = await project.vitest();
  });
  afterAll(() => project?.[Symbol.dispose]());

  const EXPECTED = [
    ["plain/passes", "PASS"],
    ["plain/fails", "FAIL", /"mtu": 2/],
    ["plain/fails_a_matcher", "FAIL", /ttl +1 +64 +<-- differs/],
    ["plain/is_refused", "FAIL", /refused "port config mtu 0 20000"/],
    ["plain/throws", "ERROR", /a bug in the suite/],
    ["plain/hides_a_failure", "ERROR", /expected 'first'[^]*the disposal threw/],
    ["plain/times_out", "ERROR", /timed out/],
    ["plain/follows_a_timeout", "PASS"],
    [
      "plain/lacks_one",
      "SKIP",
      /^needs port_rx_offload_vlan_filter: port 0 \(net_af_packet\) has no Rx offload VLAN_FILTER$/,
    ],
    ["plain/row_1", "SKIP", /needs flow_ctrl/],
    ["plain/row_2", "SKIP", /needs flow_ctrl/],
    ["plain/has_all", "PASS"],
    ["plain/skips_itself", "SKIP", /needs a clock/],
    ["plain/is_switched_off", "SKIP", /in the suite's source/],
    ["lacking/inherits", "SKIP", /^needs selective_rx:/],
    ["bad_set_up/never_runs", "BLOCK", /set-up failed. no luck/],
    ["bad_case_set_up/never_runs", "BLOCK", /Set-up failed. no luck/],
    ["bad_teardown/runs", "PASS"],
    ["bad_teardown/teardown", "ERROR", /left a mess/],
    ["unloadable/setup", "ERROR", /no capability named "no_such_thing"/],
    ["unloadable/never_loads", "BLOCK", /did not load/],
    ["partly/wanted", "PASS"],
  ] as const;

  test.for(EXPECTED)("%s is %s", ([name, verdict, reason]) => {
    const found = project.cases()[`r/${name}`];

    expect({ result: found.result, reason: found.reason }).toEqual({
      result: verdict,
      reason: reason && expect.stringMatching(reason),
    });
    expect(project.read(join("output", found.log))).toContain(verdict);
  });

  test("lists the selected cases and no other, in config order", () => {
    expect(Object.keys(project.cases())).toEqual(EXPECTED.map(([name]) => `r/${name}`));
  });

  test("exits with the code of a failed check", () => {
    expect(outcome.exitCode).toBe(20);
  });

  test("a skip's reason reaches the terminal and JUnit, and a wholly skipped suite runs no hook", () => {
    const reason = "needs selective_rx: port 0 (net_af_packet) does not report selective Rx";

    expect(outcome.stdout).toContain(reason.replace("selective_rx", "selective Rx"));
    expect(project.read("output/junit.xml")).toContain(`<skipped message="${reason}"/>`);
    expect(project.read("output/results_summary.txt")).toContain(`reason: ${reason}`);
    expect(existsSync(join(project.root, "hook-ran"))).toBe(false);
  });

  test("a case's log has its commands and its own lines", () => {
    expect(project.read("output/r/plain/passes.log")).toMatch(
      /dpdk-testpmd[^]*testpmd> show port info all[^]*a line of my own[^]*Bye/,
    );
  });

  test("nothing is left behind", () => {
    expect(leftovers(project)).toEqual(NOTHING);
  });
});
