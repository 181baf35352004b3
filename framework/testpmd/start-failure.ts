import { indentedTail } from "../remote/run.ts";

/** The errors for a lock or a device that an earlier process still holds shortly after its end. */
export const STILL_HELD = /Cannot create lock on|Cannot open \/dev\/vfio\/\d+: Device or resource busy/;

const REMEDIES: readonly [RegExp, string][] = [
  [/stdbuf: not found/, "Install coreutils on the SUT: without stdbuf, testpmd's replies come after its prompt."],
  [
    /error while loading shared libraries|symbol lookup error|version `[^']+' not found|cannot open shared object file/,
    "A library that testpmd needs is missing, or is of another version. Add its folder to /etc/ld.so.conf.d and run " +
      "`sudo ldconfig`, export LD_LIBRARY_PATH in the login's start-up files, or name DPDK's tree in dpdk.build.",
  ],
  [STILL_HELD, "Another DPDK process holds the ports."],
  [/No (?:free|available) .*hugepages|Cannot get hugepage information/i, "Set hugepages_2mb for the node."],
  [/Creation of mbuf pool .* failed/, "Give the node more hugepages, or lower mbufCount or mbufSize."],
  [/VFIO group is not viable/, "Another device in the port's IOMMU group is on a kernel driver."],
  [/Expecting 'PA' IOVA mode/, 'Pass eal: { extraArguments: ["--iova-mode=pa"] }, or turn the IOMMU on.'],
  [/No Verbs device matches/, "mlx5 is bifurcated: keep it on mlx5_core, install rdma-core and load ib_uverbs."],
  [/Failed to load the DDP package/i, "Put an uncompressed ice.pkg in /lib/firmware/intel/ice/ddp."],
  [/world-writable and insecure/, "EAL loads no driver from below a world-writable folder. Move DPDK."],
  [
    /failed to parse device/,
    "This DPDK lacks the device's driver. Install a DPDK that has it, or build one with dpdk.build.",
  ],
  [
    /stdbuf: failed to run command '(?![^']*testpmd')/,
    "The SUT cannot run the program of testpmd_wrapper. Install it there, or give its whole path.",
  ],
  [
    /failed to run command .*: (?:Permission denied|No such file)|Exec format error/,
    "Root cannot run this testpmd. Check that it is built for this machine, and is not on an NFS share that squashes root.",
  ],
];

/** The message for a failed start: testpmd's `Cause:`, then its output, then a remedy if one is known. */
export function explainStart(what: string, output: string): string {
  const [, cause] = /^\s*Cause: (.*)/m.exec(output) ?? [];
  const remedy = REMEDIES.find(([symptom]) => symptom.test(output))?.[1];
  // After a bad option testpmd prints its usage text, which would hide the error.
  const [beforeUsage = ""] = output.split(/^\s*usage:/im);
  return `${what}${cause ? `: ${cause.trim()}` : "."}${indentedTail(beforeUsage)}${remedy ? `\n${remedy}` : ""}`;
}
