import { open, stat } from "node:fs/promises";
import { Transform, type Readable } from "node:stream";
import { buffer, text } from "node:stream/consumers";
import { CommandError, messageOf } from "../support/errors.ts";
import { seconds, within } from "../support/wait.ts";
import { describeExit, type Host } from "./host.ts";
import { localHost } from "./local.ts";
import { shell } from "./quote.ts";
import { indentedTail, run, stop } from "./run.ts";

export interface UploadOptions {
  onProgress?: (sentBytes: number, totalBytes: number) => void;
  signal?: AbortSignal;
  timeoutMs?: number;
}

export interface UploadFolderOptions extends UploadOptions {
  /** Patterns as for `tar --exclude`: `.git` and `*.o` match at any depth, `./build` only at the top. */
  exclude?: readonly string[];
}

const COPY_TIMEOUT_MS = 30 * 60_000;
const LARGEST_DOWNLOAD_BYTES = 256 << 20;

// A lost connection looks like the end of the input, so only the size shows that the file is whole.
const RECEIVE_FILE = `
case $1 in /*) file=$1 ;; *) file=./$1 ;; esac
part=$file.part$$
[ ! -d "$file" ] || { echo "$1 is a folder" >&2; exit 1; }
[ -d "\${file%/*}/" ] || mkdir -p "\${file%/*}" || exit
trap 'rm -f "$part"; exit 1' HUP INT PIPE TERM
[ -z "$3" ] || umask 077
if cat >"$part"; then
  [ $(wc -c <"$part") = "$2" ] && { [ -z "$4" ] || chmod +x "$part"; } && exec mv -f "$part" "$file"
  echo "it did not arrive with its $2 bytes" >&2
fi
rm -f "$part"
exit 1`;

/** Copies a file, making the folders above it. It appears whole or not at all; executable or private, it stays so. */
export async function upload(
  host: Host,
  localFile: string,
  remotePath: string,
  options: UploadOptions = {},
): Promise<void> {
  const { onProgress, signal, timeoutMs = COPY_TIMEOUT_MS } = options;
  const file = await open(localFile).catch(unreadable(localFile));
  try {
    const info = await file.stat();
    if (!info.isFile()) throw new CommandError(`Cannot copy ${localFile}: it is not a file.`);
    const flags = [info.mode & 0o077 ? "" : "private", info.mode & 0o100 ? "executable" : ""];
    await run(host, shell(RECEIVE_FILE, remotePath, String(info.size), ...flags), {
      input: metered(file.createReadStream({ autoClose: false }), (sent) => onProgress?.(sent, info.size)),
      label: `Copying ${localFile} to ${remotePath}`,
      signal,
      timeoutMs,
    });
  } finally {
    await file.close();
  }
}

/** Copies what a folder holds into `remoteDir`, with modes, times and symbolic links. Other files there are kept. */
export async function uploadFolder(
  host: Host,
  localDir: string,
  remoteDir: string,
  options: UploadFolderOptions = {},
): Promise<void> {
  const { exclude = [], onProgress, signal, timeoutMs = COPY_TIMEOUT_MS } = options;
  if (!(await stat(localDir).catch(unreadable(localDir))).isDirectory())
    throw new CommandError(`Cannot copy ${localDir}: it is not a folder.`);
  const here = localHost();
  const pack = (to: string): string[] => ["tar", "-cf", to, ...exclude.map((pattern) => `--exclude=${pattern}`), "."];
  const reading = { cwd: localDir, env: { TAR_OPTIONS: "" } };
  let totalBytes = 0;
  // Told to write to /dev/null, GNU tar adds up the sizes without reading the files.
  if (onProgress) {
    const totals = await run(here, [...pack("/dev/null"), "--totals"], {
      ...reading,
      mergeOutput: true,
      signal,
      timeoutMs,
      label: `Reading ${localDir}`,
    });
    totalBytes = Number(/written: (\d+)/.exec(totals)?.[1] ?? 0);
  }

  const packer = await here.spawn(pack("-"), reading);
  const complaints = text(packer.stderr);
  try {
    await run(host, shell('mkdir -p -- "$1" && CDPATH= cd -- "$1" && exec tar -xof -', remoteDir), {
      input: metered(packer.stdout, (sent) => onProgress?.(sent, Math.max(sent, totalBytes))),
      label: `Copying ${localDir} to ${remoteDir}`,
      signal,
      timeoutMs,
    });
  } catch (error) {
    packer.stdout.unpipe().resume();
    await stop(packer);
    throw error;
  }
  packer.stdout.unpipe().resume();
  const exit = await packer.exit;
  if (exit.code !== 0)
    throw new CommandError(`Reading ${localDir}, tar ${describeExit(exit)}.${indentedTail(await complaints)}`);
}

/** Reads a whole file. */
export async function download(host: Host, remotePath: string, { root }: { root?: boolean } = {}): Promise<Buffer> {
  const failure = (reason: string): Error => new CommandError(`Cannot read ${remotePath} on ${host.name}:${reason}`);
  const path = remotePath === "-" ? "./-" : remotePath;
  const child = await host.spawn(["head", "-c", String(LARGEST_DOWNLOAD_BYTES + 1), "--", path], { root });
  child.stdin.end();
  const results = await within(
    COPY_TIMEOUT_MS,
    Promise.all([buffer(child.stdout), text(child.stderr), child.exit]),
    () => undefined,
  );
  if (!results) {
    await stop(child);
    throw failure(` it did not end within ${seconds(COPY_TIMEOUT_MS)}.`);
  }
  const [bytes, complaints, exit] = results;
  if (exit.code !== 0) throw failure(indentedTail(complaints) || ` the reader ${describeExit(exit)}.`);
  if (bytes.length > LARGEST_DOWNLOAD_BYTES)
    throw failure(` it is larger than the limit of ${LARGEST_DOWNLOAD_BYTES >> 20} MiB.`);
  return bytes;
}

const unreadable =
  (path: string) =>
  (cause: unknown): never => {
    throw new CommandError(`Cannot copy ${path}: ${messageOf(cause)}`, { cause });
  };

function metered(source: Readable, onBytes: (sentBytes: number) => void): Readable {
  let sentBytes = 0;
  const meter = new Transform({
    transform(chunk: Buffer, _encoding, done) {
      onBytes((sentBytes += chunk.length));
      done(null, chunk);
    },
  });
  // The failure may come before anyone reads; `finished` still reports it then.
  meter.on("error", () => {});
  return source.on("error", (error) => meter.destroy(error)).pipe(meter);
}
