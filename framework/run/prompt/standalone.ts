import type { MonitoredProcess } from "../../dpdk/crash/monitor.ts";
import { type Host, stretched } from "../../remote/host.ts";
import { stop } from "../../remote/run.ts";
import { Cleanup } from "../../support/cleanup.ts";
import { commandOptions } from "../../support/command-options.ts";
import type { Scope } from "../../support/scope.ts";
import { deferred, withTimeout } from "../../support/wait.ts";
import { type Access, RunContext } from "../context/context.ts";
import type { RunFacts } from "../context/facts.ts";
import type { LaunchOptions } from "../context/launch-devices.ts";
import { explainAttach } from "./attach.ts";
import { runPrompt, type UserStreams } from "./prompt.ts";

const LEAVE = { commands: ["quit", "exit"], help: "quit or Ctrl-D restores the testbed." };
/** After an interruption, how long testpmd gets to quit. It may be hung, or stopped in a debugger. */
const QUIT_GRACE_MS = 5000;

interface ShellRequest {
  readonly facts: RunFacts;
  readonly hosts: Access;
  readonly testpmdArguments: readonly string[];
  readonly streams: UserStreams;
}

/** Starts a testpmd outside any case, gives the user its prompt, and quits it. */
export async function runShell({ facts, hosts, testpmdArguments, streams }: ShellRequest, outer: Scope): Promise<void> {
  const { signal, log } = outer;
  const print = (text: string): void => void streams.output.write(`${text.trimEnd()}\n`);
  const cleanup = new Cleanup();
  const programs = outer.cleanup.own(new Cleanup());
  const runContext = cleanup.own(new RunContext(facts, { ...hosts, sut: endingWith(programs, hosts.sut) }));
  let testpmd: MonitoredProcess | undefined;
  const context = runContext.caseContext({ ...outer, cleanup }, undefined, {
    async onStarting(child, started) {
      testpmd = child;
      await explainAttach(facts, { child, started }, print);
    },
  });

  async function use(): Promise<void> {
    const { session } = await context.launch(optionsFor(testpmdArguments));
    print(session.shell.unsolicitedText);
    session.shell.isDeadlineHeld = streams.isTerminal;
    await runPrompt(streams, { session, runContext, traffic: context.traffic, signal, leave: LEAVE });
    session.shell.isDeadlineHeld = false;
    // What follows the last command holds the final statistics, and the report of a wrapper.
    session.shell.follow(print);
  }

  const interrupted = deferred();
  signal.addEventListener("abort", () => interrupted.resolve());
  const errors: unknown[] = [];
  await Promise.race([use(), interrupted.promise]).catch((error: unknown) => errors.push(error));
  const quitting = cleanup.run().then((failures) => void errors.push(...failures));
  await Promise.race([quitting, interrupted.promise]);
  await withTimeout(stretched(QUIT_GRACE_MS, facts.timeouts.scale), quitting, async () => {
    if (!(await testpmd?.locate())?.hasDebugger) return log.warn("testpmd has not quit, so it is killed.");
    log.warn("testpmd is stopped in a debugger, so it is killed. Quit the debugger.");
    await testpmd?.kill("SIGKILL");
    // Only the debugger is told of that exit.
    programs.dismiss();
  });
  if (errors.length > 0) throw errors[0];
}

/** A host whose programs end with `cleanup`, at the latest. */
const endingWith = (cleanup: Cleanup, host: Host): Host => ({
  name: host.name,
  timeoutScale: host.timeoutScale,
  async spawn(argv, options) {
    const child = await host.spawn(argv, options);
    cleanup.deferUntil(child.exit, () => stop(child));
    return child;
  },
});

function optionsFor(extraArguments: readonly string[]): LaunchOptions {
  const given = new Map(commandOptions(extraArguments).map(({ name, value }) => [name, value]));
  const forwardingCores = Number(given.get("--nb-cores"));
  return {
    extraArguments,
    // The user may attach a port of any driver.
    eal: { allDrivers: true, ...(Number.isInteger(forwardingCores) && { cores: forwardingCores + 1 }) },
    ...(given.has("--disable-device-start") && { startPorts: false }),
  };
}
