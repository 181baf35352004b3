import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { localHost } from "../../remote/local.ts";
import { attempt, run } from "../../remote/run.ts";
import { TestbedError } from "../../support/errors.ts";
import type { Scope } from "../../support/scope.ts";

const DEFAULT_MIRROR = "http://deb.debian.org/debian";
const KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg";
const SCRIPT_TIMEOUT_MS = 60 * 60_000;

export const besideUs = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** Unpacks Debian 13's `packages`, with all that they depend on, into `root` in `workDir`. */
export async function unpackPackages(packages: readonly string[], workDir: string, scope: Scope): Promise<void> {
  const sources = await attempt(localHost(), [
    ...["apt-get", "indextargets", "--no-release-info"],
    ...["--format", "$(RELEASE) $(REPO_URI)"],
  ]);
  if (sources.code === 127 || process.arch !== "x64")
    throw new TestbedError("The VM lab is built from Debian's packages, which takes an x86-64 host with apt.");
  if (!existsSync(KEYRING))
    throw new TestbedError("Cannot check the signatures of the VM lab's packages. Install debian-archive-keyring.");
  await runScript("unpack.sh", [debianMirror(sources.stdout), KEYRING, ...packages], workDir, scope);
}

/**
 * Picks Debian's archive from the host's apt sources, given as `release address` lines. Other vendors also name their
 * releases after Debian's, but have no `-updates`.
 */
export function debianMirror(sources: string): string {
  return /^(?:bookworm|trixie|forky|(?:old)*stable|testing)-updates (\S+)$/m.exec(sources)?.[1] ?? DEFAULT_MIRROR;
}

/** Runs one of the build scripts, whose `step:` lines, and apt's downloads, are shown as progress. */
export async function runScript(name: string, args: string[], workDir: string, { log, signal }: Scope): Promise<void> {
  let total: string | undefined;
  await run(localHost(), ["bash", besideUs(name), ...args], {
    cwd: workDir,
    label: `Setting up the VM lab (${name})`,
    mergeOutput: true,
    timeoutMs: SCRIPT_TIMEOUT_MS,
    signal,
    onLine(line) {
      log.debug(line);
      total ??= /(\d+) newly installed/.exec(line)?.[1];
      const count = /^Get:(\d+)/.exec(line)?.[1];
      if (total && count) log.progress(`VM lab: downloading package ${count} of ${total}`);
      else if (line.startsWith("step: ")) log.progress(line.replace("step", "VM lab"));
    },
  });
}
