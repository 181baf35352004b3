import type { TestContext } from "vitest";
import type { Log } from "../../support/log.ts";
import { outcomeOf } from "../shared/verdicts.ts";

type Task = TestContext["task"];

/** How each try at a case has ended so far. */
const endings = new WeakMap<Task, string[]>();

/** All tries at a case share its log, so a later try first logs how the one before it ended. Returns what ends the try. */
export function beginTry(task: Task, log: Log): () => void {
  const earlier = endings.get(task) ?? [];
  if (earlier.length > 0) log.debug(`Try ${earlier.length} ${earlier.at(-1)}`, { kind: "retry" });
  const earlierErrors = task.result?.errors?.length ?? 0;
  return () => {
    const errors = task.result?.errors?.slice(earlierErrors) ?? [];
    endings.set(task, [...earlier, errors.length > 0 ? `failed: ${outcomeOf(errors).reason}` : "passed."]);
  };
}
