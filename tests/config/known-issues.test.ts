import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { findSuites, suiteFolders } from "../../framework/config/catalog.ts";
import { loadConfig } from "../../framework/config/load.ts";
import { knownIssueNote, withKnownIssues } from "../../framework/results/known-issues.ts";
import { terminalSummary } from "../../framework/results/terminal.ts";
import { faultsOf, load, project, withRun } from "./project.ts";

/** `lines` start on line 6. */
const listing = (lines: string, { suite = "vlan", name = "vlan_no_receipt" } = {}) => ({
  ...withRun(),
  "known_issues.yaml":
    `- suite: ${suite}\n  case: ${name}\n  message: came back\n  reason: Traced.\n  link: https://example.com/1\n` +
    lines.replace(/^(?=.)/gm, "  "),
});

const FAILED = { name: "vlan_no_receipt", verdict: "FAIL", exitCode: 20, reason: "It came back.", durationMs: 1 };

function runWith(files, testbed, result = {}, suite = "vlan") {
  const run = {
    name: "lab",
    faults: [],
    testbed: { driver: "net_af_packet", dpdkVersion: "22.11.11", ...testbed },
    suites: [{ name: suite, cases: [{ ...FAILED, ...result }] }],
  };
  return withKnownIssues(run, load(files).knownIssues);
}
const caseWith = (...args: Parameters<typeof runWith>) => runWith(...args).suites[0].cases[0];
const covered = (lines: string, versions: string[]) =>
  versions.filter((dpdkVersion) => caseWith(listing(lines), { dpdkVersion }).exitCode === 0);
