import type { BaseSequencer, TestSequencerConstructor, TestSpecification } from "vitest/node";
import type { Config } from "../../config/model.ts";
import { isDefaultSequencer } from "../shared/internals.ts";
import { byTestRun } from "../reporter/plan.ts";
import { SMOKE_SUITE, suiteOf } from "../shared/selection.ts";

/** Puts the smoke suite first. The others follow in config order, unless the user chose a shuffle or a sequencer. */
export function smokeSuiteFirst(Chosen: TestSequencerConstructor, { runs }: Config): TestSequencerConstructor {
  const rank = ({ project, moduleId }: TestSpecification): number => {
    const suite = suiteOf(moduleId);
    if (suite === SMOKE_SUITE) return -1;
    if (!isDefaultSequencer(Chosen)) return 0;
    const suites = runs.find(({ name }) => name === project.name)?.suites ?? [];
    const index = suites.findIndex(({ name }) => name === suite);
    return index < 0 ? suites.length : index;
  };
  const sharded = new WeakSet<TestSpecification>();

  return class extends (Chosen as typeof BaseSequencer) {
    // The reporter calls this too. vitest 4 gives the reporter every file, but vitest 5 gives it files already sharded.
    override async shard(files: TestSpecification[]): Promise<TestSpecification[]> {
      if (files.every((file) => sharded.has(file))) return files;
      const ours = await super.shard(files);
      for (const file of ours) sharded.add(file);
      return ours;
    }

    override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
      // vitest reuses a worker only for consecutive files of one project.
      return (await super.sort(files)).toSorted((a, b) => byTestRun(a, b) || rank(a) - rank(b));
    }
  };
}
