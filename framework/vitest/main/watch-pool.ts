import { dirname, sep } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { ForksPoolWorker, type PoolOptions, type TestProject, type Vitest, type WorkerRequest } from "vitest/node";
import { isVitest4, STOP_REQUEST, workerResponse } from "../shared/internals.ts";
import { ownFile } from "../shared/paths.ts";

const POOL = "dpdk-watch";
const isOurs = (file: string): boolean => file.startsWith(dirname(ownFile("index")) + sep);

type Listener = (message: unknown) => void;

/**
 * vitest starts a new worker for each rerun, which would load the framework and start the traffic agent again. In
 * watch mode each test run keeps its workers instead, and only the user's modules are reloaded.
 */
export function reuseWorkers(vitest: Vitest): void {
  if (!isVitest4(vitest)) return;
  const workers = new Set<ReusableWorker>();

  async function endAll(): Promise<void> {
    await Promise.all([...workers].map((worker) => worker.quit()));
  }

  function createPoolWorker(options: PoolOptions): ReusableWorker {
    const earlier = [...workers].filter((worker) => worker.project === options.project);
    const idle = earlier.find((worker) => worker.claim(options));
    if (idle) return idle;
    const replaced = earlier.filter((worker) => !worker.isBusy || options.project.config.maxWorkers === 1);
    for (const worker of replaced) workers.delete(worker);
    const worker = new ReusableWorker(options, Promise.all(replaced.map((each) => each.quit())));
    workers.add(worker);
    return worker;
  }

  for (const { config } of vitest.projects) {
    if (config.pool === "forks") Object.assign(config, { pool: POOL, poolRunner: { name: POOL, createPoolWorker } });
  }
  vitest.vite.watcher.on("change", (file) => void (isOurs(file) && endAll()));
  vitest.onClose(endAll);
}

/** Answers vitest's `start` and `stop` messages itself. Its process sees only one file after another. */
class ReusableWorker extends ForksPoolWorker {
  override readonly name = POOL;
  readonly project: TestProject;
  readonly #config: unknown;
  readonly #predecessors: Promise<unknown>;
  readonly #listeners: [event: string, listener: Listener][] = [];
  #state: "new" | "working" | "idle" | "resumed" | "ended" = "new";
  #isQuitting = false;

  /** `predecessors` resolves when the replaced workers have ended. Until then, their testpmd may hold the ports. */
  constructor(options: PoolOptions, predecessors: Promise<unknown>) {
    super(options);
    this.#predecessors = predecessors;
    this.project = options.project;
    this.#config = configOf(options);
  }

  get isBusy(): boolean {
    return this.#state !== "idle" && this.#state !== "ended";
  }

  /** Returns false unless it can serve. A worker reads its config once, so a new name filter needs a new worker. */
  claim(options: PoolOptions): boolean {
    const canServe = this.#state === "idle" && isDeepStrictEqual(this.#config, configOf(options));
    if (canServe) this.#state = "resumed";
    return canServe;
  }

  /** Ends the worker now if it is idle, or else when its files are done. */
  async quit(): Promise<void> {
    this.#isQuitting = true;
    if (this.#state !== "idle") return;
    super.send(STOP_REQUEST);
    await this.#end();
  }

  override async start(): Promise<void> {
    if (this.#state === "resumed") return;
    await this.#predecessors;
    await super.start();
    this.#state = "working";
    super.on("exit", () => (this.#state = "ended"));
  }

  override on(event: string, listener: Listener): void {
    this.#listeners.push([event, listener]);
    super.on(event, listener);
  }

  override send(message: WorkerRequest): void {
    if (message.type === "stop" && !this.#isQuitting && this.#state !== "ended") {
      this.#state = "idle";
      return this.#answer("stopped");
    }
    if (this.#state !== "resumed") return super.send(message);
    if (message.type === "start") return this.#answer("started");
    if (message.type !== "run" && message.type !== "collect") return super.send(message);
    this.#state = "working";
    const files = [...(this.project.vite.environments.ssr?.moduleGraph.fileToModulesMap.keys() ?? [])];
    super.send({ ...message, context: { ...message.context, invalidates: files.filter((file) => !isOurs(file)) } });
  }

  override async stop(): Promise<void> {
    if (this.#state !== "idle") return this.#end();
    for (const [event, listener] of this.#listeners.splice(0)) super.off(event, listener);
  }

  async #end(): Promise<void> {
    if (this.#state === "ended") return;
    this.#state = "ended";
    await super.stop();
  }

  #answer(type: "started" | "stopped"): void {
    for (const [event, listener] of this.#listeners) if (event === "message") listener(workerResponse(type));
  }
}

const configOf = ({ project, env, execArgv }: PoolOptions): unknown =>
  structuredClone([project.serializedConfig, env, execArgv]);
