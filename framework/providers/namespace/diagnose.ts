import type { TestRun } from "../../config/model.ts";
import { findInstalled, noTestpmd } from "../../dpdk/provision/installed.ts";
import { toolsFor } from "../../dpdk/provision/provide.ts";
import { localHost } from "../../remote/local.ts";
import type { Scope } from "../../support/scope.ts";
import { whyCrashesAreHidden } from "../../testbed/crash-status.ts";
import { readNodeFacts } from "../../testbed/facts.ts";
import { checkLcores } from "../../topology/cores.ts";
import type { Diagnosis } from "../doctor/diagnosis.ts";
import { checkSource, checkStarts, missingPrograms, tryTestpmd } from "../doctor/dpdk.ts";
import { enterNamespaces } from "./namespaces.ts";
import { driverOf, missingDriver, missingOnMachine } from "./start.ts";

const NO_DEVICE = "no_such_device";

export async function diagnose(run: TestRun, diagnosis: Diagnosis, scope: Scope): Promise<void> {
  if (process.platform !== "linux")
    return diagnosis.fault("A lab needs Linux. Name Linux hosts in nodes.yaml instead.");
  const host = localHost({ timeoutScale: scope.timeoutScale });
  const lab = await diagnosis.attempt(() => enterNamespaces(run.sut.name, [], scope));
  const unmet = missingOnMachine(run);
  if (unmet) diagnosis.fault(`Every case would be skipped: ${unmet}.`);

  const missing = await missingPrograms(host, ["python3", "nsenter", "ip", "apt-get", ...toolsFor(run.dpdk)], scope);
  const hasApt = !missing.includes("apt-get");
  // With apt, a run fetches `ip` itself.
  const needed = missing.filter((name) => name !== "apt-get" && (name !== "ip" || !hasApt));
  if (needed.length > 0) diagnosis.fault(`This machine lacks these programs: ${needed.join(", ")}. Install them.`);
  const hidden = await whyCrashesAreHidden(host, { usesStdbuf: true });
  if (hidden) diagnosis.fault(hidden);
  await diagnosis.attempt(async () => checkLcores((await readNodeFacts(host, scope)).cpus, run.dpdk.lcores, host.name));

  if (run.dpdk.build) return checkSource(host, run.dpdk.build, diagnosis, scope);
  const drivers = run.links.map(driverOf);
  const installed = await findInstalled(host, [...new Set(drivers)], scope.signal);
  if ("advice" in installed) {
    if (!hasApt) return diagnosis.fault(noTestpmd(host, installed.advice));
    const { lackedDrivers } = installed;
    const why = lackedDrivers ? `${lackedDrivers} So` : "No dpdk-testpmd is installed, so";
    diagnosis.notes.push(`${why} a run uses a cached copy, which it first fetches with apt.`);
    return;
  }
  diagnosis.notes.push(`DPDK on ${host.name}: ${installed.apps.testpmd}`);
  if (!lab || missing.includes("nsenter")) return checkStarts(host, installed, diagnosis, scope);

  // The lab has its own /run, so testpmd can safely load its drivers there.
  // EAL stops at the first device that has no driver, before it allocates memory.
  const vdevs = [...drivers.map((driver, index) => driver + index), NO_DEVICE].map((device) => `--vdev=${device}`);
  const { stdout, failure } = await tryTestpmd(
    lab,
    installed,
    ["--no-huge", "--no-pci", "--no-shconf", ...vdevs],
    scope,
  );
  const noDriver = missingDriver(run, stdout);
  if (noDriver) diagnosis.fault(`Every case would be skipped: ${noDriver}.`);
  else if (!stdout.includes(`"${NO_DEVICE}"`)) diagnosis.fault(failure);
}
