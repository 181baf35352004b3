export type Direction = "received" | "sent";

/** A `port P/queue Q: received N packets` line. */
export interface Burst {
  port: number;
  queue: number;
  direction: Direction;
  size: number;
}

// More ports than cores can forward at once. It bounds the work on a log whose bursts were cut short.
const MAX_OPEN_PORTS = 256;

/**
 * The bursts of one queue number and direction that still owe packets. A packet's own line does not name its port, so
 * while two ports both owe, its port cannot be known.
 */
export class OpenBursts {
  readonly #owedByPort = new Map<number, number>();
  /** Packets that came from one of several ports, and so are not yet taken off any port's debt. */
  #unassigned = 0;

  /** Starts a burst whose first packet has just been read. */
  open({ port, size }: Burst): void {
    // A queue has one core, so its previous burst is over, and the packets that it owed were among the unassigned.
    this.#unassigned = Math.max(0, this.#unassigned - (this.#owedByPort.get(port) ?? 0));
    this.#owedByPort.delete(port);
    this.#settle();
    if (this.#owedByPort.size >= MAX_OPEN_PORTS) this.#forget();
    if (size > 1) this.#owedByPort.set(port, size - 1);
  }

  /** Counts a packet that has no header of its own, and gives the ports that it may belong to. */
  take(): number[] {
    const ports = [...this.#owedByPort.keys()];
    this.#unassigned += 1;
    this.#settle();
    return ports;
  }

  #settle(): void {
    const debts = [...this.#owedByPort];
    const owed = debts.reduce((sum, [, count]) => sum + count, 0) - this.#unassigned;
    if (owed <= 0) this.#forget();
    else if (debts[0] && debts.length === 1) {
      this.#owedByPort.set(debts[0][0], owed);
      this.#unassigned = 0;
    }
  }

  #forget(): void {
    this.#owedByPort.clear();
    this.#unassigned = 0;
  }
}
