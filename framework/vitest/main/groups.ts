// vitest runs the projects of one `groupOrder` on one set of workers, and one group after another.
import type { ViteUserConfig } from "vitest/config";
import type { Config, TestRun } from "../../config/model.ts";

interface Group {
  readonly groupOrder: number;
  readonly maxWorkers: number;
}

/** A namespace lab can be made several times over. Cases that measure speed need the machine for themselves. */
const mayOverlap = ({ sut, kinds }: TestRun): boolean =>
  sut.backend.kind === "namespace" && !kinds.perf && !kinds.crypto;

/** Neighbouring test runs that may overlap are one group, with a worker for each job. */
export function groupOf(run: TestRun, { runs, jobs }: Config, user: ViteUserConfig): Group {
  const index = runs.indexOf(run);
  const wantsOne = user.test?.fileParallelism === false || Number(user.test?.maxWorkers) === 1;
  if (jobs === 1 || wantsOne || !mayOverlap(run)) return { groupOrder: index + 1, maxWorkers: 1 };
  const first = runs.slice(0, index).findLastIndex((earlier) => !mayOverlap(earlier)) + 1;
  return { groupOrder: first + 1, maxWorkers: jobs };
}
