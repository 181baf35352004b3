import type { SerializedError, TestModule, TestSpecification } from "vitest/node";
import { type Fault, messageOf } from "../../support/errors.ts";
import { fileOfUnhandled, isWorkerLoss } from "../shared/internals.ts";
import { byTestRun } from "./plan.ts";

/** A fault outside any suite. It is listed as a case of the suite `testbed`, under the name of its step. */
export interface UnattributedFault {
  readonly run: string;
  readonly step: "worker" | "crash" | "teardown" | "unfinished";
  readonly fault: Fault;
}

const keyOf = ({ project, moduleId }: TestModule | TestSpecification): string => `${project.name}\0${moduleId}`;

const runsOf = (all: readonly TestSpecification[]): string[] => [...new Set(all.map(({ project }) => project.name))];

/** Tracks a vitest run's progress, and which test run each unhandled error came from. vitest does not record that. */
export class RunProgress {
  /** Sorted by the order of their test runs. */
  readonly specifications: readonly TestSpecification[];
  readonly runs: readonly string[];
  readonly #modules = new Map<string, TestModule>();
  readonly #runOfError = new Map<unknown, string>();
  readonly #crashes: UnattributedFault[] = [];
  #current: string | undefined;

  constructor(specifications: readonly TestSpecification[]) {
    this.specifications = specifications.toSorted(byTestRun);
    this.runs = runsOf(this.specifications);
  }

  /** Only the files that this run has reached. In watch mode, vitest's own list also has files from earlier runs. */
  get modules(): TestModule[] {
    return [...this.#modules.values()];
  }

  /** `errors` are the unhandled ones so far. */
  reach(module: TestModule, errors: readonly SerializedError[]): void {
    for (const error of errors) this.#runOfError.set(error, this.#runOf(error));
    this.#current = module.project.name;
    this.#modules.set(keyOf(module), module);
  }

  addCrash(fault: Fault): void {
    this.#crashes.push({ run: this.#run, step: "crash", fault });
  }

  unattributedFaults(errors: readonly SerializedError[], wasInterrupted: boolean): UnattributedFault[] {
    const workerFault = (run: string, message: string) => ({
      run,
      step: "worker" as const,
      fault: { message, exitCode: 1 },
    });
    const unhandled = errors
      .filter((error) => !isWorkerLoss(error))
      .map((error) => workerFault(this.#runOf(error), `Unhandled error: ${error.message}`));

    // vitest reports lost workers only at the end, in run order. A single worker is given all the files of its test run
    // at once. Workers that run side by side are given one at a time, and a lost one is replaced.
    const isOpen = (each: TestSpecification) =>
      /pending|queued/.test(this.#modules.get(keyOf(each))?.state() ?? "queued");
    const abandoned = this.specifications
      .filter(isOpen)
      .map(({ project }) => project)
      .filter((project, index, all) => project.config.maxWorkers > 1 || all.indexOf(project) === index);
    const groupOf = (run: string): number =>
      this.specifications.find(({ project }) => project.name === run)?.project.config.sequence.groupOrder ?? 0;
    const losses = errors.filter(isWorkerLoss).flatMap(({ cause, message }, index) => {
      const run = abandoned[index]?.name ?? this.#run;
      // The signal that ended the run may have ended its worker too.
      if (wasInterrupted && groupOf(run) >= groupOf(this.#run)) return [];
      const ended = (abandoned[index]?.config.maxWorkers ?? 1) > 1 ? "its suite" : "this test run";
      return workerFault(
        run,
        `The process that ran the cases died, so ${ended} ended early: ${messageOf(cause ?? message)}`,
      );
    });
    return [...unhandled, ...losses, ...this.#crashes];
  }

  /** Test runs may overlap, so an error belongs to the one that last reached the file in which it arose. */
  #runOf(error: SerializedError): string {
    const module = this.modules.findLast(({ moduleId }) => moduleId === fileOfUnhandled(error));
    return this.#runOfError.get(error) ?? module?.project.name ?? this.#run;
  }

  get #run(): string {
    return this.#current ?? this.runs[0] ?? "";
  }
}
