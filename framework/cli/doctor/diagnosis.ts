import type { TestRun, Timeouts } from "../../config/model.ts";
import { type Fault, faultOf, TestbedError } from "../../support/errors.ts";

/** What was found of one test run. */
export class Diagnosis {
  /** Each would stop the run. */
  readonly faults: Fault[] = [];
  readonly notes: string[] = [];

  fault(message: string): void {
    this.faults.push(faultOf(new TestbedError(message)));
  }

  /** Records what a check throws, so that one fault hides no other. */
  async attempt<T>(check: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await check();
    } catch (error) {
      this.faults.push(faultOf(error));
      return undefined;
    }
  }
}

export interface Examination {
  readonly run: TestRun;
  readonly timeouts: Timeouts;
  readonly diagnosis: Diagnosis;
}
