import type { LinkedPort } from "./session.ts";

const CREATED = /^(?:Port (\d+) is attached|Created new bond\w+ device \S+ on \(port (\d+)\))/gm;
const CLOSED = /^Port (\d+) is closed/gm;
const ATTACHED_DEVICE = /^\s*port +attach +([^,\s]+)/;

interface Slot {
  id: number;
  isOpen: boolean;
  readonly link?: Omit<LinkedPort, "id">;
}

export const createdPorts = (reply: string): number[] =>
  [...reply.matchAll(CREATED)].map(([, attached, bond]) => Number(attached ?? bond));

export const closedPorts = (reply: string): number[] => [...reply.matchAll(CLOSED)].map(([, id]) => Number(id));

/** Tracks testpmd's ports from its replies. A closed port keeps its index, so the indexes of the others never change. */
export class PortList {
  readonly #slots: Slot[];

  /** `ids` has the linked ports first. */
  constructor(ids: readonly number[], linked: readonly LinkedPort[]) {
    this.#slots = ids.map((id) => ({ id, isOpen: true, link: linked.find((port) => port.id === id) }));
  }

  /** The ids by index, with those of closed ports. */
  get allIds(): number[] {
    return this.#slots.map(({ id }) => id);
  }

  get openIds(): number[] {
    return this.#slots.filter(({ isOpen }) => isOpen).map(({ id }) => id);
  }

  /** How many links testpmd was launched with. */
  get linkCount(): number {
    return this.#slots.filter(({ link }) => link).length;
  }

  get linked(): LinkedPort[] {
    return this.#slots.flatMap(({ id, isOpen, link }) => (isOpen && link ? [{ ...link, id }] : []));
  }

  note(command: string, reply: string): void {
    const closed = closedPorts(reply);
    for (const slot of this.#slots) slot.isOpen &&= !closed.includes(slot.id);

    const device = ATTACHED_DEVICE.exec(command)?.[1]?.toLowerCase();
    for (const id of createdPorts(reply)) {
      const free = this.#slots.filter(({ isOpen }) => !isOpen);
      const slot =
        free.find(({ link }) => link && link.link.sut.device === device) ??
        free.find((each) => !each.link && each.id === id);
      if (slot) Object.assign(slot, { id, isOpen: true });
      else this.#slots.push({ id, isOpen: true });
    }
  }
}
