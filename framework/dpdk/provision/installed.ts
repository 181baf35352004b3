import { librariesOf } from "../../drivers/virtual.ts";
import type { Host } from "../../remote/host.ts";
import { shell } from "../../remote/quote.ts";
import { run } from "../../remote/run.ts";
import { installAdvice, parseOsRelease } from "../../support/distribution.ts";
import { TestbedError } from "../../support/errors.ts";
import { taggedLines } from "../../support/tagged.ts";
import type { Installation } from "../installation.ts";
import { appsAmong, SANITIZER_SURVEY } from "./apps.ts";
import { driverPackage, TESTPMD_PACKAGES } from "./packages.ts";

// Debian and Ubuntu put each driver in a package of its own, which testpmd's package does not always bring.
const SURVEY = String.raw`
testpmd=$(command -v dpdk-testpmd) || { cat /etc/os-release; exit 0; }
folder=$(CDPATH= cd -- "$(dirname -- "$testpmd")" && pwd) || exit
printf 'libraries %s\n' "$LD_LIBRARY_PATH"
for app in "$folder"/dpdk-*; do [ -f "$app" ] && [ -x "$app" ] && printf 'app %s\n' "$app"; done
${SANITIZER_SURVEY}
[ $# -gt 0 ] && [ -e /etc/debian_version ] && [ "$testpmd" -ef /usr/bin/dpdk-testpmd ] || exit 0
abi=$(grep -aom1 'librte_eal\.so\.[0-9]*' "$testpmd" | sed -n '1s/.*\.//p')
[ -n "$abi" ] && ls /usr/lib/*/librte_eal.so."$abi" >/dev/null 2>&1 || exit 0
for driver; do ls /usr/lib/*/dpdk/pmds-*/"librte_$driver.so.$abi" >/dev/null 2>&1 || echo "lacks $driver $abi"; done
`;

/** The host has no DPDK that will do. */
interface NotInstalled {
  /** How to install what is missing. */
  readonly advice: string;
  /** Set if the distribution's testpmd is installed, but not the package of a driver that is needed. */
  readonly lackedDrivers?: string;
}

/** Finds the DPDK on the host's PATH, or says how to install one that has these drivers. */
export async function findInstalled(
  host: Host,
  drivers: readonly string[],
  signal: AbortSignal,
): Promise<Installation | NotInstalled> {
  const survey = await run(host, shell(SURVEY, ...librariesOf(drivers)), { signal, label: "Looking for dpdk-testpmd" });
  const apps = appsAmong(taggedLines(survey)("app"));
  if (!apps) return { advice: installAdvice(parseOsRelease(survey), TESTPMD_PACKAGES) };
  const lacking = [...survey.matchAll(/^lacks (\S+) (\d+)$/gm)];
  if (lacking.length > 0) {
    return {
      lackedDrivers: `${apps.testpmd} on ${host.name} has no ${lacking.map(([, driver]) => driver).join(" or ")} driver.`,
      advice: `Install with: sudo apt-get install ${lacking.map(([, driver = "", abi]) => driverPackage(driver) + abi).join(" ")}`,
    };
  }
  const isSanitized = taggedLines(survey)("sanitized").length > 0;
  return { apps, env: libraryPathOf(survey), ealArguments: [], ...(isSanitized && { isSanitized }) };
}

export const noTestpmd = (host: Host, advice: string): string =>
  `${host.name} has no dpdk-testpmd on its PATH, and the test run names no tree or tarball in dpdk.build.\n${advice}`;

/** A load generator on a host of its own uses the installed testpmd, so it stays the same when the SUT's DPDK changes. */
export async function findGeneratorDpdk(host: Host, signal: AbortSignal): Promise<Installation> {
  const found = await findInstalled(host, [], signal);
  if ("apps" in found) return found;
  const fault = `perf_traffic_generator is TESTPMD, but ${host.name} has no dpdk-testpmd on its PATH.`;
  throw new TestbedError(`${fault}\n${found.advice}`);
}

/** sudo drops the login's library path, which a DPDK in its own prefix needs. Relative folders are left out. */
function libraryPathOf(survey: string): Installation["env"] {
  const folders = (taggedLines(survey)("libraries")[0] ?? "").split(/[:;]/).filter((folder) => folder.startsWith("/"));
  return folders.length > 0 ? { LD_LIBRARY_PATH: folders.join(":") } : {};
}
