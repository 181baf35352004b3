import { stripVTControlCharacters } from "node:util";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { needsLab } from "../../helpers/labs.ts";
import { makeProject, type Project, runOn } from "../../helpers/project.ts";

const IMPORTS = `import { expect, test } from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";
`;

const BROKEN = `${IMPORTS}
test("keeps_ttl", async ({ dpdk, traffic }) => {
  await (await dpdk.testpmd({ forwardMode: "mac" })).start();
  const packet = ether().over(ipv4({ ttl: 64 }), udp());
  expect(await traffic.send(packet)).toHaveForwarded(packet, { as: packet.with(ipv4, { ttl: 63 }) });
});
test("is_refused", async ({ dpdk }) => {
  await (await dpdk.testpmd()).command("no such command");
});
const mtuOf = (port) => port.info.mtu;
test("has_a_typo", () => mtuOf({}));`;

const KNOWN = `${IMPORTS}
test("usual", () => expect({ mtu: 1 }, "the usual").toEqual({ mtu: 2 }));
test("after_it", () => {});`;

const MANY = Array.from({ length: 11 }, (_, index) => `known_${index}`);
const issue = (suite: string) => ({
  suite,
  case: "usual",
  message: "the usual",
  reason: "Traced.",
  link: "https://example.com/1",
});

describe("the terminal", () => {
  const isAvailable = needsLab("af_packet");
  let project: Project;

  beforeAll(() => {
    if (!isAvailable) return;
    const listed = ["smoke_tests", ...MANY];
    project = makeProject({
      runs: [runOn("af_packet", [...MANY, "broken"], { name: "r", skip_smoke_tests: false })],
      files: {
        ...Object.fromEntries(listed.map((name) => [`suites/${name}.test.ts`, KNOWN])),
        "suites/broken.test.ts": BROKEN,
        "known_issues.yaml": stringify(listed.map(issue)),
      },
    });
  });
  afterAll(() => project?.[Symbol.dispose]());

  test("known failures are quiet, pass the smoke gate and --bail, and stay FAIL in the results", async () => {
    const { all, exitCode } = await project.vitest(["run", "smoke", "known", "--bail=1", "--retry=1"], { CI: "true" });

    expect(all).toMatch(/Test Files +12 passed \(12\)\n +Tests +12 passed \| 12 expected fail \(24\)/);
    expect(all).toContain("\n    1  [r] known_3: usual\n");
    expect(all).toContain("12 PASS, 12 FAIL (12 of the failures known)\nNo new failure.");
    expect(all).not.toMatch(/the usual|\.test\.ts/);
    expect(project.cases()["r/known_3/usual"]).toMatchObject({
      result: "FAIL",
      reason: expect.stringMatching(/^the usual[^]*- +"mtu": 2/),
      location: "suites/known_3.test.ts:4",
      known_issue: { status: "known" },
    });
    expect(project.cases()["r/known_3/usual"]).not.toHaveProperty("flaky");
    expect(exitCode).toBe(0);
  });

  test("on a terminal, progress takes no line, and a real failure is printed once at the suite's line", async () => {
    const onTerminal = ["python3", "-c", "import pty, sys; pty.spawn(sys.argv[1:])"];
    const { stdout } = await project.vitest(["run", "broken"], { CI: "", TERM: "xterm" }, onTerminal);

    expect(stdout).toMatch(/\[2K.\[G0:\d\d 0 of 1 suites done. Running r\/broken.\[2K/);
    const text = stripVTControlCharacters(stdout).replaceAll("\r", "");
    expect(text.match(/came back changed/g)).toHaveLength(1);
    expect(text).toMatch(/layer +field +expected +captured\n +ipv4 +ttl +63 +64\n +ipv4 +checksum +\w+ +\w+\n\n/);
    expect(text).toMatch(/at suites\/broken.test.ts:7\n[^]*> +7 \| +expect\(await traffic/);
    expect(text).toMatch(/Log: +output\/r\/broken\/keeps_ttl.log\n +Capture: +output\/r\/broken\/keeps_ttl.pcapng/);
    expect(text).toMatch(/understand "no such command":\n.*\w[^]*at suites\/broken.test.ts:10\n/);
    expect(text).toMatch(/\n +at mtuOf suites\/broken.test.ts:12\n +at suites\/broken.test.ts:13\n\n/);
    expect(text).not.toContain("framework/");
  });

  test("a reporter that the user chooses prints the failure, and the summary does not repeat it", async () => {
    const { all } = await project.vitest(["run", "broken", "known_0", "--reporter=tree", "-t", "^(?!.*typo)"]);

    expect(all).toMatch(/✓ after_it/);
    expect(all.match(/layer +field/g)).toHaveLength(1);
    expect(all).toMatch(/ERROR \[r\] broken: is_refused\n +testpmd does not understand "no such command": \w/);
    expect(all).toContain("  [r] known_0: usual - Traced.\n");
    expect(all).not.toContain("framework/");
  });
});
