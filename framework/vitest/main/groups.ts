// vitest runs the projects of one `groupOrder` on one set of workers, and one group after another.
import type { TestProject } from "vitest/node";
import type { Config, TestRun } from "../../config/model.ts";
import { ConfigError } from "../../support/errors.ts";

interface Group {
  readonly groupOrder: number;
  readonly maxWorkers: number;
}

/** A namespace lab can be made several times over. Cases that measure speed need the machine for themselves. */
const mayOverlap = ({ sut, kinds }: TestRun): boolean =>
  sut.backend.kind === "namespace" && !kinds.perf && !kinds.crypto;

/** Neighbouring test runs that may overlap are one group, with a worker for each job. */
export function groupOf(run: TestRun, { runs, jobs }: Config): Group {
  const index = runs.indexOf(run);
  if (jobs === 1 || !mayOverlap(run)) return { groupOrder: index + 1, maxWorkers: 1 };
  const first = runs.slice(0, index).findLastIndex((earlier) => !mayOverlap(earlier)) + 1;
  return { groupOrder: first + 1, maxWorkers: jobs };
}

/** Applies vitest's own options for parallel runs, which are known only once it has made the projects. */
export function checkWorkers({ name, config: own, vitest }: TestProject, config: Config): void {
  const run = config.runs.find((each) => each.name === name);
  if (!run) return;
  const { groupOrder, maxWorkers } = groupOf(run, vitest.config.maxWorkers === 1 ? { ...config, jobs: 1 } : config);
  if (own.maxWorkers > groupOf(run, config).maxWorkers) {
    throw new ConfigError(
      "Suites on one testbed cannot run in parallel. Set DTS_JOBS for the number of namespace labs, " +
        "or use --shard with a testbed for each shard.",
    );
  }
  own.maxWorkers = Math.min(own.maxWorkers, maxWorkers);
  own.sequence.groupOrder = groupOrder;
}
