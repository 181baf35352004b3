// Runs one sequence on a new testpmd.
import type { Capability } from "../capabilities/names.ts";
import type { CaseContext } from "../run/context/context.ts";
import type { LaunchOptions } from "../run/context/launch-devices.ts";
import { DeadLinkError } from "../support/errors.ts";
import { checkOptions } from "../support/options.ts";
import type { PortInfo } from "../testpmd/output/port-info.ts";
import { orRefusal, RefusedError } from "../testpmd/replies.ts";
import { CaseCode, literal, ModelError } from "./case-code.ts";
import type { Phase } from "./draw.ts";
import { checkOperations, type Choice, type ExploreOptions, type SequenceContext, type Step } from "./operation.ts";
import { beginModel, CLOSE, launchOptions, phasesOf, portOperations, restoreLasting } from "./ports/index.ts";
import { RESTART } from "./ports/lifecycle.ts";
import {
  type Device,
  eachPort,
  isStarted,
  mayRefuseStart,
  noteRestarts,
  onPort,
  type PortOperation,
} from "./ports/model.ts";
import { checkLists, checkPorts } from "./ports/read-backs.ts";
import { isSetDown, raiseLinks } from "./ports/states.ts";

export interface Testbed {
  readonly has: (...needs: Capability[]) => boolean;
  readonly isOnHosts: boolean;
}

/** How a sequence ended. */
export interface Trial {
  /** Up to the one that failed. */
  readonly steps: readonly Step[];
  readonly error?: unknown;
  /** The statements of a case that fails in the same way. Absent if a user's own code has a part in that. */
  readonly statements?: readonly string[] | undefined;
}

/** A link without a PHY does not train. A longer wait would only slow the shrinking of a link that stays down. */
const VIRTUAL_LINK_MS = 3000;
const MAX_STRAYS_IN_LAB = 4;
const LISTS_EVERY = 6;
const OPTIONS = { operations: 0, invariants: 0, state: 0, launch: 0, builtIn: 0, seeds: 0, steps: 0, share: 0 };

export class SequenceRunner<State> {
  /** Those to draw from. */
  readonly operations: readonly Choice[];
  /** These exist only with the built-in operations. */
  readonly phases: readonly Phase[] | undefined;
  readonly plainStep: Step | undefined;
  readonly lastStep: Step | undefined;
  readonly #options: ExploreOptions<State>;
  readonly #testbed: Testbed;
  readonly #builtIn: readonly PortOperation[];
  readonly #launch: LaunchOptions;
  #firstPorts: readonly PortInfo[] | undefined;
  /** Set once a link that was set down has stayed down across a restart. From then on, links come up before one. */
  #keepsLinkDown = false;
  /** Set if the last testpmd may have ended without undoing a change that outlives it. */
  needsRestore = false;

