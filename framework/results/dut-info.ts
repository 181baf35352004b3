import type { PortRecord, RunResult } from "./model.ts";

const UNKNOWN = "Unknown";

const entry = (port: PortRecord) => ({
  make: port.make ?? UNKNOWN,
  model: port.model ?? UNKNOWN,
  "hardware version": port.revision ?? UNKNOWN,
  "firmware version": port.firmware ?? UNKNOWN,
  deviceBusType: port.pci === undefined ? "vdev" : "pci",
  deviceId: port.mac,
  pmd: port.osDriver ?? port.dpdkDriver,
  speed: port.speedMbps === undefined ? UNKNOWN : `${port.speedMbps}Mb/s`,
});

/** DTS's dut_info.json: each linked port of each SUT, once. */
export function dutInfo(runs: readonly RunResult[]): string {
  const ports = runs
    .flatMap((run) => [run, ...(run.shards ?? [])])
    .flatMap(({ testbed }) => testbed?.ports ?? [])
    .filter(({ dpdkDriver }) => dpdkDriver !== undefined);
  const distinct = new Map(ports.map((port) => [JSON.stringify([port.node, port.name, port.mac]), entry(port)]));
  return `${JSON.stringify([...distinct.values()], null, 3)}\n`;
}
