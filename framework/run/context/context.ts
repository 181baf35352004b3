import { randomBytes } from "node:crypto";
import { type DpdkEnvironment, type EalOptions, portsOf } from "../../dpdk/eal.ts";
import type { Extras } from "../../dpdk/installation.ts";
import type { Host } from "../../remote/host.ts";
import { Cleanup } from "../../support/cleanup.ts";
import { UsageError } from "../../support/errors.ts";
import { reportFaults } from "../../support/fault-signal.ts";
import type { Scope } from "../../support/scope.ts";
import { Calls } from "../../testpmd/calls.ts";
import { launchTestpmd } from "../../testpmd/launch.ts";
import type { LaunchContext, TestpmdSession } from "../../testpmd/session.ts";
import { isCrash } from "../../testpmd/shell.ts";
import type { NodeControl } from "../../topology/topology.ts";
import type { TrafficAgent } from "../../traffic/agent.ts";
import type { Capture } from "../../traffic/capture.ts";
import type { Idle } from "../../traffic/idle.ts";
import { type Traffic, trafficGenerator } from "../../traffic/traffic.ts";
import { placeBeside } from "./cpu-placement.ts";
import { waitForFirstFrames } from "./first-frames.ts";
import type { LaunchOptions } from "./launch-devices.ts";
import { checkLaunchOptions } from "./launch-options.ts";
import { createSutMonitor } from "./sut-monitor.ts";
import { type Obtained, type Sharing, TestpmdPool } from "./testpmd-pool.ts";
import { TgPorts } from "./tg-ports.ts";

/** Access to the nodes of a testbed. */
export interface Access {
  readonly sut: Host;
  readonly tg?: Host;
  readonly control?: NodeControl;
}

type Environment = DpdkEnvironment & { readonly extras?: Extras };

/** The person who debugs a testpmd. */
export interface User extends Pick<LaunchContext, "onStarting"> {
  /** Resolves when they leave testpmd's prompt. */
  pause?(session: TestpmdSession, traffic: Traffic): Promise<void>;
}

/** What one case, or the capability probe, uses. Everything that it starts ends with its scope. */
export interface CaseContext {
  launch(options: LaunchOptions): Promise<Obtained>;
  /** Finds CPUs for an app other than testpmd. Until `release`, captures assume that the app may forward. */
  placeApp(eal: EalOptions): { lcores: readonly number[]; release: () => void };
  readonly traffic: Traffic;
  /** The suite's calls of its fixtures. */
  readonly calls: Calls;
  /** Set if the case has captured traffic, but has never had testpmd forward. */
  whyNeverForwarded(): Idle | undefined;
  /** Sends a frame once from the TG's port. Returns the reason if the TG's kernel refuses it. */
  readonly whyTgRefuses: (link: number, frame: Uint8Array) => Promise<string | undefined>;
}

/** A test run's testbed in use: one traffic agent for all cases, and one testpmd on the ports at a time. */
export class RunContext implements AsyncDisposable {
  readonly environment: Environment;
  readonly hosts: Access;
  readonly pool = new TestpmdPool();
  readonly tgPorts: TgPorts;
  /** Set while a case has given the linked ports to the SUT's kernel. */
  isKernelRouting = false;
  /** `session` is absent while that testpmd is starting. */
  #holder: { session?: TestpmdSession } | undefined;

  constructor(environment: Environment, hosts: Access) {
    this.environment = environment;
    this.hosts = hosts;
    this.tgPorts = new TgPorts(environment, hosts.tg);
  }

  /** Whether a testpmd has the linked ports, or is about to. */
  get arePortsHeld(): boolean {
    return this.#holder !== undefined && !this.#holder.session?.shell.isClosed;
  }

  /** The testpmd that has the linked ports, once it has started. */
  get session(): TestpmdSession | undefined {
    return this.arePortsHeld ? this.#holder?.session : undefined;
  }

  /** Call before acting on a node by other means than testpmd: quits the idle one, and bars the case's own from reuse. */
  freePorts(): Promise<void> {
    const session = this.#holder?.session;
    if (session) session.dirtyReason ??= "the case acted on a node by other means";
    return this.pool.clear();
  }

  /** Waits for the links of the testpmd that has the ports, if one has. */
  async waitForLinks(): Promise<void> {
    if (this.arePortsHeld) await this.#holder?.session?.waitForLinks();
  }

