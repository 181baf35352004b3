import { type Fault, faultOf } from "../../support/errors.ts";
import { deferred } from "../../support/wait.ts";
import type { Testbed } from "../../testbed/testbed.ts";
import { NodeWatch } from "../../testbed/watch.ts";

/** Detects the loss of a node. The testbed must then be set up again before the next case. */
export class HealthMonitor {
  /** One for each host, the SUT's first. */
  readonly watches: readonly NodeWatch[];
  readonly #lost = deferred<Fault>();
  readonly lost = this.#lost.promise;
  #loss: Fault | undefined;

  static async start({ managedHosts, topology, linksLost }: Testbed): Promise<HealthMonitor> {
    const starting = managedHosts.map((managed) => NodeWatch.start(managed, topology.links));
    const monitor = new HealthMonitor(await Promise.all(starting));
    linksLost?.catch((error: unknown) => monitor.lose(faultOf(error)));
    return monitor;
  }

  private constructor(watches: readonly NodeWatch[]) {
    this.watches = watches;
    // A node agent ends with its connection, so this also detects a lost or stalled connection and a reboot.
    for (const { managed } of watches) managed.nodeAgent.ended.catch((error: unknown) => this.lose(faultOf(error)));
  }

  get loss(): Fault | undefined {
    return this.#loss;
  }

  lose(cause: Fault): void {
    this.#lost.resolve((this.#loss ??= cause));
  }
}
