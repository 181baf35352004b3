import type { Installation } from "../../dpdk/installation.ts";
import type { Topology } from "../../topology/topology.ts";
import type { ProbeResults, TestbedCapability } from "../names.ts";

export function testbedCapabilities({ links }: Topology, { buildDir }: Installation): ProbeResults<TestbedCapability> {
  const ports = links.map(({ sut }) => sut);
  const bare = ports.find(({ osDriver }) => osDriver === undefined);
  const linkCount = `this test run has ${links.length === 0 ? "no link" : "one link"}`;
  const withLinks = (answer: true | string) => (links.length === 0 ? linkCount : answer);
  return {
    no_link: true,
    one_link: links.length >= 1 || linkCount,
    two_links: links.length >= 2 || linkCount,
    physical_function: !ports.some((port) => port.isVirtualFunction) || "this test run uses virtual functions",
    pci_ports: withLinks(ports.every(({ pci }) => pci) || "the SUT's ports are virtual devices"),
    kernel_ports: withLinks(!bare || `the SUT's port ${bare.name} (${bare.dpdkDriver}) has no kernel driver`),
    attachable_ports: withLinks(
      !ports.some(({ isBond }) => isBond) || "the SUT's ports are bonds, which `port attach` cannot make again",
    ),
    build_tree: buildDir !== undefined || "this DPDK is an installed one, with no meson build folder",
  };
}