  constructor(options: ExploreOptions<State>, testbed: Testbed) {
    checkOptions("explore()", options, OPTIONS, { seed: "seeds", sequence: "steps", checks: "invariants" });
    const { builtIn = true, operations = [], launch } = options;
    [this.#options, this.#testbed] = [options, testbed];
    this.#builtIn = builtIn ? [...portOperations(testbed.has, testbed.isOnHosts), CLOSE] : [];
    this.#launch = { ...(builtIn && launchOptions(testbed.has)), ...launch };
    checkOperations([...this.#builtIn, ...operations]);
    this.operations = [...this.#builtIn.filter((each) => each !== CLOSE), ...operations];
    this.phases = builtIn ? phasesOf(this.#builtIn) : undefined;
    [this.plainStep, this.lastStep] = builtIn ? [{ operation: RESTART }, { operation: CLOSE }] : [];
  }

  /** Throws only if testpmd does not start. `shouldStop` is asked before each step. */
  async run(context: CaseContext, all: readonly Step[], shouldStop: () => boolean): Promise<Trial> {
    const { traffic, calls } = context;
    const { pmd, session } = await context.launch(this.#launch);
    const { timeouts, topology, log } = session.context;
    if (topology.links.every(({ sut }) => sut.pci === undefined)) {
      const linkMs = Math.min(timeouts.linkMs, VIRTUAL_LINK_MS * timeouts.scale);
      Object.assign(session.context, { timeouts: { ...timeouts, linkMs } });
    }
    this.#firstPorts ??= await pmd.listPorts();

    const code = new CaseCode();
    code.add(`const pmd = await dpdk.testpmd(${literal(this.#launch)});`);
    const { has, isOnHosts } = this.#testbed;
    const maxStrays = isOnHosts ? Infinity : MAX_STRAYS_IN_LAB;
    const state = this.#options.state?.() as State;
    const steps: Step[] = [];
    let device: Device | undefined;
    let isOwnCode = false;
    const failed = (error: unknown): Trial => {
      const isBuiltIn = !isOwnCode && steps.every(({ operation }) => this.#builtInOf(operation));
      return { steps, error, statements: isBuiltIn ? code.statementsUntil(error) : undefined };
    };

    let failure: Trial | undefined;
    try {
      if (this.#builtIn.length > 0) device = await beginModel({ reader: pmd, session, traffic, code, has, maxStrays });
      for (const step of all) {
        if (shouldStop()) break;
        steps.push(step);
        log.step?.({ kind: "call", name: step.operation.name });
        const contextOf = () => {
          const watched = calls.watch(pmd);
          return {
            pmd: watched,
            port: watched[step.side ?? "ingress"],
            traffic: calls.watch(traffic, "traffic"),
            state,
          };
        };
        await this.#runStep(step, device, contextOf, steps.length === all.length || steps.length % LISTS_EVERY === 0);
        if (step.operation === CLOSE) break;
        isOwnCode = true;
        for (const check of Object.values(this.#options.invariants ?? {})) await check(contextOf());
        isOwnCode = false;
        await calls.checkAllAwaited(timeouts.commandMs);
        log.step?.({ kind: "passed" });
      }
    } catch (error) {
      if (error instanceof ModelError && error.check)
        log.step?.({ kind: "failed", isNot: false, ...error.check, message: error.message });
      const isRefusedStart = error instanceof RefusedError && error.message.startsWith('testpmd refused "port start');
      const setDown = error instanceof DeadLinkError && device ? eachPort(device).filter(isSetDown) : [];
      for (const { port } of setDown) await orRefusal(session.command(`set link-up port ${port.id}`));
      this.#keepsLinkDown ||= setDown.length > 0;
      // ethdev allows both. The ports do not run, so the sequence ends here.
      const isAllowed = setDown.length > 0 || (isRefusedStart && device && mayRefuseStart(device));
      if (!isAllowed) failure = failed(error);
    }
    this.needsRestore = session.changes.some(({ lastingName }) => lastingName);
    try {
      // A port that is not configured only stores the MTU that the undo gives it.
      const canUndo = session.shell.isOpen && session.arePortsStarted;
      await code.record(pmd, "pmd").close();
      this.needsRestore &&= !canUndo;
    } catch (error) {
      failure ??= failed(error);
    }
    return failure ?? { steps };
  }

  async restore(context: CaseContext): Promise<void> {
    this.needsRestore = false;
    await restoreLasting((await context.launch(this.#launch)).pmd, this.#firstPorts ?? []);
  }

  #builtInOf(operation: Choice): PortOperation | undefined {
    return this.#builtIn.find((each) => each === operation);
  }

  async #runStep(step: Step, device: Device | undefined, contextOf: () => SequenceContext<State>, readsLists: boolean) {
    const { operation, value = "", side } = step;
    const [builtIn, earlier] = [this.#builtInOf(operation), device?.code.length];
    if (device && this.#keepsLinkDown && (builtIn?.stops ?? !builtIn)) await raiseLinks(device);
    if (device && builtIn) await builtIn.run(onPort(device, device.models.at(side === "egress" ? -1 : 0)!), value);
    else await this.#options.operations?.find((each) => each === operation)?.run(contextOf(), value);
    if (!device || operation === CLOSE) return;
    noteRestarts(device);
    if (builtIn?.configures ?? !builtIn)
      for (const each of eachPort(device)) each.model.needsConfiguring ||= !isStarted(each);
    // A step that does not apply in this state has sent no command.
    if (!builtIn || device.code.length !== earlier) await checkPorts(device);
    if (readsLists) await checkLists(device);
  }
}
