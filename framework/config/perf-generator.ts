import type { Field } from "./field.ts";
import type { NodeConfig, PerfGeneratorConfig } from "./model.ts";
import type { CommonRunInput } from "./run-schema.ts";

/** The generator that a run names. A lab, which has a testpmd anyway, needs to name none. */
export function readPerfGenerator(
  field: Field<CommonRunInput["perf_traffic_generator"]>,
  place: NodeConfig["place"]["kind"] | undefined,
): PerfGeneratorConfig | undefined {
  const isLab = place === "namespace" || place === "vm";
  const type = field.isGiven ? field.get("type").value : isLab ? "TESTPMD" : undefined;
  const cores = field.get("cores").value;

  if (type === "TESTPMD") {
    field.refuse(["remote_path", "config"], "is a setting of TREX, not of TESTPMD.");
    const ports = field.get("ports");
    if (ports.value === "dpdk" && place === "namespace")
      ports.fault("ports must be kernel in the namespace lab, whose TG has no PCI ports.");
    return { kind: "testpmd", ports: ports.value ?? (isLab ? "kernel" : "dpdk"), cores };
  }
  if (type !== "TREX") return undefined;
  field.require("remote_path");
  field.refuse(["ports"], "is a setting of TESTPMD, not of TREX.");
  const config = field.get("config");
  // Its start script passes its arguments through the shell unquoted, and then through Python's shlex.
  if (/[\s*?["'\\]/.test(config.value ?? ""))
    config.fault(`TRex cannot take a path with a space, a quote or any of * ? [ \\, such as ${config.shown}.`);
  return {
    kind: "trex",
    remotePath: field.get("remote_path").value ?? "",
    configFile: config.value || undefined,
    cores,
  };
}
