import type { Random } from "vitest-dpdk/packet";
import { SMALL_RINGS } from "./devices.ts";
import { PORT_STATE } from "./port-state.ts";

export interface Step {
  /** Commands that leave state behind. They may be refused. */
  readonly before: readonly string[];
  readonly command: string;
  /** The port that `before` applies to. */
  readonly id: number;
  readonly isRefused: boolean;
  /** The device of each open port afterwards, by port id. */
  readonly ports: Readonly<Record<number, string>>;
}

interface SequenceOptions {
  readonly length: number;
  /** The interface of port 0. */
  readonly tap: string;
  readonly queues: number;
  /** The tap and af_packet devices to attach. */
  readonly names: readonly string[];
}

interface Device {
  readonly name: string;
  readonly id: number;
  /** A closed port's device stays probed until it is detached by name. */
  state: "stopped" | "started" | "closed";
}

/** Offloads are left out, because a port does not start with one that it lacks. */
const STATES = ["addresses", "flow rules", "flow queues"].map((topic) => PORT_STATE[topic] ?? []);
const ACTIONS = ["start", "start", "stop", "stop", "close", "detach", "detach by name", "attach again"] as const;

/**
 * Draws commands for a testpmd whose only port is a started tap. A model of the testpmd guide's
 * rules says which must be refused, and which ports remain. Forwarding is stopped after the last step.
 */
export function portSequence(random: Random, { length, tap, queues, names }: SequenceOptions): Step[] {
  const steps: Step[] = [];
  let devices: Device[] = [];
  let isForwarding = false;
  const open = () => devices.filter(({ state }) => state !== "closed");
  const devargs = (name: string) =>
    name.startsWith("net_tap") ? name : `${name},iface=${tap},qpairs=${queues},${SMALL_RINGS}`;

  function add(command: string, isAllowed: boolean, apply = () => {}, device?: Device): void {
    const leavesState = device?.state === "stopped" && !isForwarding && random.integer(0, 1) === 0;
    if (isAllowed) apply();
    steps.push({
      before: leavesState ? random.pick(STATES) : [],
      command,
      id: device?.id ?? 0,
      isRefused: !isAllowed,
      ports: { 0: "net_tap0", ...Object.fromEntries(open().map(({ id, name }) => [id, name])) },
    });
  }

  function attach(name: string): void {
    // ethdev gives a new port the lowest free id.
    let id = 1;
    while (open().some((each) => each.id === id)) id++;
    add(`port attach ${devargs(name)}`, true, () => void devices.push({ name, id, state: "stopped" }));
  }

  function act(device: Device): void {
    const { id, name, state } = device;
    const become = (next: Device["state"]) => () => void (device.state = next);
    const remove = () => void (devices = devices.filter((each) => each !== device));
    const action = state === "closed" ? "detach by name" : random.pick(ACTIONS);
    if (action === "start") add(`port start ${id}`, state === "stopped", become("started"));
    // Every port is in the forwarding list, even one that was attached after the start.
    if (action === "stop") add(`port stop ${id}`, !isForwarding, become("stopped"), device);
    if (action === "close" && state === "stopped") add(`port close ${id}`, !isForwarding, become("closed"), device);
    if (action === "detach") add(`port detach ${id}`, state === "stopped", remove, device);
    if (action === "detach by name") add(`device detach ${name}`, state !== "started", remove, device);
    if (action === "attach again") add(`port attach ${devargs(name)}`, false);
  }

  function toggleForwarding(): void {
    if (!isForwarding && random.integer(0, 2) > 0) {
      for (const device of open().filter(({ state }) => state === "stopped")) {
        add(`port start ${device.id}`, true, () => void (device.state = "started"));
      }
    }
    const isAllowed = isForwarding || open().every(({ state }) => state === "started");
    add(isForwarding ? "stop" : "start", isAllowed, () => void (isForwarding = !isForwarding));
  }

  while (steps.length < length) {
    const name = random.pick(names);
    const device = devices.find((each) => each.name === name);
    if (random.integer(0, isForwarding ? 3 : 11) === 0) toggleForwarding();
    else if (device) act(device);
    else attach(name);
  }
  if (isForwarding) toggleForwarding();
  return steps;
}
