import { librariesOf, VIRTUAL_DRIVERS } from "../drivers/virtual.ts";
import type { Host } from "../remote/host.ts";
import { shell } from "../remote/quote.ts";
import { attempt } from "../remote/run.ts";
import { taggedLines } from "../support/tagged.ts";
import type { Topology } from "../topology/topology.ts";
import { type DpdkEnvironment, type EalOptions, portsOf } from "./eal.ts";
import type { Installation, Plugins } from "./installation.ts";

// A shared EAL loads every driver in a folder whose path is compiled into it, and no option turns that off. Hiding
// the folder would hide the drivers that testpmd links. So the work folder gets a copy of EAL with that path emptied.
// Arguments: testpmd, the folder for the copy, and the ports' PCI addresses.
const SURVEY = `
testpmd=$1 into=$2; shift 2
eal=$(ldd "$testpmd" 2>/dev/null) || exit
printf '%s\\n' "$eal" | sed -n 's/.*librte_mempool_.* => \\(.*\\) (0x.*/linked \\1/p'
case $eal in *librte_eal.so.*" => /"*) ;; *) exit 1;; esac
eal=\${eal#*librte_eal.so.}; abi=\${eal%% *}; eal=\${eal#* => }; eal=\${eal%% (0x*}
folder=$(grep -aom1 'DPDK_PLUGIN_PATH=/[[:print:]]*' "$eal") || exit
folder=\${folder#*=}
case $folder in *[!A-Za-z0-9_./-]*) exit 1;; esac
cd "$folder" && mkdir "$into" || exit
sed --null-data "s|/\\(\${folder#/}\\)\\$|\\x00\\1|" "$eal" >"$into/librte_eal.so.$abi" || exit
printf 'folder %s\\n' "$folder"
printf 'file %s\\n' librte_*.so."$abi"
[ $# -gt 0 ] || exit 0
# Each driver lists its devices' IDs in a text for dpdk-pmdinfo.
for pci; do
  read -r vendor <"/sys/bus/pci/devices/$pci/vendor" && read -r device <"/sys/bus/pci/devices/$pci/device" || exit
  shift; set -- "$@" -e "[$((vendor)), $((device)),"
done
echo claiming $(grep -alF "$@" librte_net_*.so."$abi")`;

const LOADABLE_ALONE = Object.keys(VIRTUAL_DRIVERS).filter((name) => !VIRTUAL_DRIVERS[name]?.needsAllDrivers);
const NEEDING_NO_DRIVER = /^--single-file-segments$|^--log-level=/;

const driverOf = (file: string): string => file.replace(/^librte_|\.so\..*$/g, "");

/** Prepares to load drivers one by one. Undefined if this DPDK has no driver folder, or if any step fails. */
export async function surveyPlugins(
  host: Host,
  { sut, links }: Topology,
  { apps, env, ealArguments }: Installation,
  signal: AbortSignal,
): Promise<Plugins | undefined> {
  if (ealArguments.length > 0) return undefined;
  const ealFolder = `${sut.workDir}/eal`;
  const addresses = links.flatMap((link) => link.sut.pci ?? []);
  const argv = shell(SURVEY, apps.testpmd, ealFolder, ...addresses);
  const { code, stdout } = await attempt(host, argv, { env, signal, label: "Looking for DPDK's drivers" });
  const all = taggedLines(stdout);
  const [folder] = all("folder");
  const ofPciPorts = all("claiming").flatMap((files) => files.split(" ").map(driverOf));
  if (code !== 0 || (addresses.length > 0 && ofPciPorts.length === 0)) return undefined;
  const paths = Object.fromEntries(all("file").map((file) => [driverOf(file), `${folder}/${file}`]));
  return { ealFolder, paths, ofPciPorts, linkedMempools: all("linked") };
}

/** Makes the installation load only the drivers that these options need. It is unchanged if those are not known. */
export function withFewestDrivers(environment: DpdkEnvironment, options: EalOptions): Installation {
  const { installation } = environment;
  const { plugins, env } = installation;
  // A secondary process loads all drivers, and both processes must give the mempool drivers the same numbers.
  if (!plugins || options.allDrivers || options.allowSecondary) return installation;
  if (options.extraArguments?.some((word) => !NEEDING_NO_DRIVER.test(word))) return installation;

  const ports = portsOf(environment, options);
  const ofPorts = ports.flatMap(({ vdev, dpdkDriver }) => (vdev ? dpdkDriver : []));
  const vdevs = [...ofPorts, ...(options.vdevs ?? []), ...(options.drivers ?? [])];
  // The dynamic loader also loads each driver's bus.
  const drivers = new Set([
    "mempool_ring",
    ...(ports.some(({ pci }) => pci) ? plugins.ofPciPorts : []),
    ...librariesOf(vdevs.map((vdev) => LOADABLE_ALONE.find((driver) => vdev.startsWith(driver)) ?? vdev)),
  ]);
  const paths = [...drivers].flatMap((driver) => plugins.paths[driver] ?? []);
  if (paths.length < drivers.size) return installation;
  return {
    ...installation,
    env: { ...env, LD_LIBRARY_PATH: [plugins.ealFolder, env.LD_LIBRARY_PATH ?? []].flat().join(":") },
    ealArguments: paths.flatMap((path) => ["-d", path]),
  };
}

/**
 * The command for an app that shares mempools with a testpmd. A mempool names its driver by a number that comes from
 * the order of loading, so the app must load the drivers that testpmd links first, too.
 */
export function withMempoolOrder({ apps, plugins }: Installation, argv: readonly string[]): readonly string[] {
  const linked = plugins?.linkedMempools ?? [];
  if (linked.length === 0 || argv.includes(apps.testpmd)) return argv;
  return shell('export LD_PRELOAD="$LD_PRELOAD:$1"; shift; exec "$@"', linked.join(":"), ...argv);
}
