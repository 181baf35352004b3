import { chai } from "vitest";
import { messageOf, UsageError } from "../../support/errors.ts";
import { pointAtSuite, suiteFrames } from "../../support/suite-stack.ts";
import { worker } from "./state.ts";

type Matcher = (...args: unknown[]) => unknown;

/** A place where a suite has accessed a matcher. */
interface Use {
  readonly name: string;
  readonly site: Error;
}

const uncalled = new Set<Use>();

/** Tracks each use of these matchers until it is called. Without its parentheses, a matcher checks nothing. */
export function watchMatchers(names: readonly string[]): void {
  const { prototype } = chai.Assertion;
  for (const name of names) {
    if (Object.getOwnPropertyDescriptor(prototype, name)?.get) continue;
    let matcher = Reflect.get(prototype, name) as Matcher;
    Object.defineProperty(prototype, name, {
      configurable: true,
      set(replacement: Matcher) {
        matcher = replacement;
      },
      get() {
        const [named, use] = [matcher, { name, site: new Error() }];
        uncalled.add(use);
        return function (this: object, ...args: unknown[]) {
          noteCall(use);
          try {
            const result = named.apply(this, args);
            worker.caseScope?.log.step?.({ kind: "passed" });
            return result;
          } catch (error) {
            const [actual, isNot] = [chai.util.flag(this, "object"), chai.util.flag(this, "negate") === true];
            worker.caseScope?.log.step?.({
              kind: "failed",
              matcher: name,
              isNot,
              actual,
              args,
              message: messageOf(error),
            });
            throw pointAtSuite(error, use.site);
          }
        };
      },
    });
  }
}

/** An earlier use at the same place was not called because its argument threw, and the suite has tried again. */
function noteCall(use: Use): void {
  uncalled.delete(use);
  const placeOf = ({ site }: Use) => suiteFrames(site)[0];
  for (const other of uncalled) if (placeOf(other) === placeOf(use)) uncalled.delete(other);
}

export const forgetUncalledMatchers = (): void => uncalled.clear();

export function checkMatchersCalled(): void {
  const use = [...uncalled].find(({ site }) => suiteFrames(site).length > 0);
  if (!use) return;
  const error = new UsageError(`${use.name} is not called, so it checks nothing. Write ${use.name}(…).`);
  throw pointAtSuite(Object.assign(error, { stack: "" }), use.site);
}
