import type { MonitoredProcess } from "../dpdk/crash/monitor.ts";
import type { Sut } from "../dpdk/eal.ts";
import type { ProcessGroup } from "../dpdk/process-group.ts";
import { Cleanup } from "../support/cleanup.ts";
import { CommandError, DeviceError } from "../support/errors.ts";
import type { Log } from "../support/log.ts";
import type { Link } from "../topology/topology.ts";
import { Counters } from "./counters.ts";
import { waitForLinks } from "./link-wait.ts";
import type { TestpmdOptions } from "./options.ts";
import { parseCreatedFlow } from "./output/flows.ts";
import { type ForwardingConfig, parseForwardingConfig } from "./output/forwarding-config.ts";
import { parsePortInfo, type PortInfo } from "./output/port-info.ts";
import { PortList } from "./port-list.ts";
import { orRefusal, RefusedError } from "./replies.ts";
import type { Shell } from "./shell.ts";
import { StartedPorts } from "./started-ports.ts";
import type { Testpmd } from "./testpmd.ts";

/** Everything that is needed to launch and control a testpmd. */
export interface LaunchContext extends Sut {
  readonly log: Log;
  /** How errors and the log name the process. `isInCase` is false while the testbed is set up. */
  readonly identity?: { readonly name: string; readonly isBesideOthers: boolean; readonly isInCase: boolean };
  /** Whether the TG's end of each link is up. */
  readonly tgLinkStates: () => Promise<readonly boolean[]>;
  /** The carrier-change count at the TG's end of each link, if the TG has one. */
  readonly tgCarrierChanges?: () => Promise<readonly (number | undefined)[]>;
  /** The links that the case has taken down at the TG's end. */
  readonly takenDown?: ReadonlySet<number>;
  /** Waits until ports whose links have just come up can receive frames. */
  readonly afterLinksUp?: ((session: TestpmdSession, ports: readonly LinkedPort[]) => Promise<void>) | undefined;
  /** Set for a secondary process: the group of its primary. */
  readonly joins?: ProcessGroup | undefined;
  /** Called as each process starts. `started` settles at its first prompt, and the launch then waits for this call. */
  readonly onStarting?: ((child: MonitoredProcess, started: Promise<unknown>) => Promise<void>) | undefined;
  /** Starts a secondary testpmd that belongs to the case. */
  readonly launchSecondary?: (primary: TestpmdSession, options: TestpmdOptions) => Promise<Testpmd>;
}

/** A SUT port of the topology, as this testpmd numbers it. */
export interface LinkedPort {
  readonly id: number;
  readonly linkIndex: number;
  readonly link: Link;
}

interface Ports {
  /** The ids of all of testpmd's ports. */
  readonly ids: readonly number[];
  readonly linked: readonly LinkedPort[];
}

export interface SettingChange {
  readonly undo: () => Promise<void>;
  /** The setting's name, if the kernel may keep its value after testpmd has ended. */
  readonly lastingName?: string;
  readonly needsRestart?: boolean;
}

/** One case's use of a testpmd process. It tracks the state of the ports and of forwarding for all setters. */
export class TestpmdSession {
  readonly shell: Shell;
  readonly context: LaunchContext;
  readonly portList: PortList;
  /** The undo of each change, oldest first. */
  readonly changes: SettingChange[] = [];
  /** Why this process cannot be reused: it has a change that cannot be undone. */
  dirtyReason: string | undefined;
  /** Set once GRO has been on. It holds segments while later frames pass. */
  mayReorder = false;
  /** Set once the case has ended and the process stays running for reuse. */
  isReleased = false;
  /** Ends what needs a running testpmd, such as a secondary process. `close` runs it first. */
  readonly beforeClose = new Cleanup();
  /** How the process was launched. Absent once it has been reused, which only a lone process is. */
  origin: { readonly group: ProcessGroup; readonly options: TestpmdOptions } | undefined;
  /** Gives the user the prompt. Absent outside a case. */
  pause: (() => Promise<void>) | undefined;
  readonly counters: Counters;
  readonly #ports: StartedPorts;
  #forwarding: ForwardingConfig | undefined;
  #hasForwarded = false;
  #forwardMode = "io";
  readonly #checksAtPortStart = new Map<string, { port: number | undefined; check: () => Promise<void> }>();
  readonly #flowRules = new Map<string, symbol>();

  constructor(shell: Shell, context: LaunchContext, ports: Ports, startUpText: string) {
    this.shell = shell;
    this.context = context;
    this.portList = new PortList(ports.ids, ports.linked);
    this.counters = new Counters(shell);
    this.#ports = new StartedPorts(ports.ids, /^Configuring Port \d/m.test(startUpText));
    this.#noteForwardMode(startUpText);
    if (/ packet forwarding - ports=/.test(startUpText)) this.#noteStart(startUpText);
  }

  /** The linked ports that have not been closed. */
  get linked(): readonly LinkedPort[] {
    return this.portList.linked;
  }

  /** Whether every port is started. */
  get arePortsStarted(): boolean {
    return this.#ports.has();
  }

  isPortStarted(id: number): boolean {
    return this.#ports.has(id);
  }

  timesStarted(id: number): number {
    return this.#ports.timesStarted(id);
  }

