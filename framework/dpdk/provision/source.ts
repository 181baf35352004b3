import { mkdtemp, rm } from "node:fs/promises";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { upload } from "../../remote/copy.ts";
import { type Host, stretched } from "../../remote/host.ts";
import { localHost } from "../../remote/local.ts";
import { shell } from "../../remote/quote.ts";
import { attempt, indentedTail, run } from "../../remote/run.ts";
import { digestOf } from "../../support/cache-build.ts";
import { BuildError } from "../../support/errors.ts";
import type { Scope } from "../../support/scope.ts";
import { pythonProgram } from "../../remote/python.ts";
import { CONFIGURED_FILE } from "./compile.ts";

/** The current contents of a tree or tarball, on this machine or on the SUT. */
export interface Source {
  /** Sources with the same key reuse one folder, so that an edit rebuilds only what it affects. */
  readonly cacheKey: string;
  readonly digest: string;
  /** Brings `<slot>/source` on the SUT up to date, and returns the digest of what it then holds. */
  copyTo(slot: string): Promise<string>;
}

export interface Origin {
  readonly sut: Host;
  /** Absolute. */
  readonly path: string;
  readonly remote: boolean;
  /** The precompiled build folder, which is copied with the tree. */
  readonly buildDir?: string;
  /** The last output of `scan` for each folder, so that only changed files are read again. */
  readonly scans: Map<string, string>;
}

type Listing = Record<string, string>;

const TIMEOUT_MS = 30 * 60_000;
const filesProgram = (...args: string[]): string[] => pythonProgram(new URL("files.py", import.meta.url), args);
const timeoutFor = ({ sut }: Origin): number => stretched(TIMEOUT_MS, sut.timeoutScale);
/** Meson keeps a build's options from its first set-up, so a change to these files needs a new build. */
const FULL_REBUILD_FILES = ["VERSION", "ABI_VERSION", "meson_options.txt", "meson.options"];
/** ninja handles an edit of these files alone. The sources in app/test declare tests, which only meson reads. */
const PLAIN_SOURCE = /^(?!app\/test\/).*\.[ch]$/;

// Files get the SUT's time (-m): ninja would miss an edit that is dated earlier, and loop on one that is dated later.
const UNTAR = `umask 022; tar -xmf "$1" -C "$2" --no-same-owner --no-same-permissions`;
const UNPACK_TARBALL = `${UNTAR} && chmod -R u+rwX "$2" && cd "$2" && top=$(ls -A) || exit
if [ -d "./$top" ] && [ ! -L "./$top" ]; then mv "./$top" "$3"; else mv "$2" "$3"; fi`;

export async function readTarball(origin: Origin, scope: Scope): Promise<Source> {
  const { sut, path, remote } = origin;
  const options = { signal: scope.signal, timeoutMs: timeoutFor(origin), label: "Preparing DPDK's folder" };
  const digest = (await atOrigin(origin, ["hash", path], scope)).trim();
  return {
    cacheKey: digest,
    digest,
    async copyTo(slot) {
      const [source, incoming] = [`${slot}/source`, `${slot}/incoming`];
      // The folder is renamed to `source` only once it is complete.
      if ((await attempt(sut, ["test", "-d", source], options)).code === 0) return digest;
      await run(sut, shell(`rm -rf "$1" && mkdir -p "$1/tree"`, incoming), options);
      const archive = remote ? path : await send(sut, path, `${incoming}/archive`, scope);
      scope.log.info(`Unpacking ${path} on ${sut.name}`);
      const unpack = await attempt(sut, shell(UNPACK_TARBALL, archive, `${incoming}/tree`, source), options);
      await run(sut, ["rm", "-rf", incoming], options);
      if (unpack.code !== 0)
        throw new BuildError(`Cannot unpack ${path} on ${sut.name}:${indentedTail(unpack.stderr)}`);
      return digest;
    },
  };
}

export async function readTree(origin: Origin, scope: Scope): Promise<Source> {
  const { sut, path, remote } = origin;
  const options = { signal: scope.signal, timeoutMs: timeoutFor(origin), label: "Updating the copy of DPDK's tree" };
  const keep = origin.buildDir === undefined ? [] : [origin.buildDir];
  const wanted = await scanWith(origin, path, (earlier) => atOrigin(origin, ["scan", path, ...keep], scope, earlier));
  return {
    cacheKey: remote ? path : `${hostname()}:${path}`,
    digest: digestOf(wanted),
    async copyTo(slot) {
      const [source, archive] = [`${slot}/source`, `${slot}/incoming.tar.gz`];
      const scan = () =>
        scanWith(origin, source, (input) => run(sut, filesProgram("scan", source, ...keep), { ...options, input }));
      await run(sut, ["mkdir", "-p", "-m", "755", source], options);
      const present = await scan();
      const [outdated, lacking] = [differing(present, wanted), differing(wanted, present)];
      if (FULL_REBUILD_FILES.some((name) => present[name] !== wanted[name]))
        await run(sut, ["rm", "-rf", `${slot}/build`], options);
      if ([...outdated, ...lacking].some((name) => !(PLAIN_SOURCE.test(name) && name in present && name in wanted)))
        await run(sut, ["rm", "-f", `${slot}/${CONFIGURED_FILE}`], options);
      if (outdated.length > 0)
        await run(sut, filesProgram("remove", source), { ...options, input: JSON.stringify(outdated) });
      if (lacking.length === 0) return digestOf(wanted);

      scope.log.info(`Copying ${lacking.length} of the ${Object.keys(wanted).length} files in ${path} to ${sut.name}`);
      if (remote) await atOrigin(origin, ["pack", path, archive], scope, JSON.stringify(lacking));
      else await sendFiles(origin, lacking, archive, scope);
      await run(sut, shell(`${UNTAR} && rm "$1"`, archive, source), options);
      // The user may have saved a file since the first scan.
      return digestOf(await scan());
    },
  };
}

async function scanWith(
  { scans }: Origin,
  folder: string,
  scan: (earlier: string) => Promise<string>,
): Promise<Listing> {
  const output = await scan(scans.get(folder) ?? "{}");
  scans.set(folder, output);
  const files = JSON.parse(output) as Record<string, [digest: string, signature: string | null]>;
  return Object.fromEntries(Object.entries(files).map(([name, [digest]]) => [name, digest]));
}

const differing = (these: Listing, those: Listing): string[] =>
  Object.keys(these).filter((name) => these[name] !== those[name]);

async function atOrigin(origin: Origin, args: string[], { signal }: Scope, input?: string): Promise<string> {
  const host = origin.remote ? origin.sut : localHost();
  const options = {
    signal,
    timeoutMs: timeoutFor(origin),
    input,
    label: `Reading ${origin.path}`,
  };
  const { code, stdout, stderr } = await attempt(host, filesProgram(...args), options);
  if (code !== 0) throw new BuildError(`Cannot read ${origin.path} on ${host.name}:${indentedTail(stderr)}`);
  return stdout;
}

async function sendFiles(origin: Origin, files: string[], to: string, scope: Scope): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), "dts-source-"));
  try {
    await atOrigin(origin, ["pack", origin.path, join(folder, "files.tar.gz")], scope, JSON.stringify(files));
    await send(origin.sut, join(folder, "files.tar.gz"), to, scope);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function send(sut: Host, from: string, to: string, { log, signal }: Scope): Promise<string> {
  const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(1);
  await upload(sut, from, to, {
    signal,
    onProgress: (sent, total) =>
      log.progress(`Copying DPDK to ${sut.name}: ${megabytes(sent)} of ${megabytes(total)} MB`),
  });
  return to;
}
