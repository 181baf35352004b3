import type { TestSpecification } from "vitest/node";
import type { PlannedRun } from "../../run/manager/run-files.ts";
import { suiteOf } from "../shared/selection.ts";

/** Orders files by their test runs, as in the config. */
export const byTestRun = ({ project: a }: TestSpecification, { project: b }: TestSpecification): number =>
  a.vitest.projects.indexOf(a) - b.vitest.projects.indexOf(b);

/** The test runs of these files. */
export const planOf = (files: readonly TestSpecification[]): PlannedRun[] =>
  [...new Set(files.map(({ project }) => project))].map((project) => ({
    name: project.name,
    group: project.config.sequence.groupOrder,
    jobs: project.config.maxWorkers,
    suites: files.flatMap((file) => (file.project === project ? suiteOf(file.moduleId) : [])),
  }));
