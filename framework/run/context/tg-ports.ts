import type { DpdkEnvironment } from "../../dpdk/eal.ts";
import { VIRTUAL_DRIVERS } from "../../drivers/virtual.ts";
import type { Host } from "../../remote/host.ts";
import { DeadLinkError, TestbedError, UsageError } from "../../support/errors.ts";
import type { Scope } from "../../support/scope.ts";
import { until } from "../../support/wait.ts";
import { linkName } from "../../topology/link-name.ts";
import { TrafficAgent } from "../../traffic/agent.ts";

type TgLinkStates = () => Promise<readonly boolean[]>;

/** The TG's ports. One traffic agent uses them for all cases, except while a load generator has leased them. */
export class TgPorts implements AsyncDisposable {
  /** The links that a case has taken down. */
  readonly takenDown = new Set<number>();
  readonly #environment: DpdkEnvironment;
  readonly #host: Host | undefined;
  #agent: Promise<TrafficAgent> | undefined;
  /** Set while a load generator has the ports, and reports their link states. */
  #leaseholder: TgLinkStates | undefined;

  constructor(environment: DpdkEnvironment, host: Host | undefined) {
    this.#environment = environment;
    this.#host = host;
  }

  get isLeased(): boolean {
    return this.#leaseholder !== undefined;
  }

  /** Starts the traffic agent if it is not running. */
  async agent(): Promise<TrafficAgent> {
    if (this.#leaseholder)
      throw new UsageError("The load generator has the TG's ports. Send packets before the first offer.");
    const { topology, timeouts } = this.#environment;
    const start = async (): Promise<TrafficAgent> => {
      if (!this.#host || topology.links.length === 0) throw new TestbedError("This test run has no link to send on.");
      return TrafficAgent.start(this.#host, topology.links, timeouts.commandMs);
    };
    this.#agent = this.#agent?.then((agent) => (agent.isAlive ? agent : start()), start) ?? start();
    return this.#agent;
  }

  /** Whether the TG's end of each link is up. */
  readonly tgLinkStates: TgLinkStates = async () =>
    this.#leaseholder?.() ?? (await this.#poll()).map(({ isUp }) => isUp);

  /** How often the carrier of the TG's end of each link has changed. Empty while a load generator has the ports. */
  readonly tgCarrierChanges = async (): Promise<readonly number[]> =>
    this.#leaseholder ? [] : (await this.#poll()).map(({ carrierChanges }) => carrierChanges);

  /** Sets the TG's interface on a link down, or up again. */
  async setLink(link: number, isUp: boolean): Promise<void> {
    if (!isUp) this.takenDown.add(link);
    await (await this.agent()).setLink(link, isUp);
    if (isUp) this.takenDown.delete(link);
  }

  readonly #poll = async () => (await this.agent()).poll();

  /**
   * Waits for the links that end in an af_packet port, and gives their counts of carrier changes. Linux fails the next
   * send on a packet socket whose interface has been down, however long ago, so these must be up from testpmd's launch on.
   */
  async steadyCarriers(): Promise<(number | undefined)[]> {
    const { topology, timeouts } = this.#environment;
    const options = { timeoutMs: timeouts.linkMs, error: (message: string) => new DeadLinkError(message) };
    const counts: (number | undefined)[] = [];
    for (const [link, { sut }] of topology.links.entries()) {
      if (this.#leaseholder || this.takenDown.has(link) || !VIRTUAL_DRIVERS[sut.dpdkDriver]?.usesPacketSocket) continue;
      const whenUp = async () => {
        const state = (await this.#poll())[link];
        return state?.isUp && state;
      };
      const fact = `${linkName(topology.links, link)} is up at the TG's end`;
      counts[link] = (await until(fact, whenUp, options)).carrierChanges;
    }
    return counts;
  }

  /** Leases the ports to a load generator until the scope ends. Stops the traffic agent, which loses its interfaces. */
  async lease(tgLinkStates: TgLinkStates, { cleanup }: Scope): Promise<void> {
    const ended = this[Symbol.asyncDispose]();
    [this.#agent, this.#leaseholder] = [undefined, tgLinkStates];
    cleanup.defer(() => (this.#leaseholder = undefined));
    await ended;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await (await this.#agent?.catch(() => undefined))?.[Symbol.asyncDispose]();
  }
}
