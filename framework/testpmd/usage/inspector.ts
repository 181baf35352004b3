import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { describeExit, type Host } from "../../remote/host.ts";
import { pythonSource } from "../../remote/python.ts";
import { finish, indentedTail } from "../../remote/run.ts";
import { TestbedError } from "../../support/errors.ts";
import { tailOf } from "../../support/lines.ts";
import { requestClient } from "../../support/request-client.ts";
import { seconds } from "../../support/wait.ts";

/** What the kernel and libc hold for a process. */
export interface ProcessUsage {
  readonly descriptors: number;
  readonly threads: number;
  /** Memory mappings other than the heap and the main stack. */
  readonly maps: number;
  readonly mappedBytes: number;
  /** All network interfaces of the process's network namespace. */
  readonly interfaces: number;
  /** libc's heap in use. Only with the option `checkHeap`, and with glibc's own allocator. */
  readonly libcBytes?: number;
  readonly libcBlocks?: number;
}

const MARK_NAME = "DTS_PROCESS_MARK";

/**
 * With no caches and one arena, every block is in one heap and a freed block is marked as free at once. glibc then also
 * checks each `free` against its neighbours. `perturb` fills new and freed blocks, so a stale pointer faults.
 */
const HEAP_TUNABLES = ["tcache_count=0", "mxfast=0", "arena_max=1", "mmap_max=0", "perturb=165"];

/** Reads a process's resources from /proc. Its Python program starts at the first reading. */
export class Inspector implements AsyncDisposable {
  readonly #host: Host;
  readonly #timeoutMs: number;
  readonly #checksHeap: boolean;
  readonly #mark = randomBytes(8).toString("hex");
  #program: ReturnType<typeof startProgram> | undefined;

  constructor(host: Host, timeoutMs: number, checksHeap = false) {
    this.#host = host;
    this.#timeoutMs = timeoutMs;
    this.#checksHeap = checksHeap;
  }

  /** The variables that the process must be started with. */
  get env(): Record<string, string> {
    const GLIBC_TUNABLES = HEAP_TUNABLES.map((tunable) => `glibc.malloc.${tunable}`).join(":");
    return { [MARK_NAME]: this.#mark, ...(this.#checksHeap && { GLIBC_TUNABLES }) };
  }

  /** First waits, for up to a second, until the main thread sleeps. */
  async read(): Promise<ProcessUsage> {
    const { client } = await (this.#program ??= startProgram(this.#host, `${MARK_NAME}=${this.#mark}`));
    const error = () => failure(this.#host, `no answer within ${seconds(this.#timeoutMs)}.`);
    const reply = await client.ask({ readsHeap: this.#checksHeap }, { timeoutMs: this.#timeoutMs, error });
    if ("error" in reply) throw failure(this.#host, `${reply.error}.`);
    return reply;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const program = await this.#program?.catch(() => undefined);
    this.#program = undefined;
    if (program) await finish(program.child, this.#timeoutMs);
  }
}

const failure = (host: Host, reason: string) => new TestbedError(`Cannot inspect testpmd on ${host.name}: ${reason}`);

async function startProgram(host: Host, mark: string) {
  const source = ["process.py", "inspector.py"].map((name) => readFileSync(new URL(name, import.meta.url), "utf8"));
  const child = await host.spawn(pythonSource(source.join("\n"), [mark]), { root: true });
  const stderr = tailOf(child.stderr);
  const client = requestClient<{ readsHeap: boolean }, ProcessUsage | { error: string }>(child);
  child.exit.then(
    (exit) => client.fail(failure(host, `Python ${describeExit(exit)}.${indentedTail(stderr())}`)),
    client.fail,
  );
  return { child, client };
}
