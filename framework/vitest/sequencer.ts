import type { BaseSequencer, TestSequencerConstructor, TestSpecification } from "vitest/node";
import type { Config } from "../config/model.ts";
import { GATE, suiteOf } from "./selection.ts";

/** Puts the gate first, then the suites in config order, unless the user has asked for a shuffle or a sequencer. */
export function gateFirst(Chosen: TestSequencerConstructor, { runs }: Config): TestSequencerConstructor {
  const place = ({ project, moduleId }: TestSpecification): number => {
    const suite = suiteOf(moduleId);
    if (suite === GATE) return -1;
    if (Chosen.name !== "BaseSequencer") return 0;
    const suites = runs.find(({ name }) => name === project.name)?.suites ?? [];
    const index = suites.findIndex(({ name }) => name === suite);
    return index < 0 ? suites.length : index;
  };
  // vitest gives a worker several files only while they follow one another in one project.
  const group = ({ project }: TestSpecification): number => project.config.sequence.groupOrder;

  return class extends (Chosen as typeof BaseSequencer) {
    override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
      return (await super.sort(files)).toSorted((a, b) => group(a) - group(b) || place(a) - place(b));
    }
  };
}
