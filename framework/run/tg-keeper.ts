import type { DpdkEnvironment } from "../dpdk/eal.ts";
import type { Host } from "../remote/host.ts";
import { TestbedError } from "../support/errors.ts";
import type { Scope } from "../support/scope.ts";
import { Agent } from "../traffic/agent.ts";

type FarEnds = () => Promise<readonly boolean[]>;

/** Keeps the TG's ports. One traffic agent has them for all cases, except while they are lent to a load generator. */
export class TgKeeper implements AsyncDisposable {
  readonly #environment: DpdkEnvironment;
  readonly #host: Host | undefined;
  #agent: Promise<Agent> | undefined;
  /** Set while a load generator has the ports, and answers for their links. */
  #borrower: FarEnds | undefined;

  constructor(environment: DpdkEnvironment, host: Host | undefined) {
    this.#environment = environment;
    this.#host = host;
  }

  /** Starts one if none is alive. */
  async agent(): Promise<Agent> {
    if (this.#borrower) throw new Error("The load generator has the TG's ports. Send packets before the first offer.");
    const { topology, timeouts } = this.#environment;
    const start = async (): Promise<Agent> => {
      if (!this.#host || topology.links.length === 0) throw new TestbedError("This test run has no link to send on.");
      return Agent.start(this.#host, topology.links, timeouts.commandMs);
    };
    this.#agent = this.#agent?.then((agent) => (agent.isAlive ? agent : start()), start) ?? start();
    return this.#agent;
  }

  /** Whether the TG's end of each link is up. */
  async farEnds(): Promise<readonly boolean[]> {
    return this.#borrower?.() ?? (await (await this.agent()).poll()).map(({ isUp }) => isUp);
  }

  /** Ends the agent, whose interfaces are about to go, and starts no other until the scope has ended. */
  async lend(farEnds: FarEnds, { cleanup }: Scope): Promise<void> {
    const agent = this.#agent;
    [this.#agent, this.#borrower] = [undefined, farEnds];
    cleanup.defer(() => (this.#borrower = undefined));
    await (await agent?.catch(() => undefined))?.[Symbol.asyncDispose]();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await (await this.#agent?.catch(() => undefined))?.[Symbol.asyncDispose]();
  }
}
