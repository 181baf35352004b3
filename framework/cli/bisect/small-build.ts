import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { TestRun } from "../../config/model.ts";
import { DEFAULT_LAB_DRIVER, librariesOf } from "../../drivers/virtual.ts";

/** Neither testpmd nor the drivers of the namespace lab use these. meson ignores a name that the tree lacks. */
const UNUSED_LIBRARIES =
  `acl bbdev cfgfile compressdev dispatcher distributor efd eventdev fib gpudev graph ip_frag ipsec
  jobstats lpm member mldev node pdcp pipeline port power rawdev regexdev reorder rib sched security table`.split(
    /\s+/,
  );
const VHOST_LIBRARIES = ["cryptodev", "dmadev", "vhost"];
const UNUSED_DRIVER_CLASSES = ["baseband", "compress", "crypto", "event", "gpu", "ml", "raw", "regex", "vdpa"];
/** The sandbox's ports are taps. */
const SANDBOX_DRIVER = "net_tap";

const folderOf = (library: string): string => (library === "net_bond" ? "net/bonding" : library.replace("_", "/"));

function wantedOptions(runs: readonly TestRun[]): Record<string, readonly string[]> {
  if (runs.some(({ kinds }) => kinds.crypto)) return { tests: ["false"] };
  const onlyTestpmd = { tests: ["false"], enable_apps: ["test-pmd"] };
  // The config does not name the driver of a PCI port, nor what that driver depends on.
  if (runs.some(({ sut, dpdk }) => sut.backend.kind !== "namespace" || dpdk.vdevs.length > 0)) {
    return { ...onlyTestpmd, disable_drivers: UNUSED_DRIVER_CLASSES.map((name) => `${name}/*`) };
  }
  const ofPorts = runs.flatMap(({ links }) => links.map(({ sut }) => sut.dpdkDriver ?? DEFAULT_LAB_DRIVER));
  const drivers = librariesOf([SANDBOX_DRIVER, ...ofPorts, "mempool_ring"]).map(folderOf);
  const unused = [...UNUSED_LIBRARIES, ...(drivers.includes("net/vhost") ? [] : VHOST_LIBRARIES)];
  return { ...onlyTestpmd, enable_drivers: drivers, disable_libs: unused };
}

/** Meson options that build little more than testpmd and the ports' drivers. An option that the tree lacks is left out. */
export function smallBuildOptions(runs: readonly TestRun[], tree: string): string[] {
  const file = ["meson.options", "meson_options.txt"].map((name) => join(tree, name)).find(existsSync);
  const declarations = file === undefined ? "" : readFileSync(file, "utf8");
  return Object.entries(wantedOptions(runs))
    .filter(([name]) => new RegExp(`^option\\(\\s*'${name}'`, "m").test(declarations))
    .map(([name, values]) => `-D${name}=${values.join(",")}`);
}
