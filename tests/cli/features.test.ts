import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { addFeaturesCommand } from "../../framework/cli/features.ts";
import { resultsJson } from "../../framework/results/json.ts";
import { project } from "../config/project.ts";
import { checkout } from "../helpers/project.ts";
import { result, runOf } from "../results/samples.ts";
import { runInProcess } from "./in-process.ts";

const TSO = "port_tx_offload_tcp_tso";
const known = { status: "known", reason: "traced", link: "https://example.com" };
const crash = (signal) => ({ process: "testpmd", signal, backtrace: "#0 f" });

const stating = (row, verdict, more = {}) =>
  result(verdict.toLowerCase(), verdict, "why", { features: [row], ...more });
const onPort = (cases, capabilities = {}, driver = "net_tap") => ({
  ...runOf("r", { s: cases }),
  testbed: {
    os: {},
    ports: [],
    seed: 1,
    driver,
    dpdkVersion: "26.07.0",
    capabilities: { one_link: true, ...capabilities },
  },
});

const features = (...args: string[]) => runInProcess(addFeaturesCommand, ["features", ...args]);
const saved = (run) => project({ "results.json": resultsJson([run]) });
function rowsOf(results: string, ...flags: string[]) {
  const [{ features: rows }] = JSON.parse(features("--json", results, ...flags).stdout).test_runs;
  return Object.fromEntries(rows.map((row) => [row.name, row]));
}

const tree = (files: Record<string, string>, version = "26.07.0") =>
  project({
    VERSION: version,
    ...Object.fromEntries(
      Object.entries(files).map(([name, text]) => [
        `doc/guides/nics/features/${name}.ini`,
        `; A = Y\n[Features]\n${text}`,
      ]),
    ),
  });

test.for([
  ["a pass", "proved", [stating("TSO", "PASS"), stating("TSO", "SKIP")]],
  ["a failure beside a pass", "broken", [stating("TSO", "PASS"), stating("TSO", "FAIL")]],
  ["a known failure", "broken", [stating("TSO", "FAIL", { known })]],
  ["a crash", "broken", [stating("TSO", "ERROR", { crash: crash("SIGSEGV") })]],
  ["a hang", "broken", [stating("TSO", "ERROR", { crash: crash(null) })]],
  ["a kill from outside", "untested", [stating("TSO", "ERROR", { crash: crash("SIGKILL") })]],
  ["a fault of the testbed", "untested", [stating("TSO", "ERROR")]],
  ["a fault of the testbed beside a pass", "proved", [stating("TSO", "ERROR"), stating("TSO", "PASS")]],
  ["a crash that blocked the case", "untested", [stating("TSO", "BLOCK", { crash: crash("SIGSEGV") })]],
  ["a case about another row", "untested", [stating("LRO", "PASS")]],
] as const)("after %s an advertised row is %s", ([, status, cases]) => {
  expect(rowsOf(saved(onPort(cases, { [TSO]: true }))).TSO).toMatchObject({ advertised: true, status });
});

test("a row is unsupported only if the probe asked and the port said no", () => {
  const rows = rowsOf(
    saved(onPort([stating("TSO", "SKIP")], { [TSO]: "no", port_tx_offload_udp_tso: "no", flow_ctrl: "no" })),
  );

  expect(Object.keys(rows)).toHaveLength(65);
  expect(rows.TSO).toEqual({
    name: "TSO",
    advertised: false,
    status: "unsupported",
    cases: [{ suite: "s", case: "skip", result: "SKIP", known: false, reason: "why" }],
  });
  expect(rows["Flow control"].status).toBe("unsupported");
  for (const name of ["LED", "Rx descriptor status"])
    expect(rows[name]).toMatchObject({ advertised: null, status: "untested" });
});

test("a test run that was not set up, or has no link, leaves every row untested", () => {
  for (const run of [runOf("r", { s: [stating("TSO", "BLOCK")] }), onPort([], { no_link: true, one_link: "none" })]) {
    expect(new Set(Object.values(rowsOf(saved(run))).map(({ status }) => status))).toEqual(new Set(["untested"]));
  }
});

test("a case in the sandbox says nothing about the test run's driver", () => {
  const suites = [{ name: "s", sandbox: {}, cases: [stating("LED", "PASS"), stating("FEC", "FAIL")] }];

  const { LED, FEC } = rowsOf(saved({ ...onPort([]), suites }));

  for (const row of [LED, FEC]) expect(row).toMatchObject({ status: "untested", cases: [] });
});

