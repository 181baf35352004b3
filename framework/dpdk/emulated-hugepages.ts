import type { Host } from "../remote/host.ts";
import { shell } from "../remote/quote.ts";
import { attempt } from "../remote/run.ts";
import type { Topology } from "../topology/topology.ts";

// DPDK's processes share memory only through files in a hugetlbfs, but EAL needs no more of those files than that
// they can be mapped. So a primary gets a mount namespace in which sysfs lists 2 GiB of hugepages, and its list of
// mounts names an ordinary folder as their hugetlbfs. A secondary learns the folder from the primary.
// /proc/$$ stays the program's own entry across exec. Arguments: the folder, then the program.
const EMULATE = String.raw`
pages=$1 view=/sys/kernel/mm; shift
size=$view/hugepages/hugepages-2048kB
mount -n -t tmpfs dts $view && mkdir -p "$pages" $size || exit
echo 1024 >$size/free_hugepages
for count in resv nr_overcommit surplus; do echo 0 >$size/$count"_hugepages"; done
for node in /sys/devices/system/node/node*/hugepages; do
  [ ! -d "$node" ] || mount -n --bind $view/hugepages "$node" || exit
done
case $pages in *[!A-Za-z0-9_./-]*) echo "A list of mounts cannot name $pages." >&2; exit 1;; esac
echo "dts $pages hugetlbfs rw,pagesize=2M 0 0" >$view/mounts
if ! grep -q ^Hugepagesize: /proc/meminfo; then
  echo "Hugepagesize: 2048 kB" | cat /proc/meminfo - >$view/meminfo && mount -n --bind $view/meminfo /proc/meminfo || exit
fi
mount -n --bind $view/mounts /proc/$$/mounts && exec "$@"`;

/** The command that runs a primary process, as root, with ordinary files in place of hugepages. */
export const withEmulatedHugepages = ({ sut }: Pick<Topology, "sut">, argv: readonly string[]): string[] => [
  "unshare",
  "--mount",
  ...shell(EMULATE, `${sut.workDir}/pages`, ...argv),
];

/** Whether a SUT with no hugepages can emulate them. Never beside a PCI port, whose DMA needs real ones. */
export async function canEmulateHugepages(host: Host, topology: Topology, signal: AbortSignal): Promise<boolean> {
  if (topology.hasHugepages || topology.links.some(({ sut }) => sut.pci !== undefined)) return false;
  const argv = withEmulatedHugepages(topology, ["grep", "-q", "^dts .* hugetlbfs ", "/proc/mounts"]);
  return (await attempt(host, argv, { root: true, signal, label: "Emulating hugepages" })).code === 0;
}
