import { expect, test } from "vitest";
import { faultsOf, firstRun, load, NODES, withNode, withRun } from "./project.ts";

const withLab = (lab, more = "", port = "") => ({
  "nodes.yaml": `- name: birch\n  lab: ${lab}\n  ports: [{ name: p0, ${port} }]\n  ${more}`,
  "test_runs.yaml": "system_under_test_node: birch",
});
const edited = (from, to) => ({ ...withRun(), "nodes.yaml": NODES.replace(from, to) });

test("reads every key of a node reached by SSH", () => {
  const keys = [
    "identity_file: ~/id",
    "known_hosts_file: /etc/hosts.known",
    "allow_no_iommu: true",
    "crypto_device_type: qat",
    "cryptodevs: [{ name: c, pci: 10000:0B:00.0, os_driver: _, os_driver_for_dpdk: vfio-pci, allow_in_use: yes }]",
  ];
  const { runs, warnings } = load(withNode(keys.join("\n  ")), { HOME: "/nonexistent" });
  expect(runs[0].sut).toEqual({
    name: "birch",
    backend: {
      kind: "ssh",
      hostname: "birch.invalid",
      user: "tester",
      identityFile: "/nonexistent/id",
      knownHostsFile: "/etc/hosts.known",
    },
    ports: [0, 1].map((n) => ({
      name: `p${n}`,
      pci: `0000:03:00.${n}`,
      osDriver: "ice",
      dpdkDriver: "vfio-pci",
      allowInUse: false,
    })),
    allowNoIommu: true,
    cryptodevs: [{ name: "c", pci: "10000:0b:00.0", osDriver: "_", dpdkDriver: "vfio-pci", allowInUse: true }],
    cryptoDeviceType: "qat",
  });
  expect(warnings).toEqual([expect.stringContaining("/nonexistent/id does not exist")]);
});

test.for([
  ["namespace", { kind: "namespace" }],
  ["{ type: namespace }", { kind: "namespace" }],
  ["VM", { kind: "vm", nic: "igb", cpus: 3, memoryMb: 2560 }],
  ["{ type: vm, nic: Virtio, cpus: '4', memory_mb: 4096 }", { kind: "vm", nic: "virtio", cpus: 4, memoryMb: 4096 }],
])("reads lab: %s", ([lab, backend]) => {
  expect(firstRun(withLab(lab)).sut.backend).toEqual(backend);
});

test("DTS_KEEP_VM keeps a VM lab, and means nothing to another", () => {
  expect(firstRun(withLab("vm"), { DTS_KEEP_VM: "1" }).sut.backend).toMatchObject({ kind: "vm", isKept: true });
  expect(firstRun(withLab("namespace"), { DTS_KEEP_VM: "1" }).sut.backend).toEqual({ kind: "namespace" });
});

test.for([
  ['2:8: lab must be one of namespace, vm, not "namespce". Did you mean "namespace"?', withLab("namespce")],
  ["2:3: lab must be one of namespace, vm, or a mapping, not a list", withLab("[vm]")],
  [
    '2:25: nic must be one of igb, e1000e, virtio, vmxnet3, not "e1000". Did you mean "e1000e"?',
    withLab("{ type: vm, nic: e1000 }"),
  ],
  ['2:20: unknown key "cpu". Did you mean "cpus"?', withLab("{ type: vm, cpu: 4 }")],
  ["2:27: cpus is a setting of the VM lab", withLab("{ type: namespace, cpus: 4 }")],
  ["4:3: hostname cannot be set on a lab node", withLab("vm", "hostname: birch.invalid")],
  [
    "4:3: hugepages_2mb cannot be set in the namespace lab",
    withLab("namespace", "hugepages_2mb: { number_of: 1, force_first_numa: no }"),
  ],
  ["3:23: pci cannot be set on a lab's port", withLab("vm", "", "pci: 0000:03:00.0")],
  [
    "3:43: os_driver_for_dpdk must be one of net_tap, net_af_packet",
    withLab("namespace", "", "os_driver_for_dpdk: vfio-pci"),
  ],
  ['3:43: "net_tap" is a driver of the namespace lab', withLab("vm", "", "os_driver_for_dpdk: net_tap")],
  ["1:3: a node needs either hostname, user and os, or lab", withLab("vm")["nodes.yaml"].replace("lab: vm", "")],
  ['1:3: the key "user" is missing', edited("  user: tester\n", "")],
  ['1:3: the key "name" is missing', edited("name: birch\n  ", "")],
  ["2:13: hostname must have a port from 1 to 65535", edited("birch.invalid", "birch.invalid:65536")],
  ["3:8: user is empty, and must be text", edited("user: tester", "user:")],
  ['6:7: the key "os_driver" is missing', edited("os_driver: ice, ", "")],
  ['8:9: the node name "birch" is already used on line 1', edited("name: cedar", "name: birch")["nodes.yaml"]],
  ['7:15: the port name "p0" is already used on line 6', edited("p1", "p0")],
  ['14:24: the PCI address "0000:af:00.0" is already used on line 13', edited("0000:AF:00.1", "0000:af:00.0")],
  ["4:7: os is freebsd, and a test run can use only linux nodes", edited("linux", "freebsd")],
  ["1:1: the nodes file is empty, and must be a list", ""],
  ["1:1: the nodes file cannot be empty", "[]"],
] as const)("refuses at %s", ([fault, input]) => {
  const files = typeof input === "string" ? { ...withLab(), "nodes.yaml": input } : input;
  expect(faultsOf(files)).toEqual([expect.stringContaining(`nodes.yaml:${fault}`)]);
});
