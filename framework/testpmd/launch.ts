import { spawnMonitored } from "../dpdk/crash/monitor.ts";
import { type EalOptions, linksOf, portsOf } from "../dpdk/eal.ts";
import { planProcess } from "../dpdk/process-group.ts";
import { commandLine } from "../remote/quote.ts";
import { Cleanup } from "../support/cleanup.ts";
import { CommandError, DeviceError, TestbedError } from "../support/errors.ts";
import { until } from "../support/wait.ts";
import { beforeBonding, makeLinkedBonds, useLinkedBonds, withoutMembers } from "./linked-bonds.ts";
import type { TestpmdOptions } from "./options.ts";
import { parsePortInfo, type PortInfo } from "./output/port-info.ts";
import { checkRings, type MaxRingSizes, memoryMbFor, ringLimitsIn, ringLimitsOf, RingsTooLarge } from "./sizing.ts";
import { planArguments } from "./run-arguments.ts";
import { type LaunchContext, type LinkedPort, TestpmdSession } from "./session.ts";
import { ExitedError, Shell } from "./shell.ts";
import { explainStart, STILL_HELD } from "./start-failure.ts";
import type { PortEvent } from "./stream/splitter.ts";
import { MAX_EVENTS, type Observations, type Testpmd, testpmd } from "./testpmd.ts";
import { Inspector } from "./usage/inspector.ts";
import { VerboseLog } from "./verbose.ts";

export interface LaunchedTestpmd {
  readonly pmd: Testpmd;
  readonly session: TestpmdSession;
  readonly version: string | undefined;
  readonly startUpText: string;
  readonly observations: Observations;
}

/** Probing devices and mapping hugepages take far longer than any command. */
const START_TIMEOUT_FACTOR = 4;
const LONG_COMMANDS_SINCE = 24.11;

/** Starts testpmd, checks that it has the topology's ports, and waits for their links. `cleanup` ends the process. */
export async function launchTestpmd(
  context: LaunchContext,
  options: TestpmdOptions,
  cleanup: Cleanup,
): Promise<LaunchedTestpmd> {
  const own = cleanup.own(new Cleanup());
  const maxRingSizes: MaxRingSizes = {};
  for (;;) {
    try {
      return await launch(context, options, maxRingSizes, own);
    } catch (error) {
      // A suite may expect the failure and try again, so the ports must be free.
      await own.run();
      if (!(error instanceof RingsTooLarge)) throw error;
      context.log.debug(`Starting testpmd again, with rings of at most ${JSON.stringify(error.maxRingSizes)}`);
      Object.assign(maxRingSizes, error.maxRingSizes);
    }
  }
}

async function launch(
  context: LaunchContext,
  given: TestpmdOptions,
  maxRingSizes: MaxRingSizes,
  cleanup: Cleanup,
): Promise<LaunchedTestpmd> {
  const eal = given.eal ?? {};
  const sutPorts = portsOf(context, eal);
  const limits = [...sutPorts, ...(eal.vdevs ?? []).map(() => ({}))].map((port) => ({
    ...port,
    maxRingSizes,
  }));
  const planned = context.joins ? given : beforeBonding(given, sutPorts);
  const { sized: options, defaultRings, words } = planArguments(planned, limits, context.testpmdArguments);
  const plan = await planProcess(context, eal, { memoryMb: memoryMbFor(options), joins: context.joins }, cleanup);
  const starter = { ...context, installation: plan.installation };
  const program = [...(context.wrapper?.words ?? []), context.installation.apps.testpmd];
  const argv = plan.command([...program, "-v", ...plan.ealArguments, "--", ...words]);

  const { shell, observations, ...started } = await startWhenFree(
    { ...starter, checkHeap: given.checkHeap },
    argv,
    cleanup,
  ).catch((error: unknown) => {
    const output = error instanceof CommandError && error.cause instanceof ExitedError ? error.cause.output : "";
    checkRings(defaultRings, ringLimitsIn(output));
    throw error;
  });
  const [, version] = /RTE Version: '\D*(.*)'/.exec(started.startUpText) ?? [];
  if (Number.parseFloat(version ?? "") >= LONG_COMMANDS_SINCE) shell.maxCommandLength = 2046;

  const bonding = context.joins ? useLinkedBonds(shell, sutPorts) : makeLinkedBonds(shell, sutPorts, given, version);
  const startUpText = started.startUpText + (await bonding);
  const ports = withoutMembers(parsePortInfo(await shell.command("show port info all")), sutPorts);
  checkRings(defaultRings, ringLimitsOf(ports));
  const linked = linkPorts(context, eal, ports, startUpText);
  const ids = new Set([...linked.map(({ id }) => id), ...ports.map(({ port }) => port)]);
  const session = new TestpmdSession(shell, context, { ids: [...ids], linked }, startUpText);
  session.origin = { group: plan.group, options: given };
  const pmd = cleanup.own(testpmd(session, observations));

  // If testpmd lacks the mode, it prints an error and runs `io`.
  if (options.forwardMode && session.forwardMode !== options.forwardMode) {
    throw new CommandError(explainStart(`testpmd has no forwarding mode ${options.forwardMode}`, startUpText));
  }
  if (given.startPorts !== false) await session.waitForLinks();
  await applyOptions(pmd, options);
  return { pmd, session, version, startUpText, observations };
}

