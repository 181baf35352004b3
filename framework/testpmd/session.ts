import { CommandError, DeadLinkError, DeviceError } from "../support/errors.ts";
import type { Log } from "../support/log.ts";
import { until } from "../support/wait.ts";
import type { Sut } from "../dpdk/eal.ts";
import { linkName } from "../testbed/link-name.ts";
import type { Link } from "../testbed/topology.ts";
import { type ForwardingConfig, parseForwardingConfig } from "./output/forwarding-config.ts";
import { parsePortInfo, type PortInfo } from "./output/port-info.ts";
import type { Shell } from "./shell.ts";

/** What launching and driving a testpmd takes. */
export interface Bench extends Sut {
  readonly log: Log;
  /** Whether the TG's end of each link is up. */
  readonly farEnds: () => Promise<readonly boolean[]>;
}

/** A SUT port of the topology, as this testpmd numbers it. */
export interface LinkedPort {
  readonly id: number;
  readonly linkIndex: number;
  readonly link: Link;
}

export interface Change {
  readonly undo: () => Promise<void>;
  /** The setting's name, if the kernel may keep its value after testpmd has ended. */
  readonly lastingName?: string;
  readonly needsRestart?: boolean;
}

/** One case's use of a testpmd process: the state of its ports and cores, which every topic shares. */
export class Session {
  readonly shell: Shell;
  readonly bench: Bench;
  readonly linked: readonly LinkedPort[];
  /** What undoes each change that was made, oldest first. */
  readonly changes: Change[] = [];
  /** Why no other case may have this process: something was done to it that has no undo. */
  whyUnclean: string | undefined;
  /** Set once the case has ended and the process lives on. */
  isHandedOn = false;
  #arePortsStarted: boolean;
  /** Ports that are stopped while the others run. */
  readonly #resting = new Set<number>();
  #forwarding: ForwardingConfig | undefined;
  #forwardMode = "io";
  readonly #checksAtPortStart = new Map<string, () => Promise<void>>();

  constructor(shell: Shell, bench: Bench, linked: readonly LinkedPort[], startUpText: string) {
    this.shell = shell;
    this.bench = bench;
    this.linked = linked;
    this.#arePortsStarted = /^Configuring Port \d/m.test(startUpText);
    this.#noteForwardMode(startUpText);
    if (/ packet forwarding - ports=/.test(startUpText)) this.#forwarding = parseForwardingConfig(startUpText);
  }

  get arePortsStarted(): boolean {
    return this.#arePortsStarted;
  }

  /** How packets are being forwarded, while they are. */
  get forwarding(): ForwardingConfig | undefined {
    return this.#forwarding;
  }

  /** The mode that testpmd last confirmed. `show config fwd` lags behind it until the next `start`. */
  get forwardMode(): string {
    return this.#forwardMode;
  }

  /** Every command passes here, so the state stays true after a suite's raw command too. */
  async command(command: string): Promise<string> {
    this.#checkOurs();
    const reply = await this.shell.command(command);
    this.#noteForwardMode(reply);
    if (/^\s*start\b/.test(command)) {
      const { mode } = (this.#forwarding = parseForwardingConfig(reply));
      if (mode !== this.#forwardMode)
        throw new DeviceError(`testpmd started in mode ${mode}, not ${this.#forwardMode}.`);
    }
    if (/^\s*stop\s*$/.test(command)) this.#forwarding = undefined;
    const [, action] = /^\s*port (start|stop|close) all\s*$/.exec(command) ?? [];
    if (action) this.#arePortsStarted = action === "start";
    return reply;
  }

  /** Whatever was printed before a prompt has been read once that prompt has. */
  async catchUp(): Promise<void> {
    this.#checkOurs();
    await this.shell.prompt();
  }

  async portInfo(id: number): Promise<PortInfo> {
    const [info] = parsePortInfo(await this.command(`show port info ${id}`));
    if (!info) throw new DeviceError(`testpmd shows nothing for port ${id}.`);
    return info;
  }

  async startPorts(port?: number): Promise<void> {
    await this.command(`port start ${port ?? "all"}`);
    await this.waitForLinks(port);
    const checks = [...this.#checksAtPortStart.values()];
    this.#checksAtPortStart.clear();
    for (const check of checks) await check();
  }

  async stopPorts(): Promise<void> {
    if (this.#forwarding) await this.command("stop");
    await this.command("port stop all");
  }

  /** Polls, because testpmd's link event may never come and does not say up or down. */
  async waitForLinks(port?: number): Promise<void> {
    const error = (message: string): Error => {
      const dead = new DeadLinkError(message);
      this.shell.alarm?.raise(dead);
      return dead;
    };
    for (const { id, linkIndex } of this.linked.filter((each) => each.id === (port ?? each.id))) {
      const options = { timeoutMs: this.bench.timeouts.linkMs, error };
      const name = linkName(this.bench.topology.links, linkIndex);
      await until(`${name} is up at the TG's end`, async () => (await this.bench.farEnds())[linkIndex], options);
      await until(`${name} is up at the SUT's end`, async () => (await this.portInfo(id)).linkUp, options);
    }
  }

  /** Pauses forwarding, if it runs, for the length of `work`. */
  async whileIdle<T>(work: () => Promise<T>): Promise<T> {
    if (!this.#forwarding) return work();
    await this.command("stop");
    return this.#andThen(work, () => this.command("start"));
  }

  /** Stops one port or all, if they run, for the length of `work`. */
  whileStopped<T>(work: () => Promise<T>, port?: number): Promise<T> {
    return this.whileIdle(async () => {
      if (!this.#arePortsStarted || (port !== undefined && this.#resting.has(port))) return work();
      await this.command(`port stop ${port ?? "all"}`);
      if (port !== undefined) this.#resting.add(port);
      return this.#andThen(work, () => {
        if (port !== undefined) this.#resting.delete(port);
        return this.startPorts(port);
      });
    });
  }

  /** Runs a check now, or once the ports have started. A later check of the same name replaces it. */
  async checkWhenStarted(name: string, check: () => Promise<void>): Promise<void> {
    if (this.#arePortsStarted && this.#resting.size === 0) await check();
    else this.#checksAtPortStart.set(name, check);
  }

  #checkOurs(): void {
    if (this.isHandedOn) throw new CommandError("This testpmd has been closed.");
  }

  #noteForwardMode(text: string): void {
    this.#forwardMode = /^Set (\w+) packet forwarding mode/m.exec(text)?.[1] ?? this.#forwardMode;
  }

  /** Restores the state after a refusal too, so that a suite may catch it and go on. */
  async #andThen<T>(work: () => Promise<T>, restore: () => Promise<unknown>): Promise<T> {
    let result: T;
    try {
      result = await work();
    } catch (error) {
      await restore().catch(() => {});
      throw error;
    }
    await restore();
    return result;
  }
}
