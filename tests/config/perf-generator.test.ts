import { expect, test } from "vitest";
import { faultsOf, firstRun, withRun } from "./project.ts";

const named = (generator: string) => `perf_traffic_generator: ${generator}`;
const inLab = (lab: string, lines = "") => ({
  "nodes.yaml": `- { name: lab, lab: ${lab}, ports: [{ name: p0 }] }`,
  "test_runs.yaml": `system_under_test_node: lab\n${lines}`,
});

test.for([
  ["hardware has none", withRun(), undefined],
  ["a lab has testpmd on the kernel's interfaces", inLab("namespace"), { kind: "testpmd", ports: "kernel" }],
  ["so has one that names it", inLab("vm", named("{ type: testpmd }")), { kind: "testpmd", ports: "kernel" }],
  [
    "on hardware testpmd takes the ports",
    withRun(named("{ type: TESTPMD, cores: 4 }")),
    { kind: "testpmd", ports: "dpdk", cores: 4 },
  ],
  [
    "unless it is told not to",
    withRun(named("{ type: TESTPMD, ports: kernel }")),
    { kind: "testpmd", ports: "kernel" },
  ],
  [
    "TRex needs no config file",
    withRun(named("{ type: TREX, remote_path: /trex, config: null }")),
    { kind: "trex", remotePath: "/trex" },
  ],
] as const)("%s", ([, files, expected]) => {
  expect(firstRun(files).perfGenerator).toEqual(expected);
});

test.for([
  [withRun(named("{ type: TREX }")), 'the key "remote_path" is missing'],
  [withRun(named("{ type: TREX, remote_path: /t, ports: dpdk }")), "ports is a setting of TESTPMD"],
  [withRun(named("{ type: TREX, remote_path: /t, config: /my lab.yaml }")), "TRex cannot take a path with a space"],
  [withRun(named("{ type: TESTPMD, remote_path: /t }")), "remote_path is a setting of TREX"],
  [withRun(named("{ type: TESTPMD, cores: 0 }")), "cores must be"],
  [inLab("namespace", named("{ type: TESTPMD, ports: dpdk }")), "ports must be kernel in the namespace lab"],
] as const)("refuses %$", ([files, cause]) => {
  expect(faultsOf(files)).toEqual([expect.stringContaining(cause)]);
});
