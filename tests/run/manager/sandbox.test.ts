import { describe, expect, test } from "vitest";
import { needsLab } from "../../helpers/labs.ts";
import { makeProject, type Project, runOn } from "../../helpers/project.ts";
import { canMakeAccounts, startSshd } from "../../helpers/sshd.ts";
import { needs } from "../../helpers/tools.ts";

const ABOUT_DPDK = `
import { describe, expect, test } from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";

describe("about_dpdk", { meta: { subject: "dpdk" } }, () => {
  test("forwards", async ({ dpdk, traffic, nodes }) => {
    const pmd = await dpdk.testpmd();
    await pmd.start();
    const packet = ether().over(ipv4(), udp());

    expect(await traffic.send(packet)).toHaveForwarded(packet);
    expect((await pmd.ingress.info()).driverName).toBe("net_tap");
    const seen = await nodes.sut.run(["sh", "-c", "pwd; ls; ls /sys/bus/pci/devices 2>/dev/null; touch left"]);
    expect(seen).toBe("/run/scratch\\n");
  });
});`;

const ABOUT_DRIVER = `
import { expect, test } from "vitest-dpdk";

test("own_ports", async ({ dpdk, skip, links }) => {
  expect((await (await dpdk.testpmd()).ingress.info()).driverName).toBe(links.ingress.sut.dpdkDriver);
});
test("resets", { meta: { disruptive: true } }, () => {});
test("misplaced", { meta: { subject: "dpdk" } }, () => {});`;

const files = { "suites/about_dpdk.test.ts": ABOUT_DPDK, "suites/about_driver.test.ts": ABOUT_DRIVER };
const verdicts = (project: Project) =>
  Object.fromEntries(Object.entries(project.cases()).map(([name, { result }]) => [name, result]));

describe("a suite about DPDK itself", { timeout: 120_000 }, () => {
  needsLab("tap");
  const runs = ["af_packet", "tap"].map((lab) => runOn(lab, ["about_dpdk", "about_driver"]));

  test("runs once for a build, in the sandbox of the first test run", async () => {
    using project = makeProject({ runs, files });

    const { all } = await project.vitest();

    const ofDriver = (run: string) => ({
      [`${run}/about_driver/own_ports`]: "PASS",
      [`${run}/about_driver/resets`]: "PASS",
      [`${run}/about_driver/misplaced`]: "BLOCK",
    });
    expect(verdicts(project), all).toEqual({
      "af_packet/about_dpdk/forwards": "PASS",
      ...ofDriver("af_packet"),
      ...ofDriver("tap"),
    });
    expect(project.results().test_runs[0]).toMatchObject({
      driver: "net_af_packet",
      test_suites: [{ subject: "dpdk" }, { subject: "driver" }],
    });
  });

  test("moves to the first test run that is selected, and finds no file of an earlier suite", async () => {
    using project = makeProject({
      runs: ["af_packet", "tap"].map((lab) => runOn(lab, ["about_dpdk", "about_dpdk_too"])),
      files: { ...files, "suites/about_dpdk_too.test.ts": ABOUT_DPDK },
    });

    const { all } = await project.vitest(["run", "--project", "tap", "about_dpdk"]);

    expect(verdicts(project), all).toEqual({
      "tap/about_dpdk/forwards": "PASS",
      "tap/about_dpdk_too/forwards": "PASS",
    });
  });
});

describe("on a host", { timeout: 120_000 }, () => {
  needsLab("tap");
  needs("sshd and root", canMakeAccounts);

  test("the sandbox is made over SSH, and a disruptive case runs only when it is named", async () => {
    await using sshd = await startSshd();
    const { hostname, user, identityFile, knownHostsFile } = sshd.target;
    const ports = [{ name: "p0", pci: "ffff:ff:1f.7", os_driver: "igb", os_driver_for_dpdk: "vfio-pci" }];
    const login = { hostname, user, identity_file: identityFile, known_hosts_file: knownHostsFile };
    using project = makeProject({
      nodes: [{ name: "sut", os: "linux", ports, ...login }],
      runs: [{ name: "host", system_under_test_node: "sut", port_topology: [], skip_smoke_tests: true }],
      files,
    });

    const { all } = await project.vitest(["run", "about_", "-t", "forwards|rese.s"]);
    expect(verdicts(project), all).toEqual({ "host/about_dpdk/forwards": "PASS", "host/about_driver/resets": "SKIP" });

    await project.vitest(["run", "about_driver", "-t", "resets"]);
    expect(verdicts(project)).toEqual({ "host/about_driver/resets": "PASS" });
  });
});