test("prints the broken rows first, and warns of a misspelt row", () => {
  const cases = [
    stating("LED", "PASS"),
    stating("TSO", "FAIL", { known }),
    stating("TSO", "PASS"),
    stating("Tso\u001B[2J", "PASS"),
    stating("tso", "PASS"),
  ];

  const { stdout, stderr } = features(saved(onPort(cases, { [TSO]: true })));

  expect(stdout).toMatch(/^Test run r \(net_tap, DPDK 26.07.0\): 1 broken, 1 proved, /);
  expect(stdout).toMatch(/cases\n +TSO +yes +broken +s\/fail \(known\); 1 passed\n +LED +\? +proved +s\/pass\n/);
  expect(stderr).toContain('states "tso", which is not a row. Did you mean "TSO"?');
  expect(stderr).not.toContain("\u001B");
});

test("shows where the driver's .ini disagrees with the run", () => {
  const verdicts = { LED: "PASS", FEC: "FAIL", DCB: "FAIL", VMDq: "PASS", "SR-IOV": "PASS" };
  const cases = Object.entries(verdicts).map(([row, verdict]) => stating(row, verdict));
  const results = saved(onPort(cases, { [TSO]: true }));
  const dpdk = tree(
    {
      default: "LED =\nFEC =\nDCB =\nVMDq =\nTSO =\nLRO =\nTimesync =",
      tap: "FEC = Y\r\nDCB = P\nVMDq = Y\nLRO = Y\nTimesync = Y\n[rte_flow items]\nLED = Y",
    },
    "24.11.0",
  );

  const rows = Object.values(rowsOf(results, "--dpdk-tree", dpdk)).filter(({ disagreement }) => disagreement);
  const { stdout, stderr } = features(results, "--dpdk-tree", dpdk);

  expect(rows.map(({ name, ini, disagreement }) => [name, ini, disagreement])).toEqual([
    ["LRO", "Y", "listed, but the port does not advertise it"],
    ["TSO", "", "not listed, but advertised"],
    ["FEC", "Y", "listed, but broken"],
    ["LED", "", "not listed, but proved"],
  ]);
  expect(stdout).toContain("tap.ini disagrees with the run in 4 rows");
  expect(stderr).toContain("The tree is DPDK 24.11, but test run r ran 26.07.");
});

test("finds the .ini of a driver that is named otherwise", () => {
  const files = {
    net_af_packet: "afpacket",
    net_af_xdp: "af_xdp",
    net_e1000_igb: "igb",
    net_e1000_igb_vf: "igb_vf",
    net_e1000_em: "e1000",
    net_ixgbe: "ixgbe",
    net_ixgbe_vf: "ixgbe_vf",
    net_virtio_user: "virtio",
    mlx5_pci: "mlx5",
    net_cn10k: "cnxk",
  };
  const dpdk = tree(Object.fromEntries(["default", ...Object.values(files)].map((name) => [name, ""])));
  const of = (driver) => features(saved(onPort([], {}, driver)), "--dpdk-tree", dpdk);

  for (const [driver, file] of Object.entries(files)) expect(of(driver).stdout).toContain(`/${file}.ini agrees`);
  expect(of("net_ring").stderr).toContain("has no features file for net_ring");
});

test("reads the results of the first release, whose cases state no rows", () => {
  const old = join(checkout, "tests/api/fixtures/0.1");

  const rows = rowsOf(old);

  expect(rows["VLAN offload"]).toMatchObject({ advertised: true, status: "untested" });
  expect(rows.TSO.status).toBe("unsupported");
  expect(rows["Promiscuous mode"]).toMatchObject({ advertised: null, status: "untested" });
  expect(features(old).stderr).toContain("No case in these results states a row");
});

test("reads the output folder by default, and explains bad input", () => {
  const results = saved(onPort([]));
  onTestFinished(() => void vi.unstubAllEnvs());

  vi.stubEnv("DTS_OUTPUT_DIR", results);
  expect(features().stdout).toContain("Test run r");
  expect(() => features("--dpdk-tree", results)).toThrow("is not a DPDK source tree");
  expect(() => features(project({ "results.json": '{"test_runs": []}' }))).toThrow("vitest-dpdk did not write it");
  expect(() => features(project({ "results.json": "[" }))).toThrow("is not JSON");
  vi.stubEnv("DTS_OUTPUT_DIR", project({}));
  expect(() => features()).toThrow("There are no results in");
});
