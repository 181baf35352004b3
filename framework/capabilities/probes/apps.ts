import type { DpdkEnvironment } from "../../dpdk/eal.ts";
import type { Extras } from "../../dpdk/installation.ts";
import { PIPELINE_HEADER } from "../../dpdk/provision/survey.ts";
import { driversWith } from "../../drivers/virtual.ts";
import type { AppCapability, DriverCapability, ProbeResults } from "../names.ts";

interface AppFacts extends Extras {
  /** Absent if testpmd could not be asked. Then no case is skipped for a missing driver. */
  readonly drivers: readonly string[] | undefined;
  /** Absent if the test run has no TG. */
  readonly tgHasScapy: boolean | undefined;
}

export function appCapabilities(
  {
    topology,
    installation,
    emulatesHugepages,
  }: Pick<DpdkEnvironment, "topology" | "installation" | "emulatesHugepages">,
  seen: AppFacts,
): ProbeResults<AppCapability> {
  const { sut, tg, hasHugepages } = topology;
  const hasDriver = (name: string) => (seen.drivers?.includes(name) ?? true) || `this DPDK has no ${name} driver`;
  const drivers = Object.fromEntries(driversWith("isCapability").map((name) => [name, hasDriver(name)]));
  return {
    ...(drivers as ProbeResults<DriverCapability>),
    dumpcap:
      installation.apps.dumpcap === undefined
        ? "this DPDK has no dpdk-dumpcap, which is built only where libpcap's headers are"
        : installation.ealArguments.length === 0 || "this DPDK's drivers are loaded with -d, which dpdk-dumpcap lacks",
    proc_info: installation.apps["proc-info"] !== undefined || "this DPDK has no dpdk-proc-info",
    secondary_processes:
      hasHugepages ||
      emulatesHugepages ||
      `${sut.name} has no hugepages, the only memory that DPDK's processes can share`,
    compiler: seen.hasCompiler || `${sut.name} has no gcc`,
    pipeline_headers:
      seen.pipelineIncludes !== undefined ||
      `${sut.name} lacks DPDK's headers or ${PIPELINE_HEADER}, which only a source tree has (see RTE_INSTALL_DIR)`,
    vhost_net: seen.hasVhostNet || `${sut.name} has no vhost_net kernel module and /dev/vhost-net that we may use`,
    scapy: seen.tgHasScapy || (tg ? `no python3 on ${tg.name} has Scapy` : "this test run has no TG"),
  };
}