  /** Whether the case has taken this port's link down, at either end. */
  isMeantDown({ id, linkIndex }: LinkedPort): boolean {
    return this.shell.links.isSetDown(id) || this.context.takenDown?.has(linkIndex) === true;
  }

  /** Whether forwarding has been started in this session, though it may have been stopped since. */
  get hasForwarded(): boolean {
    return this.#hasForwarded;
  }

  /** The forwarding configuration, while testpmd forwards. */
  get forwarding(): ForwardingConfig | undefined {
    return this.#forwarding;
  }

  /** The mode that testpmd last confirmed. `show config fwd` shows the old mode until the next `start`. */
  get forwardMode(): string {
    return this.#forwardMode;
  }

  /** Every command goes through here, so the tracked state stays correct after a suite's raw command too. */
  async command(command: string): Promise<string> {
    this.checkNotReleased();
    const reply = await this.counters.across(command, () => orRefusal(this.shell.command(command)));
    this.portList.note(command, reply instanceof RefusedError ? reply.reply : reply);
    if (reply instanceof RefusedError) {
      this.#ports.note(command, reply.reply, false);
      // If a port's counters cannot be read, `stop` prints an error although forwarding has stopped.
      if (reply.reply.includes("Waiting for lcores to finish")) this.#forwarding = undefined;
      throw reply;
    }
    this.#ports.note(command, reply, true);
    this.#noteForwardMode(reply);
    this.#noteFlowRule(command, reply);
    if (/^\s*start\b/.test(command)) {
      const { mode } = this.#noteStart(reply);
      if (mode !== this.#forwardMode)
        throw new DeviceError(`testpmd started in mode ${mode}, not ${this.#forwardMode}.`);
    }
    if (/^\s*stop\s*$/.test(command)) this.#forwarding = undefined;
    return reply;
  }

  /** Identifies the latest rule that has this id. testpmd reuses the id of a rule that is gone. */
  flowRule(port: number, id: number): symbol | undefined {
    return this.#flowRules.get(`${port} ${id}`);
  }

  /** Waits for a prompt. Everything that testpmd printed before it has then been read. */
  async catchUp(): Promise<void> {
    this.checkNotReleased();
    await this.shell.prompt();
  }

  async portInfo(id: number): Promise<PortInfo> {
    const [info] = parsePortInfo(await this.command(`show port info ${id}`));
    if (!info) throw new DeviceError(`testpmd shows nothing for port ${id}.`);
    return info;
  }

  /** Starts these ports, by default those that are stopped. */
  async startPorts(ids: readonly number[] = this.#ports.stopped): Promise<void> {
    // testpmd refuses to start all ports if one of them runs.
    const isAll = ids.length === 0 || (this.#ports.started.length === 0 && ids.length === this.#ports.stopped.length);
    for (const target of isAll ? ["all"] : ids) await this.command(`port start ${target}`);
    await waitForLinks(
      this,
      this.linked.filter(({ id }) => ids.includes(this.#ports.ownerOf(id))),
    );
    const due = [...this.#checksAtPortStart].filter(([, { port }]) => this.#ports.has(port));
    for (const [name] of due) this.#checksAtPortStart.delete(name);
    for (const [, { check }] of due) await check();
  }

  async stopPorts(): Promise<void> {
    if (this.#forwarding) await this.command("stop");
    await this.command("port stop all");
  }

  waitForLinks(): Promise<void> {
    return waitForLinks(this, this.linked);
  }

  /** Pauses forwarding, if it runs, during `work`. */
  async whileIdle<T>(work: () => Promise<T>): Promise<T> {
    if (!this.#forwarding) return work();
    await this.command("stop");
    return this.#andThen(work, () => this.command("start"));
  }

  /** Stops one port or all ports during `work`. Afterwards it starts only the ports that it stopped. */
  whileStopped<T>(work: () => Promise<T>, port?: number): Promise<T> {
    return this.whileIdle(async () => {
      const running = this.#ports.started.filter((id) => id === (port ?? id));
      if (running.length === 0) return work();
      await this.command(`port stop ${port ?? "all"}`);
      return this.#andThen(work, async () => {
        const stopped = running.filter((id) => !this.#ports.has(id));
        if (stopped.length > 0) await this.startPorts(stopped);
      });
    });
  }

  /** Runs a check once `port` (default: every port) is started. A later check with the same name replaces it. */
  async checkWhenStarted(name: string, port: number | undefined, check: () => Promise<void>): Promise<void> {
    if (this.#ports.has(port)) await check();
    else this.#checksAtPortStart.set(name, { port, check });
  }

  checkNotReleased(): void {
    if (this.isReleased) throw new CommandError("This testpmd has been closed.");
  }

  #noteStart(text: string): ForwardingConfig {
    this.#hasForwarded = true;
    return (this.#forwarding = parseForwardingConfig(text));
  }

  #noteFlowRule(command: string, reply: string): void {
    const [, port] = /^\s*flow +create +(\d+) /.exec(command) ?? [];
    const id = port === undefined ? undefined : parseCreatedFlow(reply);
    if (id !== undefined) this.#flowRules.set(`${Number(port)} ${id}`, Symbol());
  }

  #noteForwardMode(text: string): void {
    this.#forwardMode = /^Set (\w+) packet forwarding mode/m.exec(text)?.[1] ?? this.#forwardMode;
  }

  /** Runs `restore` even if `work` throws, so that a suite can catch a refusal and continue. */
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
