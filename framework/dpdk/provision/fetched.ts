import { readdir, readFile, realpath, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { FetchScope } from "../../debian/apt.ts";
import { type Release, type Unpacked, unpackPackages } from "../../debian/unpack.ts";
import { driversWith, librariesOf } from "../../drivers/virtual.ts";
import { TestbedError } from "../../support/errors.ts";
import type { Installation } from "../installation.ts";
import { appsAmong } from "./apps.ts";
import { driverPackage, TESTPMD_PACKAGES } from "./packages.ts";

const withBaseDrivers = (drivers: readonly string[]): string[] =>
  librariesOf(["mempool_ring", ...driversWith("isAlwaysFetched"), ...drivers]);

/** Intel's library is packaged only for x86-64. */
export const CRYPTO_DRIVERS = ["crypto_openssl", ...(process.arch === "x64" ? ["crypto_ipsec_mb"] : [])];

/** Unpacks DPDK into the user's cache: the distribution's own, or that of a release of Debian. */
export function unpackDpdk(scope: FetchScope, moreDrivers: readonly string[], release?: Release) {
  const plugins = withBaseDrivers(moreDrivers).map(driverPackage);
  const request = { name: "DPDK", packages: ["dpdk-dev", "dpdk"], plugins, otherwise: TESTPMD_PACKAGES, release };
  return unpackPackages<"dpdk-testpmd">(
    { ...request, programs: ["dpdk-testpmd"], prepare: forgetSystemDrivers },
    scope,
  );
}

/** DPDK's own part of a Debian version: `22.11.11` of `22.11.11-0+deb12u1`. */
export const upstreamVersion = (version: string): string | undefined => /^(?:\d+:)?([\d.]+)/.exec(version)?.[1];

/** The distribution's DPDK, unpacked into the user's cache on this machine. */
export async function fetchDpdk(scope: FetchScope, moreDrivers: readonly string[] = []): Promise<Installation> {
  const wanted = withBaseDrivers(moreDrivers);
  const tree = await unpackDpdk(scope, moreDrivers);
  const open = await replaceableAncestor(await realpath(tree.root));
  if (open) {
    scope.log.warn(
      `Any user can replace the DPDK in ${tree.root}, because ${open} is world-writable. ` +
        "Take that permission away, or set XDG_CACHE_HOME to a folder of your own.",
    );
  }
  const testpmd = tree.programs["dpdk-testpmd"];
  const siblings = (await readdir(dirname(testpmd))).map((name) => join(dirname(testpmd), name));
  // EAL refuses a driver's path below any world-writable folder, even a sticky one such as /tmp.
  // It passes a bare file name to the loader, which finds it beside testpmd's other libraries.
  const drivers = await Promise.all(wanted.map(async (driver) => (await findLibrary(tree, driver)).name));
  return {
    apps: { ...appsAmong(siblings), testpmd },
    env: { LD_LIBRARY_PATH: tree.libraryPath.join(":") },
    ealArguments: drivers.flatMap((name) => ["-d", name]),
    version: upstreamVersion(tree.version),
  };
}

/**
 * EAL loads every driver in a folder whose path is compiled into it, and no option turns that off.
 * It would load the machine's drivers as well as the fetched ones, so this empties the path.
 */
async function forgetSystemDrivers(tree: Unpacked): Promise<void> {
  const { path } = await findLibrary(tree, "eal");
  const code = await readFile(path);
  for (const { index } of code.toString("latin1").matchAll(/\/usr\/lib\/[\w-]+\/dpdk\/pmds-[\d.]+\0/g)) code[index] = 0;
  await writeFile(path, code);
}

async function findLibrary(tree: Unpacked, library: string): Promise<{ name: string; path: string }> {
  for (const folder of tree.libraryPath) {
    const name = (await readdir(folder)).find((file) => new RegExp(`^librte_${library}\\.so\\.\\d+$`).test(file));
    if (name) return { name, path: join(folder, name) };
  }
  throw new TestbedError(`The DPDK in ${tree.root} lacks librte_${library}. Remove that folder to fetch it again.`);
}

/** Ignores sticky folders, in which only an entry's owner can replace it. */
async function replaceableAncestor(folder: string): Promise<string | undefined> {
  if (((await stat(folder)).mode & 0o1002) === 0o0002) return folder;
  return folder === "/" ? undefined : replaceableAncestor(dirname(folder));
}
