// Each try starts a testpmd, so the number of tries decides how long shrinking takes.
import { sequenceText, type Step } from "./operation.ts";

interface ShrinkOptions {
  /** Runs the steps. If they fail in the same way, returns those up to the one that failed. */
  readonly failingPart: (steps: readonly Step[]) => Promise<readonly Step[] | undefined>;
  /** A step that others contain, such as a restart. Putting it in their place makes like findings look alike. */
  readonly plainStep?: Step | undefined;
  /** The same for the last step: another operation may have met the fault by chance before a check did. */
  readonly checkStep?: Step | undefined;
  readonly isOutOfTime: () => boolean;
}

const SHORTEST_TAIL = 8;
const MAX_SIMPLER_VALUES = 2;

/** Returns a sequence that fails in the same way, and from which no single step can be removed. */
export async function shrink(failing: readonly Step[], options: ShrinkOptions): Promise<readonly Step[]> {
  let best = failing;
  const tried = new Set([sequenceText(failing)]);

  async function attempt(steps: readonly Step[]): Promise<boolean> {
    const text = sequenceText(steps);
    if (steps.length === 0 || tried.has(text) || options.isOutOfTime()) return false;
    tried.add(text);
    const part = await options.failingPart(steps);
    best = part ?? best;
    return part !== undefined;
  }

  /** Tries to do without ever smaller groups of the items, each of which stands for one or more steps. */
  async function removeGroups<Item>(itemsOf: () => Item[], without: (group: Item[]) => Step[]): Promise<void> {
    for (let size = Math.ceil(itemsOf().length / 2); size > 0; size = size === 1 ? 0 : Math.ceil(size / 2)) {
      for (let start = 0; start < itemsOf().length;) {
        if (!(await attempt(without(itemsOf().slice(start, start + size))))) start += size;
      }
    }
  }

  async function removeSteps(): Promise<void> {
    await removeGroups(
      () => best.slice(0, -1),
      (group) => best.filter((step) => !group.includes(step)),
    );
    await attempt(best.slice(0, -1));
  }

  async function simplifySteps(): Promise<void> {
    for (let index = 0; index < best.length; index++) {
      for (const simpler of simplerThan(best[index]!, options.plainStep)) {
        if (await attempt(best.with(index, simpler))) break;
      }
    }
  }

  if (options.checkStep && !best.at(-1)?.operation.isCheck) await attempt(best.with(-1, options.checkStep));
  // The cause is often recent, and a short sequence is quick to try.
  for (let length = SHORTEST_TAIL; length < best.length; length *= 3) if (await attempt(best.slice(-length))) break;
  // Most operations play no part, and one try removes all the steps of several.
  await removeGroups(
    () => [...new Set(best.slice(0, -1).map(({ operation }) => operation))],
    (group) => best.filter((step) => step === best.at(-1) || !group.includes(step.operation)),
  );
  for (let before; before !== best;) {
    await removeSteps();
    before = best;
    await simplifySteps();
  }
  for (let before; before !== best; await removeSteps()) before = best;
  return best;
}

function simplerThan(step: Step, plainStep: Step | undefined): Step[] {
  const { values, isCheck } = step.operation;
  const earlier = typeof values === "object" ? values.slice(0, values.indexOf(step.value ?? "")) : [];
  return [
    ...(plainStep && !isCheck && plainStep.operation !== step.operation ? [{ ...plainStep }] : []),
    ...earlier.slice(0, MAX_SIMPLER_VALUES).map((value) => ({ ...step, value })),
  ];
}
