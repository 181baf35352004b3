import type { EalOptions } from "../dpdk/eal.ts";
import { UsageError } from "../support/errors.ts";
import { checkOptions } from "../support/options.ts";
import { OPTION_KEYS, type TestpmdOptions } from "./options.ts";
import type { TestpmdSession } from "./session.ts";
import type { Testpmd } from "./testpmd.ts";

export interface SecondaryOptions extends Omit<TestpmdOptions, "eal"> {
  eal?: Pick<EalOptions, "cores" | "extraArguments">;
}

interface Secondaries {
  /** Starts a secondary testpmd on this one's ports. Needs `eal: { allowSecondary: true }`. */
  secondary(options?: SecondaryOptions): Promise<Testpmd>;
}

export const secondaries = (session: TestpmdSession): Secondaries => ({
  secondary: (options = {}) => launchSecondary(session, options),
});

/** The secondary takes over the options that both processes must agree on. */
async function launchSecondary(primary: TestpmdSession, options: SecondaryOptions): Promise<Testpmd> {
  const { context, origin } = primary;
  checkOptions("pmd.secondary()", options, OPTION_KEYS);
  checkOptions("The option eal of pmd.secondary()", options.eal, { cores: true, extraArguments: true });
  if (!origin || !context.launchSecondary) {
    throw new UsageError("This testpmd takes no secondary process. Launch it with eal: { allowSecondary: true }.");
  }
  if (context.joins) throw new UsageError("This testpmd is a secondary process. Call secondary() on its primary.");
  const { rxQueues, txQueues, mbufSize, processes, portTopology } = origin.options;
  const eal = origin.group.secondaryOptions(context, options.eal);
  const hasOnePort = primary.linked.length + (origin.options.eal?.vdevs?.length ?? 0) === 1;
  const inherited = {
    rxQueues,
    txQueues,
    mbufSize,
    processes,
    portTopology: portTopology ?? (hasOnePort ? "loop" : "paired"),
  } as const;
  return context.launchSecondary(primary, { ...inherited, ...options, eal });
}
