import { beforeEach } from "vitest";
import type { Host } from "../../../framework/remote/host.ts";
import type { RunContext } from "../../../framework/run/context/context.ts";
import { withCleanup } from "../../../framework/support/cleanup.ts";
import { reuseKey } from "../../../framework/testpmd/reusable.ts";
import { currentRun, worker } from "../../../framework/vitest/worker/state.ts";
import { tapAgent } from "./agent-tap.ts";
import type { Script, Tampering, World } from "./tampering.ts";
import { tapTestpmd } from "./testpmd-tap.ts";

const tapped = new WeakSet<RunContext>();
let tamperings: Tampering[] = [];
let print: World["print"] | undefined;
let arrive: World["arrive"] | undefined;

/** Gives the test run these capabilities, whatever the probe found. Call it from a setup file. */
export function grant(capabilities: readonly string[]) {
  for (const name of capabilities) Object.assign(worker.status?.facts?.capabilities ?? {}, { [name]: true });
}

/** Installs each case's scripts. Call it from a setup file that runs after the framework's. */
export function tamperWith(scriptsFor: (title: string) => (Script | undefined)[]) {
  if (!worker.runContext) return;

  beforeEach(async ({ task }) => {
    // Each case gets its own copy of the facts, which a script may change. After a lost node, the run context is new.
    const { facts, runContext } = currentRun();
    if (!tapped.has(runContext)) tapRunContext(runContext, facts);
    const world: World = { facts, print: (text) => print?.(text), arrive: (...args) => arrive?.(...args) };
    // A testpmd keeps the tamperings that it was started under.
    await runContext.freePorts();
    tamperings = scriptsFor(task.name).flatMap((script) => script?.(world) ?? []);
  });
}

function tapRunContext(runContext: RunContext, facts: World["facts"]) {
  tapped.add(runContext);
  tapHost(runContext.hosts.sut, async (spawn, given, options) => {
    const argv = tamperings.reduce((words, each) => each.argv?.(words) ?? words, [...given]);
    const child = await spawn(argv, options);
    // A testpmd that a case has started as an app has no numbered commands to follow.
    if (!argv.includes(facts.installation.apps.testpmd) || !argv.includes("--interactive")) return child;
    const tap = tapTestpmd(child, tamperings);
    print = tap.print;
    return tap.process;
  });
  tapHost(runContext.hosts.tg, async (spawn, argv, options) => {
    const child = await spawn(argv, options);
    if (!argv.some((word) => word.includes("PACKET_AUXDATA"))) return child;
    const tap = tapAgent(child, () => tamperings);
    arrive = tap.arrive;
    return tap.process;
  });
  forceReuse(runContext);
}

/**
 * A testpmd is not reused after a failure, so a case with a fault would always get a fresh one. This launches it for a
 * dummy case first, so that the real case reuses it.
 */
function forceReuse(runContext: RunContext) {
  const caseContextFor = runContext.caseContext.bind(runContext);
  runContext.caseContext = (scope, sharing) => {
    const caseContext = caseContextFor(scope, sharing);
    const earlier = { name: "an earlier case", hasFailed: () => false };
    return {
      ...caseContext,
      async launch(options) {
        const { fresh, devices, promiscuous: _promiscuous, ...fixed } = options;
        if (sharing && !fresh && !devices && reuseKey(fixed) !== undefined)
          await withCleanup((cleanup) => caseContextFor({ ...scope, cleanup }, earlier).launch(fixed));
        return caseContext.launch(options);
      },
    };
  };
}

type Spawn = Host["spawn"];

function tapHost(host: Host | undefined, around: (spawn: Spawn, ...args: Parameters<Spawn>) => ReturnType<Spawn>) {
  if (!host) return;
  const spawn = host.spawn.bind(host);
  host.spawn = (argv, options) => around(spawn, argv, options);
}
