// Node starts a program by forking itself. In vitest's large main process that blocks every lab for about 10 ms.
// So a small process inside the lab starts its programs instead.
import { connect } from "node:net";
import { constants } from "node:os";
import type { Exit, Process } from "../../remote/host.ts";
import { processOf } from "../../remote/local.ts";
import { ConnectionError, TestbedError } from "../../support/errors.ts";
import { readJson, writeJson } from "../../support/json-lines.ts";
import { type Deferred, deferred } from "../../support/wait.ts";

type Message =
  | { readonly python: string }
  | { readonly started: number }
  | { readonly refused: string }
  | { readonly ended: number; readonly code?: number; readonly signal?: number };

interface Started {
  readonly pid: number;
  readonly exit: Promise<Exit>;
}

const signalName = (number: number): string =>
  Object.entries(constants.signals).find(([, each]) => each === number)?.[0] ?? `signal ${number}`;

/** The manager's side of spawner.py. */
export class Spawner {
  /** The interpreter that runs it. Absent until it listens, and once it has ended. */
  python: string | undefined;
  readonly #process: Process;
  readonly #socketPath: string;
  /** Oldest first. */
  readonly #starting: Deferred<Started>[] = [];
  /** By pid. */
  readonly #running = new Map<number, Deferred<Exit>>();

  constructor(spawner: Process, socketPath: string, node: string) {
    this.#process = spawner;
    this.#socketPath = socketPath;
    spawner.stderr.resume();
    readJson<Message>(spawner.stdout, (message) => this.#receive(message));
    void spawner.exit.then(() => {
      this.python = undefined;
      const lost = new ConnectionError(`The process that starts programs on ${node} has ended.`);
      for (const each of [...this.#starting, ...this.#running.values()]) each.reject(lost);
    });
  }

  /** `argv[0]` is a path. The program leads a process group. */
  async spawn(argv: readonly string[], env: NodeJS.ProcessEnv): Promise<Process> {
    const open = () => connect(this.#socketPath).on("error", (error) => this.#onSocketError(error));
    const [stdin, stdout, stderr] = [open().resume(), open(), open()];
    const starting = deferred<Started>();
    this.#starting.push(starting);
    writeJson(this.#process.stdin, { argv, env });
    const closed = Promise.all([stdout, stderr].map((output) => new Promise((done) => output.once("close", done))));
    const { pid, exit } = await starting.promise;
    const ended = Promise.all([exit.finally(() => stdin.destroy()), closed]).then(([status]) => status);
    return processOf({ pid, stdin, stdout, stderr }, ended);
  }

  /** Without a connection, the spawner would give each later program the streams of another. */
  #onSocketError({ syscall }: NodeJS.ErrnoException): void {
    if (syscall !== "connect") return;
    this.python = undefined;
    void this.#process.kill("SIGKILL");
  }

  #receive(message: Message): void {
    if ("python" in message) this.python = message.python;
    else if ("refused" in message) {
      this.#starting.shift()?.reject(new TestbedError(`Cannot start a program: ${message.refused}`));
    } else if ("started" in message) {
      const exit = deferred<Exit>();
      this.#running.set(message.started, exit);
      this.#starting.shift()?.resolve({ pid: message.started, exit: exit.promise });
    } else {
      const { ended, code = null, signal } = message;
      this.#running.get(ended)?.resolve({ code, signal: signal === undefined ? null : signalName(signal) });
      this.#running.delete(ended);
    }
  }
}
