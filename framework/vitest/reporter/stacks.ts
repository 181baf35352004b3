import type { SerializedError, TestProject } from "vitest/node";
import type { CaseResult } from "../../results/model.ts";
import { FRAMEWORK } from "../shared/paths.ts";
import { isExpectedError } from "../shared/verdicts.ts";
import { shownPath } from "./rerun-command.ts";

/** Makes every reporter show the user's line for an error. An unexpected error keeps our frames, as the bug may be ours. */
export function hideFrameworkFrames({ config }: TestProject): void {
  const { onStackTrace } = config;
  config.onStackTrace = (error, frame) =>
    frame.file.startsWith(`${FRAMEWORK}/`) && isExpectedError(error) ? false : onStackTrace?.(error, frame);
}

/** Where errors arose. `location` is the innermost call in the suite's file that led to one of them. */
export function originOf(
  errors: readonly SerializedError[],
  suiteFile: string,
): Pick<CaseResult, "location" | "stack"> {
  const stacks = errors.map((error) => error.stacks ?? []);
  const frames = stacks.find((each) => each.some(({ file }) => file === suiteFile)) ?? stacks[0] ?? [];
  const own = frames.find(({ file }) => file === suiteFile);
  // The frames outside the suite's are those of the runner. A file that did not compile has only Vite's.
  const calls = own
    ? frames.slice(0, frames.findLastIndex(({ file }) => file === suiteFile) + 1)
    : frames.filter(({ file }) => !file.includes("/node_modules/vite/"));
  const stack = calls.map(({ method, file, line }) => `at ${method ? `${method} ` : ""}${shownPath(file)}:${line}`);
  return {
    location: own && `${shownPath(own.file)}:${own.line}`,
    stack: calls.some((frame) => frame !== own) ? stack : undefined,
  };
}
