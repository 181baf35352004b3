import { existsSync } from "node:fs";
import { copyFile, mkdir, mkdtemp, realpath, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { localHost } from "../../remote/local.ts";
import { attempt } from "../../remote/run.ts";
import { openApt } from "../../support/apt.ts";
import { unpackPackages } from "../../support/debian.ts";
import { TestbedError } from "../../support/errors.ts";
import type { Scope } from "../../support/scope.ts";
import { runScript } from "./scripts.ts";

const RELEASE = "trixie";
const DEFAULT_MIRROR = "http://deb.debian.org/debian";
const KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg";

/** Unpacks Debian 13's `packages`, with all that they depend on, into `root` in `workDir`, whatever the host runs. */
export async function unpackDebian13(packages: readonly string[], workDir: string, scope: Scope): Promise<void> {
  const listSources = ["apt-get", "indextargets", "--no-release-info", "--format", "$(RELEASE) $(REPO_URI)"];
  const hostSources = await attempt(localHost(), listSources);
  if (hostSources.code === 127 || process.arch !== "x64")
    throw new TestbedError("The VM lab is built from Debian's packages, which takes an x86-64 host with apt.");

  // apt-key, which checks the signatures, splits a key's path at spaces and reads it as a pattern.
  const keys = await mkdtemp(join(/[\s*?[]/.test(await realpath(workDir)) ? "/tmp" : workDir, "dts-keys-"));
  try {
    await copyFile(await findKeyring(scope), join(keys, "debian.gpg"));
    await download(packages, { folder: join(workDir, "apt"), keys, mirror: debianMirror(hostSources.stdout) }, scope);
  } finally {
    await rm(keys, { recursive: true, force: true });
  }
  await runScript("unpack.sh", [], workDir, scope);
}

/** apt trusts no keys but those in the folder `keys`. */
async function download(
  packages: readonly string[],
  { folder, keys, mirror }: { folder: string; keys: string; mirror: string },
  scope: Scope,
): Promise<void> {
  const [sources, nothing] = [join(folder, "sources"), join(folder, "nothing")];
  await mkdir(sources, { recursive: true });
  await writeFile(nothing, "");
  await writeFile(join(sources, "debian.list"), `deb [arch=amd64] ${mirror} ${RELEASE} main\n`);
  const apt = await openApt(folder, scope, [
    `Dir::Etc::sourceparts=${sources}`,
    `Dir::Etc::trustedparts=${keys}`,
    `Dir::Etc::trusted=${join(folder, "absent.gpg")}`,
    `Dir::Cache::archives=${join(folder, "archives")}`,
    `Dir::State::extended_states=${join(folder, "extended_states")}`,
    ...["Etc::sourcelist", "Etc::preferences", "State::status"].map((file) => `Dir::${file}=${nothing}`),
    "Dir::Etc::preferencesparts=/dev/null",
    "APT::Default-Release=",
    "APT::Install-Recommends=false",
    "APT::Install-Suggests=false",
    "APT::Get::AllowUnauthenticated=false",
    "Acquire::AllowInsecureRepositories=false",
    "Debug::NoLocking=true",
  ]);
  if ((await apt.query(["pkgnames", "base-files"])) === "")
    throw new TestbedError(`Cannot read Debian 13's package list for the VM lab:${apt.updateFaults}`);
  await apt.get(["install", "--download-only", "--yes", ...packages], folder, (count) =>
    scope.log.progress(`VM lab: downloading package ${count}`),
  );
}

/**
 * Picks Debian's archive from the host's apt sources, given as `release address` lines. Other vendors also name their
 * releases after Debian's, but have no `-updates`.
 */
export function debianMirror(sources: string): string {
  return /^(?:bookworm|trixie|forky|(?:old)*stable|testing)-updates (\S+)$/m.exec(sources)?.[1] ?? DEFAULT_MIRROR;
}

/** Ubuntu does not install Debian's keys, but its own signed archive has them. */
async function findKeyring(scope: Scope): Promise<string> {
  if (existsSync(KEYRING)) return KEYRING;
  const name = "debian-archive-keyring";
  const otherwise = { debian: name, fedora: name, arch: name, suse: name, alpine: name };
  const { root } = await unpackPackages({ name, packages: [name], programs: [], otherwise }, scope);
  return join(root, KEYRING);
}
