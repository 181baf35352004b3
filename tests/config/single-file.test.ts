import { expect, test } from "vitest";
import { faultsOf, firstRun } from "./project.ts";

const port = (pci, node, peer) =>
  `{ pci: 0000:${pci}, peer_node: ${node}, peer_pci: 0000:${peer}, os_driver: ice, os_driver_for_dpdk: vfio-pci }`;

const CONF = `\
nodes:
  - &host
    name: birch
    hostname: birch.invalid
    user: tester
    arch: x86_64
    os: linux
    ports:
      - ${port("03:00.1", "cedar", "AF:00.0")}
      - ${port("03:00.0", "cedar", "af:00.1")}
    lcores: 0-2
    memory_channels: 4
  - <<: *host
    name: cedar
    hostname: cedar.invalid
    traffic_generator: { type: SCAPY }
    ports:
      - ${port("af:00.1", "birch", "03:00.0")}
      - ${port("af:00.0", "birch", "03:00.1")}
test_runs:
  - system_under_test_node: { node_name: birch, vdevs: [crypto_null0] }
    traffic_generator_node: cedar
    dpdk_build:
      dpdk_location: { tarball: /dpdk.tar, remote: true }
      build_options: { arch: x86_64, os: linux, cpu: native, compiler: icc }
    test_suites: [vlan test_vlan_no_receipt]
`;

test.for(["conf.yaml", "test_runs.yaml"])("a file of DTS 24.11 named %s is translated", (name) => {
  const run = firstRun({ [name]: CONF });
  expect(run.links.map(({ sut, tg }) => [sut.pci, tg.pci])).toEqual([
    ["0000:03:00.1", "0000:af:00.0"],
    ["0000:03:00.0", "0000:af:00.1"],
  ]);
  expect(run).toMatchObject({
    sut: { name: "birch" },
    tg: { name: "cedar" },
    dpdk: { lcores: [1, 2], memoryChannels: 4, vdevs: ["crypto_null0"], build: { recipe: { compiler: "icc" } } },
    suites: [{ name: "vlan", cases: ["vlan_no_receipt"] }],
  });
});

test.for([
  ["lcores: 0-2\n    use_first_core: true", [0, 1, 2]],
  ['lcores: ""', []],
  ["", [1]],
])("the cores of %j", ([lines, lcores]) => {
  expect(firstRun({ "conf.yaml": CONF.replace("lcores: 0-2", lines) }).dpdk.lcores).toEqual(lcores);
});

test.for([
  ['9:41: peer_node "ceder" is not a defined node. Did you mean "cedar"?', "peer_node: cedar", "peer_node: ceder"],
  ['9:58: peer_pci "0000:AF:00.7" is not a port of "cedar"', "AF:00.0", "AF:00.7"],
  ['10:58: peer_pci "0000:af:00.1" of "cedar" is already claimed on line 9', "AF:00.0", "af:00.1"],
  ['21:42: "cedar" has a traffic_generator key', "node_name: birch", "node_name: cedar"],
  ['22:29: "birch" has no traffic_generator key', "generator_node: cedar", "generator_node: birch"],
  ["11:13: lcores lists only CPU 0", "0-2", "0"],
  ["20:1: executions belongs to a DTS older than 24.11", "test_runs", "executions"],
  ["23:5: build_targets belongs to a DTS older than 24.11", "dpdk_build", "build_targets"],
  ["3:1: invalid YAML", "    name: birch", "\tname: birch"],
])("refuses at %s", ([fault, from, to]) => {
  expect(faultsOf({ "conf.yaml": CONF.replace(from, to) })).toEqual([expect.stringContaining(`conf.yaml:${fault}`)]);
});
