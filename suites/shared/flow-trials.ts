import {
  DeviceError,
  type Flow,
  type FlowRule,
  flowRuleText,
  orRefusal,
  RefusedError,
  type Testpmd,
  type TestContext,
} from "vitest-dpdk";

export interface Trial {
  /** Created in this order. */
  readonly rules: readonly FlowRule[];
  /** Checks the effect of the rules. It may call `destroy` to check the behaviour without them. */
  check(destroy: () => Promise<void>): Promise<void>;
}

interface Context {
  log: (text: string) => void;
  skip: TestContext["skip"];
}

/** The number of failures in the case's error. Further failures appear only in the log. */
const MAX_REPORTED_FAILURES = 5;

/** Whether a check failed, and not the testbed. A custom matcher throws a JestExtendError. */
const isFailure = (error: unknown): error is Error =>
  error instanceof DeviceError ||
  (error instanceof Error && (error.name === "AssertionError" || error.constructor.name === "JestExtendError"));

/** `rte_flow_validate` does not guarantee that the device has room for a rule. */
export const lacksResources = ({ reply }: RefusedError): boolean =>
  /Cannot allocate memory|No space left on device/.test(reply);

/**
 * Runs each trial whose rules the ingress port validates. The case fails at the end if any trial failed, and skips if
 * the driver refused them all.
 */
export async function runTrials(pmd: Testpmd, trials: readonly Trial[], { log, skip }: Context): Promise<void> {
  const { flows } = pmd.ingress;
  const refusals: string[] = [];
  const failures: string[] = [];
  let lastCreated: readonly FlowRule[] = [];

  for (const trial of trials) {
    const name = trial.rules.map(flowRuleText).join("; ");
    // Validate every rule, so that the refusal of one does not hide a syntax error in another.
    const answers: (string | undefined)[] = [];
    for (const rule of trial.rules) answers.push(await flows.validate(rule));
    const refusal = answers.find(Boolean);
    if (refusal !== undefined) {
      refusals.push(refusal);
      log(`Refused: ${name}: ${refusal}`);
      continue;
    }

    const created: Flow[] = [];
    const create = async (rules: readonly FlowRule[]): Promise<void> => {
      for (const rule of rules) created.push(await flows.create(rule));
    };
    const destroy = async (): Promise<void> => {
      for (const flow of created.toReversed()) await flow.destroy();
    };
    try {
      const outcome = await orRefusal(create(trial.rules));
      if (outcome && lacksResources(outcome)) {
        // If rules that fitted before no longer fit, the driver leaks the resources of destroyed rules.
        await destroy();
        await create(lastCreated);
        refusals.push(outcome.reply.trim());
        log(`Refused: ${name}: ${outcome.reply.trim()}`);
      } else {
        if (outcome) throw outcome;
        lastCreated = trial.rules;
        await trial.check(destroy);
        log(`Passed: ${name}`);
      }
    } catch (error) {
      if (!isFailure(error)) throw error;
      failures.push(`${name}\n${error.message}`);
      log(`Failed: ${name}\n${error.message}`);
    }
    await destroy();
  }

  const passed = trials.length - refusals.length - failures.length;
  const counts = `Of ${trials.length} trials, ${failures.length} failed, ${passed} passed and the driver refused ${refusals.length}.`;
  log(counts);
  if (failures.length > 0) throw new DeviceError([counts, ...failures.slice(0, MAX_REPORTED_FAILURES)].join("\n\n"));
  skip(
    passed === 0,
    `needs a rule that the driver takes: it refuses all ${trials.length}, the first with "${refusals[0]}"`,
  );
}
