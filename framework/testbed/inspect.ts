import type { NodeConfig } from "../config/model.ts";
import { cryptodevFaults } from "./cryptodev.ts";
import { planHugepages, type HugepagePlan } from "./hugepages.ts";
import type { Machine } from "./machines.ts";
import { deviceOf, needsPhysicalAddresses } from "./plan.ts";
import { portFaults } from "./port-faults.ts";
import type { Survey } from "./survey.ts";

export interface Inspection {
  readonly survey: Survey;
  readonly hugepages: HugepagePlan & { readonly wanted: NodeConfig["hugepages"] };
  readonly needsPhysicalAddresses: boolean;
  /** Every reason why the run cannot be set up on this host. */
  readonly faults: readonly string[];
}

/** Changes nothing, and needs no lock. */
export async function inspect(machine: Machine): Promise<Inspection> {
  const { steward, ports, cryptodev, logins } = machine;
  const plans = [...ports, ...(cryptodev ? [cryptodev] : [])];
  const addresses = plans.map(({ pci }) => pci);
  // A cryptodev's os_driver is only a placeholder.
  const drivers = [...new Set([...ports.map(({ osDriver }) => osDriver), ...plans.map(({ driver }) => driver)])];
  return judge(machine, await steward.call("survey", { addresses, drivers, logins }, "read the ports and the memory"));
}

export function judge(
  { nodes, ports, cryptodev, isSut, toolFaults }: Omit<Machine, "steward" | "logins">,
  survey: Survey,
): Inspection {
  const name = nodes.map(({ config }) => config.name).join(" and ");
  // Only the SUT runs DPDK, so where one host is both, its setting comes first.
  const wanted = nodes.map(({ config }) => config.hugepages).find(Boolean);
  const hugepages = isSut || wanted ? planHugepages(name, wanted, survey.memory) : { faults: [], changes: [] };
  const needsPhysical = [...ports, ...(cryptodev ? [cryptodev] : [])].some((port) => {
    const device = deviceOf(port, survey);
    return device !== undefined && needsPhysicalAddresses(port, device);
  });
  const faults = [...toolFaults, ...portFaults(ports, survey), ...hugepages.faults];
  if (cryptodev) faults.push(...cryptodevFaults(cryptodev, ports, survey));
  if (needsPhysical && !wanted?.count && !hugepages.sizeKb)
    faults.push(`${name} has no free hugepages, which ports need where there is no IOMMU. Set hugepages_2mb.`);
  return { survey, hugepages: { ...hugepages, wanted }, needsPhysicalAddresses: needsPhysical, faults };
}
