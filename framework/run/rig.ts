import type { DpdkEnvironment } from "../dpdk/eal.ts";
import { portsOf } from "../dpdk/eal.ts";
import { TestbedError } from "../support/errors.ts";
import type { Scope } from "../support/scope.ts";
import type { Testbed } from "../testbed/topology.ts";
import { type Launched, launchTestpmd } from "../testpmd/launch.ts";
import type { TestpmdOptions } from "../testpmd/options.ts";
import type { Session } from "../testpmd/session.ts";
import { Agent } from "../traffic/agent.ts";
import { type Traffic, trafficGenerator } from "../traffic/traffic.ts";
import { witnessOf } from "./witness.ts";

/** What one case, or the probe, works with. All that it starts ends with its scope. */
export interface Workspace {
  launch(options: TestpmdOptions): Promise<Launched>;
  readonly traffic: Traffic;
}

/** A test run's testbed in use: one traffic agent for all cases, and one testpmd on the ports at a time. */
export class Rig implements AsyncDisposable {
  readonly environment: DpdkEnvironment;
  readonly hosts: Testbed["hosts"];
  #agent: Promise<Agent> | undefined;
  /** `session` is absent while that testpmd is starting. */
  #holder: { session?: Session } | undefined;

  constructor(environment: DpdkEnvironment, hosts: Testbed["hosts"]) {
    this.environment = environment;
    this.hosts = hosts;
  }

  workspace(scope: Scope): Workspace {
    const { topology, timeouts } = this.environment;
    const agent = async (): Promise<Agent> => {
      scope.signal.throwIfAborted();
      return this.#liveAgent();
    };
    const witness = witnessOf(() => (this.#holder?.session?.shell.isClosed ? undefined : this.#holder?.session));
    return {
      launch: (options) => this.#launch(options, scope, agent),
      traffic: trafficGenerator({ ...scope, links: topology.links, timeouts, witness, agent }),
    };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await (await this.#agent?.catch(() => undefined))?.[Symbol.asyncDispose]();
  }

  async #launch(options: TestpmdOptions, { cleanup, log, signal }: Scope, agent: () => Promise<Agent>) {
    signal.throwIfAborted();
    const farEnds = async (): Promise<boolean[]> => (await (await agent()).poll()).map(({ isUp }) => isUp);
    const bench = { ...this.environment, host: this.hosts.sut, log, farEnds };
    if (portsOf(this.environment, options.eal ?? {}).length === 0) return launchTestpmd(bench, options, cleanup);

    if (this.#holder && !this.#holder.session?.shell.isClosed) {
      throw new Error("Another testpmd holds the ports. Close it first, or declare it with `await using`.");
    }
    const earlier = this.#holder?.session;
    const holder: { session?: Session } = (this.#holder = {});
    const release = (): void => {
      if (this.#holder === holder) this.#holder = undefined;
    };
    cleanup.defer(release);
    // Its start and testpmd's overlap; a failure is reported where it is first needed.
    agent().catch(() => {});
    try {
      await earlier?.shell.close().catch(() => {});
      const launched = await launchTestpmd(bench, options, cleanup);
      holder.session = launched.session;
      return launched;
    } catch (error) {
      release();
      throw error;
    }
  }

  #liveAgent(): Promise<Agent> {
    const { topology, timeouts } = this.environment;
    const start = async (): Promise<Agent> => {
      if (!this.hosts.tg || topology.links.length === 0)
        throw new TestbedError("This test run has no link to send on.");
      return Agent.start(this.hosts.tg, topology.links, timeouts.commandMs);
    };
    this.#agent = this.#agent?.then((agent) => (agent.isAlive ? agent : start()), start) ?? start();
    return this.#agent;
  }
}
