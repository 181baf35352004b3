import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

/** On a new machine vitest takes the smallest files last. These are small and slow, so one would end the run alone. */
const SLOW = /faults\/namespace\.test|vitest\/vm-lab\.test|docs\/tutorial\.test|faults\/broken-forwarding\.test/;

class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => (SLOW.test(moduleId) ? 0 : 1);
    return (await super.sort(files)).toSorted((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  ssr: { resolve: { conditions: ["dts-source"] } },
  test: {
    include: ["tests/**/*.test.ts"],
    exclude: ["tests/**/fixtures/**"],
    // Most tests wait on other programs, so vitest's default of one worker on two cores would leave half of them idle.
    maxWorkers: Math.max(2, availableParallelism() >> 1),
    sequence: { sequencer: SlowFirst },
    // Many tests start real programs; these limits only end a hang.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