const warningsOf = (files) => load(files).warnings.map((line) => line.replace(/^.*\//, ""));

describe("versions", () => {
  test.for([
    'fixed_in: ["25.03", "22.11.7"]',
    "fixed_in: [22.11.7, 25.03]",
    "fixed_in: 25.03 and 22.11.7",
    "fixed_in: v25.03, v22.11.7",
    "fixed_in: DPDK 25.03.0 22.11.7-1~deb12u1",
  ])("%s covers the other stable branches", (lines) => {
    const affected = ["22.07.0", "22.11.0", "22.11.6", "22.11.7-rc1", "23.03.0", "23.11.9", "24.11.4", "25.03.0-rc2"];
    const fixed = ["22.11.7", "22.11.11", "22.11.11-0+deb12u1", "25.03.0", "25.07.0-rc0", "25.11.2", "26.07.0"];
    expect(covered(lines, [...affected, ...fixed])).toEqual(affected);
    expect(warningsOf(listing(lines))).toEqual([]);
  });

  test.for<[string, string[], string[]]>([
    ["since: 23.07", ["23.07.0-rc1", "23.07.0", "23.11.1", "26.07.0"], ["22.11.11", "23.03.0"]],
    ["since: [23.07, 22.11.3]", ["22.11.3", "22.11.11", "23.07.0"], ["22.11.2", "23.03.0"]],
    ["since: 24.11\nfixed_in: 25.07", ["24.11.0", "24.11.6", "25.03.0"], ["24.07.0", "25.07.0"]],
    ["since: 22.11.5\nfixed_in: 22.11.7", ["22.11.5", "22.11.6"], ["22.11.4", "22.11.7", "23.11.0"]],
    ["fixed_in: [24.11.2, 22.11.7]", ["23.11.5", "24.11.1"], ["22.11.7", "24.11.2", "25.03.0"]],
    ["fixed_in: 25.03-rc2", ["25.03.0-rc1", "25.03~rc1-1"], ["25.03.0-rc2", "25.03.0-rc10", "25.03.0"]],
    ["fixed_in: 22.11", ["22.07.0"], ["22.11.0", "22.11.2307.2.0"]],
    ["fixed_in: 25.10", ["25.07.0"], ["25.11.0"]],
    ["dpdk_version: 22.11\nfixed_in: 22.11.7", ["22.11.6"], ["21.11.9", "22.11.7"]],
    ["dpdk_version: 25", ["25.03.0", "25.11.2"], ["26.03.0"]],
    ["dpdk_version: 22.11.1", ["22.11.1", "22.11.1-rc1"], ["22.11.11"]],
    ["dpdk_version: v25.03-rc1", ["25.03.0-rc1"], ["25.03.0", "25.03.0-rc10", "25.03.1-rc1"]],
    ["dpdk_version: vendor", ["vendor-3"], ["22.11.11"]],
  ])("%j", ([lines, affected, others]) => {
    expect(covered(lines, [...affected, ...others])).toEqual(affected);
  });

  test.for(["v22.11", "V22.11.11", "DPDK 22.11", "22.11.x", "'22.11.*'", "22.11 LTS", "22.11.11-0+deb12u1", "22.x"])(
    "dpdk_version: %s applies",
    (version) => {
      expect(covered(`dpdk_version: ${version}`, ["22.11.11", "24.11.11"])).toEqual(["22.11.11"]);
      expect(warningsOf(listing(`dpdk_version: ${version}`))).toEqual([]);
    },
  );

  test.for([">=22.11", "22.11+", "22.11, 24.11", "22.11-24.11", "22,11", "2211", "22.1", "22.", "latest"])(
    "dpdk_version: %s gives a warning",
    (version) => {
      expect(warningsOf(listing(`dpdk_version: "${version}"`))).toEqual([
        expect.stringMatching(/^known_issues.yaml:6:3: dpdk_version ".*" is not one version .* since and fixed_in\.$/),
      ]);
    },
  );

  test.for<[string, string, boolean]>([
    ["22.11", "since: 24.11", true],
    ["25.11", "fixed_in: 25.03", true],
    ["22.11.9", "fixed_in: [25.03, 22.11.7]", true],
    ["22.11", "since: [23.07, 22.11.3]", false],
    ["23.11", "fixed_in: [25.03, 22.11.7]", false],
    ["25.03", "since: 25.03", false],
    ["25", "since: 25.07", false],
  ])("dpdk_version: %s with %s gives a warning: %s", ([version, range, isEmpty]) => {
    expect(warningsOf(listing(`dpdk_version: ${version}\n${range}`))).toEqual(
      isEmpty ? [expect.stringMatching(/6:3: since and fixed_in leave out dpdk_version .* will not apply\.$/)] : [],
    );
  });

  test.for(["dpdk_version", "since", "fixed_in"])("%s: 25.10 is read as written, and is no release", (key) => {
    expect(warningsOf(listing(`${key}: 25.10`))).toEqual([
      'known_issues.yaml:6:3: DPDK has no release "25.10". The releases of that year are 25.03, 25.07, 25.11.',
    ]);
  });

  test.for([
    ["fixed_in: 25", '6:13: fixed_in must name releases such as 25.03, 22.11.7 or 25.03-rc2, not "25".'],
    ["since: [24.11, 22.11.x]", '6:18: since must name releases such as 25.03, 22.11.7 or 25.03-rc2, not "22.11.x".'],
    ["fixed_in: main", '6:13: fixed_in must name releases such as 25.03, 22.11.7 or 25.03-rc2, not "main".'],
    ["fixed_in: []", "6:3: fixed_in cannot be empty."],
    ["since: 25.03\nfixed_in: 24.11", "7:13: fixed_in is not later than since, so this entry covers no version."],
    ["fixed: 25.03", '6:3: unknown key "fixed". Did you mean "fixed_in"?'],
  ])("%j is refused", ([lines, fault]) => {
    expect(faultsOf(listing(lines))).toEqual([`known_issues.yaml:${fault}`]);
  });

  test.for(["since: 22.11", "fixed_in: 25.03", "dpdk_version: 22.11"])("%s covers no unknown version", (lines) => {
    const result = caseWith(listing(lines), { dpdkVersion: undefined });
    expect(result.exitCode).toBe(20);
    expect(knownIssueNote(result)).toMatch(/, and this test run's DPDK is of unknown version\.$/);
  });
});

describe("drivers", () => {
  test.for(["net_af_packet", "af_packet", "net/af_packet", "NET_AF_PACKET", "net-af-packet"])("%s applies", (name) => {
    expect(caseWith(listing(`driver: ${name}`), {}).exitCode).toBe(0);
    expect(caseWith(listing(`driver: ${name}`), { driver: "net_tap" }).exitCode).toBe(20);
    expect(warningsOf(listing(`driver: ${name}`))).toEqual([]);
  });

  test.for([
    ["net_af_pakcet", 'Did you mean "net_af_packet"?'],
    ["net_tap0", 'Did you mean "net_tap"?'],
    ["librte_net_ice", 'Did you mean "net_ice"?'],
    ["net_mlx5", 'Did you mean "mlx5_pci"?'],
    ["net_igb", 'Did you mean "net_e1000_igb"?'],
    ["virtio-pci", 'Did you mean "net_virtio"?'],
    ["vfio-pci", 'Write one name: the "Driver name" in testpmd\'s "show port info".'],
    ["net_tap, net_ice", 'Write one name: the "Driver name" in testpmd\'s "show port info".'],
  ])("%s gives a warning", ([name, advice]) => {
    expect(warningsOf(listing(`driver: ${name}`))).toEqual([
      `known_issues.yaml:6:3: DPDK has no driver "${name}". ${advice}`,
    ]);
  });

  test("a driver of the user's own gives none", () => {
    expect(warningsOf(listing("driver: net_acme"))).toEqual([]);
  });
});

describe("the terminal says why an entry did not apply", () => {
  test.for<[string, object, string]>([
    ["driver: net_tap", {}, "it is for the driver net_tap, and this test run's driver is net_af_packet"],
    ["dpdk_version: 24.11", {}, "it is for DPDK 24.11, and this test run's DPDK is 22.11.11"],
    ["since: 24.11", {}, "the fault came with DPDK 24.11, and this test run's DPDK is 22.11.11"],
    ["fixed_in: 22.11.7", {}, "the fault is fixed in DPDK 22.11.7, and this test run's DPDK is 22.11.11"],
    ["", { reason: "It Came Back." }, 'the failure\'s message does not contain "came back"'],
    ["", { verdict: "ERROR" }, "an entry covers only a FAIL, and this is an ERROR"],
  ])("%j %j", ([lines, result, cause]) => {
    expect(terminalSummary([runWith(listing(lines), {}, result)])).toContain(
      `The known issue at known_issues.yaml:1 does not apply: ${cause}.\n`,
    );
  });

  test("a misspelt title that the suite computes", () => {
    const files = listing("", { suite: "mine", name: "strips tga 1" });
    expect(knownIssueNote(caseWith(files, {}, { name: "strips tag 1" }, "mine"))).toBe(
      'The known issue at known_issues.yaml:1 does not apply: it names the case "strips tga 1".',
    );
    expect(knownIssueNote(caseWith(files, {}, { name: "inserts a tag" }, "mine"))).toBeUndefined();
  });

  test("but says nothing of a case that passed", () => {
    expect(knownIssueNote(caseWith(listing("driver: net_tap"), {}, { verdict: "PASS" }))).toBeUndefined();
  });
});

test("the shipped list gives no warning", () => {
  const shipped = readFileSync(new URL("../../known_issues.yaml", import.meta.url));
  const root = project({ ...withRun(), "known_issues.yaml": shipped });
  expect(loadConfig({ root, env: {}, catalog: findSuites(suiteFolders(".")) }).warnings).toEqual([]);
});

describe("the package's own entries", () => {
  const issuesWith = (files) => {
    const root = project({ ...withRun(), ...files });
    return loadConfig({ root, env: {}, catalog: findSuites(suiteFolders(root)) }).knownIssues;
  };
  const ofPackage = (suite: string) =>
    expect.objectContaining({ suite, location: expect.stringMatching(/^vitest-dpdk\/known_issues\.yaml:\d+$/) });

  test("apply without a file of the user's, and after the entries of one", () => {
    expect(issuesWith({})).toContainEqual(ofPackage("qinq"));
    const [first, ...others] = issuesWith(listing(""));
    expect(first.location).toBe("known_issues.yaml:1");
    expect(others).toContainEqual(ofPackage("qinq"));
  });

  test("do not apply to a user's suite with the name of a built-in one", () => {
    const issues = issuesWith({ "suites/qinq.test.ts": 'test("mine", () => {});' });
    expect(issues).not.toContainEqual(ofPackage("qinq"));
    expect(issues).toContainEqual(ofPackage("queue_toggle"));
  });
});

test("an entry may list cases and drivers", () => {
  const files = listing("driver: [net_tap, net_ice]", { name: "[vlan_no_receipt, vlan_header_insertion]" });
  const isKnown = (driver: string, name: string) => caseWith(files, { driver }, { name }).exitCode === 0;

  expect(isKnown("net_ice", "vlan_header_insertion")).toBe(true);
  expect(isKnown("net_tap", "vlan_no_receipt")).toBe(true);
  expect(isKnown("net_af_packet", "vlan_no_receipt")).toBe(false);
});

test("an entry covers a crash only if it says so, and then nothing else", () => {
  const crashed = { verdict: "ERROR", exitCode: 3, crash: { process: "testpmd", signal: "SIGSEGV", backtrace: [] } };

  expect(caseWith(listing("crash: true"), {}, crashed)).toMatchObject({ verdict: "ERROR", exitCode: 0 });
  expect(caseWith(listing(""), {}, crashed).exitCode).toBe(3);
  expect(caseWith(listing("crash: true"), {}).exitCode).toBe(20);
});