/** Applies the options that need a command, because testpmd's command line lacks them. */
export async function applyOptions(pmd: Testpmd, { promiscuous, verbose }: TestpmdOptions): Promise<void> {
  if (promiscuous !== undefined) {
    await Promise.all(pmd.ports.map((port) => port.promiscuous[promiscuous ? "enable" : "disable"]()));
  }
  if (verbose) await pmd.verbose.setLevel(verbose);
}

type Starter = LaunchContext & Pick<TestpmdOptions, "checkHeap">;

async function startWhenFree(context: Starter, argv: string[], cleanup: Cleanup) {
  let output = "";
  const what = `testpmd did not start on ${context.host.name}`;
  const tryToStart = async () => {
    try {
      return await start(context, argv, cleanup);
    } catch (error) {
      if (!(error instanceof ExitedError)) throw error;
      output = error.output;
      if (STILL_HELD.test(output)) return undefined;
      if (error.crash) throw new CommandError(`${what}. ${error.message}`, { cause: error });
      const [ending] = error.message.split("\n");
      throw new CommandError(`${explainStart(what, output)}\n${ending}`, { cause: error });
    }
  };
  return until("testpmd starts", tryToStart, {
    timeoutMs: context.timeouts.commandMs,
    error: () => new CommandError(explainStart(what, output)),
  });
}

async function start(starter: Starter, argv: string[], cleanup: Cleanup) {
  const { host, installation, log, timeouts, checkHeap, identity, wrapper } = starter;
  log.debug(`$ ${commandLine(argv)}`);
  const events: PortEvent[] = [];
  const observations: Observations = { verboseLog: new VerboseLog(log), events };
  const inspector = new Inspector(host, timeouts.commandMs, checkHeap);
  const env = { ...installation.env, ...inspector.env };
  const name = identity?.name ?? "testpmd";
  const options = { name, log, root: true, mergeOutput: true, program: installation.apps.testpmd, env };
  const isWrapped = wrapper !== undefined;
  // A wrapper loads the crash hook too, and its own waits must stay as they are.
  const shortensWaits = !starter.topology.hasHugepages && !isWrapped;
  const spawning = spawnMonitored(host, argv, { ...options, shortensWaits, isWrapped, cwd: wrapper?.cwd });
  const starting = spawning.then(
    (child) =>
      new Shell(child, {
        log,
        timeoutMs: timeouts.commandMs,
        inspector,
        isWrapped,
        prompt: identity?.isBesideOthers ? name : undefined,
        isOutsideCase: !identity?.isInCase,
        onVerbose: (line) => observations.verboseLog.push(line),
        onEvent(event) {
          log.debug(`Port ${event.port}: ${event.kind} event`);
          if (events.length <= MAX_EVENTS) events.push(event);
        },
      }),
  );
  cleanup.defer(async () => (await starting.catch(() => undefined))?.close());
  const [shell, child] = await Promise.all([starting, spawning]);
  const started = shell.prompt(timeouts.commandMs * START_TIMEOUT_FACTOR);
  const [startUpText] = await Promise.all([started, starter.onStarting?.(child, started)]);
  // A device that is still in use does not stop testpmd. It starts without that port.
  if (!STILL_HELD.test(startUpText)) return { shell, startUpText, observations };
  await shell.close();
  throw new ExitedError("testpmd found a device in use.", startUpText);
}

/** Finds each link's port. testpmd numbers ports in its own order, with gaps, and starts even if a probe failed. */
function linkPorts(context: LaunchContext, eal: EalOptions, ports: PortInfo[], startUpText: string) {
  const wanted = linksOf(context, eal);
  // The probe found every port with an allow list, so a port that is missing with a block list is DPDK's fault.
  const Fault = eal.blockedLinks ? DeviceError : TestbedError;
  return context.topology.links.flatMap((link, linkIndex): LinkedPort[] => {
    if (!wanted.includes(linkIndex)) return [];
    const { device, mac, name } = link.sut;
    const port =
      ports.find(({ deviceName }) => deviceName?.toLowerCase() === device) ?? ports.find((each) => each.mac === mac);
    if (port) return [{ id: port.port, linkIndex, link }];
    // A driver need not support secondary processes.
    if (context.joins) return [];
    throw new Fault(explainStart(`testpmd started without port ${name} (${device})`, startUpText));
  });
}
