import { closedPorts, createdPorts } from "./port-list.ts";

const PORT_COMMAND = /^\s*port +(start|stop|close|detach) +(all|\d+)\s*$/;
const MEMBER_COMMAND = /^\s*(add|remove) +bonding +(?:member|slave) +(\d+) +(\d+)/;
const STARTED = /^Port (\d+): (?:[\dA-F]{2}:){5}[\dA-F]{2}/gim;
const LEFT_ALONE = /^Please remove port (\d+) from|rte_eth_dev_stop failed for port (\d+)/gm;

const idsIn = (reply: string, pattern: RegExp): number[] =>
  [...reply.matchAll(pattern)].map(([, first, second]) => Number(first ?? second));

/** Tracks which ports are started from the commands sent, because no command shows this in every DPDK version. */
export class StartedPorts {
  readonly #isStarted: Map<number, boolean>;
  /** Each bond member's bond. A member starts and stops with its bond, so it has no entry in `#isStarted`. */
  readonly #bonds = new Map<number, number>();

  readonly #starts = new Map<number, number>();

  constructor(ids: readonly number[], areStarted: boolean) {
    this.#isStarted = new Map(ids.map((id) => [id, areStarted]));
  }

  get started(): number[] {
    return [...this.#isStarted].flatMap(([id, isStarted]) => (isStarted ? [id] : []));
  }

  get stopped(): number[] {
    return [...this.#isStarted].flatMap(([id, isStarted]) => (isStarted ? [] : [id]));
  }

  /** Without an id: whether all ports are started. */
  has(id?: number): boolean {
    return id === undefined ? this.stopped.length === 0 : this.#isStarted.get(this.ownerOf(id)) === true;
  }

  /** How often a command has started this port. */
  timesStarted(id: number): number {
    return this.#starts.get(id) ?? 0;
  }

  /** The port that starts and stops this one: its bond, or else the port itself. */
  ownerOf(id: number): number {
    return this.#bonds.get(id) ?? id;
  }

  /** A command for all ports continues after one port fails, so a refused command may have changed some ports. */
  note(command: string, reply: string, wasAccepted: boolean): void {
    if (wasAccepted) this.#noteMember(command);
    const closed = closedPorts(reply);
    for (const [member, bond] of this.#bonds) if (closed.includes(bond)) this.#release(member);
    for (const id of closed) this.#isStarted.delete(id);
    for (const id of createdPorts(reply)) this.#isStarted.set(id, false);
    const [, action, target] = PORT_COMMAND.exec(command) ?? [];
    if (!action) return;
    const named = target === "all" ? [...this.#isStarted.keys()] : [Number(target)];
    if (action === "start") {
      for (const id of idsIn(reply, STARTED)) this.#starts.set(id, this.timesStarted(id) + 1);
      for (const id of [...(wasAccepted ? named : []), ...idsIn(reply, STARTED)]) this.#isStarted.set(id, true);
      return;
    }
    if (action === "close" || action === "detach") {
      if (wasAccepted && target !== "all") this.#isStarted.delete(Number(target));
      return;
    }
    const leftAlone = wasAccepted ? [] : idsIn(reply, LEFT_ALONE);
    if (!wasAccepted && leftAlone.length === 0) return;
    for (const id of named) if (this.#isStarted.has(id) && !leftAlone.includes(id)) this.#isStarted.set(id, false);
  }

  #noteMember(command: string): void {
    const [, action, member, bond] = MEMBER_COMMAND.exec(command) ?? [];
    if (action === "remove") this.#release(Number(member));
    if (action !== "add") return;
    this.#isStarted.delete(Number(member));
    this.#bonds.set(Number(member), Number(bond));
  }

  #release(member: number): void {
    if (this.#bonds.delete(member)) this.#isStarted.set(member, false);
  }
}
