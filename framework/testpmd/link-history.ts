import type { PortEvent } from "./stream/splitter.ts";

const AFFECTS_A_LINK =
  /^\s*(?:port +(?:start|stop|close|reset|attach|detach|config +\S+ +(?:speed|loopback|dcb))|set +(?:link-|flow_ctrl|pfc_ctrl|port +\d+ +fec)|device +detach|load )/;
const SETS_A_LINK = /^\s*(?:set +link-(up|down) +port|port +(?:start|close|detach)) +(all|\d+)/;
const LINK_STATUS = /Infos for port (\d+)[^]*?^Link status: (\w+)/gm;

/** What a testpmd has reported about its links since the last command that may take a link down. */
export class LinkHistory {
  /** Replaced at each such command. A link that goes down within one generation was not meant to. */
  generation = Symbol();
  /** The TG's carrier-change count at launch, for each link that must stay up while testpmd runs. */
  carriersAtLaunch: readonly (number | undefined)[] = [];
  /** By port: the generation in which its link was seen to stay up. */
  readonly steadyAt = new Map<number, symbol>();
  readonly #seenUp = new Set<number>();
  readonly #setDown = new Set<number>();
  readonly #eventCounts = new Map<number, number>();

  wasUp(port: number): boolean {
    return this.#seenUp.has(port);
  }

  /** Whether `set link-down` was the last command to set this port's link. */
  isSetDown(port: number): boolean {
    return this.#setDown.has(port);
  }

  eventCount(port: number): number {
    return this.#eventCounts.get(port) ?? 0;
  }

  noteCommand(command: string): void {
    if (AFFECTS_A_LINK.test(command)) this.notePossibleChange();
  }

  /** Something on the SUT may have taken a link down. That is no fault of the testbed. */
  notePossibleChange(): void {
    this.generation = Symbol();
    this.#seenUp.clear();
  }

  /** The case is changing a link from the TG's end. */
  noteIntendedChange(): void {
    this.notePossibleChange();
    this.carriersAtLaunch = [];
  }

  noteReply(command: string, reply: string): void {
    const [, state, target] = SETS_A_LINK.exec(command) ?? [];
    if (target === "all") this.#setDown.clear();
    else if (state === "down" && !reply.includes("Set link down fail")) this.#setDown.add(Number(target));
    else if (target) this.#setDown.delete(Number(target));
    if (!command.startsWith("show port info")) return this.noteCommand(command);
    for (const [, port, status] of reply.matchAll(LINK_STATUS)) if (status === "up") this.#seenUp.add(Number(port));
  }

  noteEvent({ port, kind }: PortEvent): void {
    if (kind === "link state change") this.#eventCounts.set(port, this.eventCount(port) + 1);
  }
}
