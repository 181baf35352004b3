import { messageOf } from "../../support/errors.ts";
import { isMisuse, pointAtSuite } from "../../support/suite-stack.ts";
import { RefusedError } from "../../testpmd/replies.ts";
import { idleError } from "../../traffic/idle.ts";
import { withSourceOf } from "../shared/internals.ts";
import { outcomeOf } from "../shared/verdicts.ts";
import { type CaseScope, currentRun, worker } from "./state.ts";
import { checkMatchersCalled, forgetUncalledMatchers } from "./uncalled.ts";

type Body = (...args: unknown[]) => unknown;

/** Reports a mistake in the suite, such as a missing `await`, instead of a pass or of the failure that it caused. */
export function withMistakeChecks(body: Body): Body {
  return withSourceOf(body, async (...args: unknown[]): Promise<unknown> => {
    const scope = worker.caseScope;
    forgetUncalledMatchers();
    let result: unknown;
    try {
      result = await body(...args);
    } catch (error) {
      scope?.trace.noteFailure({ error });
      throw await explained(error, scope);
    }
    await scope?.calls.checkAllEnded(currentRun().facts.timeouts.commandMs);
    checkMatchersCalled();
    return result;
  });
}

async function explained(error: unknown, scope: CaseScope | undefined): Promise<unknown> {
  if (scope && !scope.signal.aborted) {
    try {
      await scope.calls.checkAllAwaited(currentRun().facts.timeouts.commandMs, messageOf(error));
    } catch (mistake) {
      return mistake;
    }
  }
  if (isMisuse(error)) return pointAtSuite(error);
  const idle = scope?.whyNeverForwarded();
  return idle && isFailedCheck(error) ? pointAtSuite(idleError(idle, error.message), error) : error;
}

/** A refused command is the device's fault, whether or not testpmd forwards. */
const isFailedCheck = (error: unknown): error is Error =>
  error instanceof Error && !(error instanceof RefusedError) && outcomeOf([error]).verdict === "FAIL";