  /** Without `sharing`, each testpmd is a new process. */
  caseContext(scope: Scope, sharing?: Sharing, user: User = {}): CaseContext {
    const { topology, timeouts, debug } = this.environment;
    const agent = async (): Promise<TrafficAgent> => {
      scope.signal.throwIfAborted();
      // If the case has started no testpmd, an idle one must not receive its frames.
      if (!this.#holder) await this.pool.clear();
      return this.tgPorts.agent();
    };
    const running: { session: TestpmdSession; cpus: readonly number[]; options: LaunchOptions }[] = [];
    const holder = () => this.session;
    /** The running apps other than testpmd. */
    const apps = new Set<{ readonly cpus: readonly number[] }>();
    const monitor = createSutMonitor(holder, topology.links, {
      takenDown: this.tgPorts.takenDown,
      mayBeDebugged: debug !== undefined,
      mayHoldPorts: () =>
        this.isKernelRouting ||
        apps.size > 0 ||
        scope.faultSignal?.hasRunPrograms === true ||
        (this.arePortsHeld && !holder()) ||
        running.some(({ session }) => session.shell.isOpen && session !== holder()),
      mayForwardBeside: (held) =>
        apps.size > 0 || running.some(({ session, options }) => session === held && options.hairpinQueues),
      secondariesOf: ({ origin }) =>
        running.flatMap(({ session }) =>
          origin && session.shell.isOpen && session.context.joins === origin.group ? session : [],
        ),
    });
    const calls = new Calls((name) => scope.log.step?.({ kind: "call", name }));
    let lastCapture: Capture | undefined;
    const place = (eal: EalOptions = {}) => {
      const others = [...running.filter(({ session }) => session.shell.isOpen), ...apps];
      const { lcores, cpus } = placeBeside(
        this.environment,
        eal,
        others.flatMap((other) => other.cpus),
      );
      // Without hugepages, lcores are not pinned, so no app owns a CPU.
      return { lcores, cpus: topology.hasHugepages ? cpus : [] };
    };
    const pause = async (session: TestpmdSession): Promise<void> => {
      const shells = running.map((each) => each.session.shell);
      for (const shell of shells) shell.isDeadlineHeld = true;
      try {
        await user.pause?.(session, caseContext.traffic);
      } finally {
        for (const shell of shells) shell.isDeadlineHeld = false;
      }
    };
    const launchSecondary: LaunchContext["launchSecondary"] = async (primary, options) => {
      checkLaunchOptions(options);
      scope.signal.throwIfAborted();
      const { lcores, cpus } = place(options.eal);
      const name = `testpmd ${randomBytes(4).toString("hex")} (secondary)`;
      const identity = { name, isBesideOthers: true, isInCase: scope.faultSignal !== undefined };
      const context = { ...primary.context, identity, lcores, joins: primary.origin?.group, afterLinksUp: undefined };
      const lifetime = scope.cleanup.own(new Cleanup());
      primary.beforeClose.own(lifetime);
      const { pmd, session } = await reportFaults(scope, launchTestpmd(context, options, lifetime), isCrash);
      session.shell.faultSignal = scope.faultSignal;
      session.pause = () => pause(session);
      session.counters.countLike(primary.counters);
      running.push({ session, cpus, options });
      return pmd;
    };
    const caseContext: CaseContext = {
      launch: async (options) => {
        const { lcores, cpus } = place(options.eal);
        const launching = this.#launch(
          options,
          { lcores, launchSecondary, onStarting: user.onStarting },
          scope,
          sharing,
        );
        const launched = await reportFaults(scope, launching, isCrash);
        launched.session.shell.faultSignal = scope.faultSignal;
        launched.session.pause = () => pause(launched.session);
        running.push({ session: launched.session, cpus, options });
        // Counter resets are tracked only after a testpmd's first reading, so take one now.
        if (monitor.isCapturing) await monitor.counters();
        return launched;
      },
      placeApp(eal) {
        const { lcores, cpus } = place(eal);
        const app = { cpus };
        apps.add(app);
        return { lcores, release: () => void apps.delete(app) };
      },
      whyTgRefuses: async (link, frame) => (await agent()).whyRefused(link, frame),
      traffic: trafficGenerator({
        ...scope,
        links: topology.links,
        timeouts,
        monitor,
        agent,
        beforeCapture: () => calls.checkNonePending("a capture began"),
        onCapture: (capture) => void (lastCapture = capture),
      }),
      calls,
      whyNeverForwarded: () =>
        running.some(({ session }) => session.hasForwarded) ? undefined : lastCapture?.evidence.idle,
    };
    return caseContext;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.pool.clear();
    await this.tgPorts[Symbol.asyncDispose]();
  }

  async #launch(
    options: LaunchOptions,
    ofCase: Pick<LaunchContext, "lcores" | "launchSecondary" | "onStarting">,
    scope: Scope,
    sharing?: Sharing,
  ) {
    const { cleanup, log, signal } = scope;
    signal.throwIfAborted();
    const { tgLinkStates, tgCarrierChanges, takenDown } = this.tgPorts;
    const afterLinksUp: LaunchContext["afterLinksUp"] = async (session, ports) => {
      // A Soft NIC's pipelines poll the linked ports, and no other core may.
      if (this.tgPorts.isLeased || options.devices?.some(({ kind }) => kind === "softnic")) return;
      await waitForFirstFrames(session, ports, await this.tgPorts.agent());
    };
    const { sut: host, control } = this.hosts;
    const context = {
      ...this.environment,
      ...ofCase,
      host,
      control,
      log,
      tgLinkStates,
      tgCarrierChanges,
      takenDown,
      afterLinksUp,
    };
    if (portsOf(this.environment, options.eal ?? {}).length === 0) return this.pool.obtain(context, options, scope);

    if (this.arePortsHeld) {
      throw new UsageError("Another testpmd holds the ports. Close it first, or declare it with `await using`.");
    }
    const earlier = this.#holder?.session;
    const holder: { session?: TestpmdSession } = (this.#holder = {});
    const release = (): void => {
      if (this.#holder === holder) this.#holder = undefined;
    };
    cleanup.defer(release);
    // Start the traffic agent while testpmd starts. If that fails, the first use of the agent reports it.
    this.tgPorts.agent().catch(() => {});
    try {
      await earlier?.shell.close().catch(() => {});
      const carriers = scope.faultSignal?.hasRunPrograms ? [] : await this.tgPorts.steadyCarriers();
      const launched = await this.pool.obtain(context, options, scope, sharing);
      if (!launched.reused) launched.session.shell.links.carriersAtLaunch = carriers;
      holder.session = launched.session;
      return launched;
    } catch (error) {
      release();
      throw error;
    }
  }
}
