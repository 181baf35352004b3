import type { RunnerTestCase, TestContext } from "vitest";
import { UsageError } from "../../support/errors.ts";
import type { RunPlan } from "../shared/meta.ts";
import { worker } from "./state.ts";

/** Keeps a case off ports that it could harm. Call it before the case begins. */
export function checkPlacement(
  { name, meta }: RunnerTestCase,
  { plan, suite, skip }: { plan: RunPlan; suite: string; skip: TestContext["skip"] },
): void {
  if (worker.isInSandbox) return;
  if (meta.subject === "dpdk") {
    throw new UsageError(
      'Write meta: { subject: "dpdk" } as a literal, on one describe that holds all the cases of the suite. ' +
        "In watch mode, start vitest again after you add it.",
    );
  }
  const isNamed =
    plan.suites.some((each) => each.name === suite && !each.isDefault) || worker.namePattern?.includes(name) === true;
  skip(
    meta.disruptive === true && plan.isOnHosts && !isNamed,
    "disrupts a host's ports, so it runs only when test_suites, --test-suite or -t names it",
  );
}
