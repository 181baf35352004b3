import type { Capability } from "../../capabilities/names.ts";
import { whyUnmet } from "../../capabilities/unmet.ts";
import { UsageError } from "../../support/errors.ts";
import { quote } from "../../support/quote-text.ts";
import { suggest } from "../../support/suggest.ts";
import { pointAtSuite } from "../../support/suite-stack.ts";
import { withoutLiftedTimeout } from "./lifted-timeouts.ts";
import { worker } from "./state.ts";

/** A requirement that the test run does not meet. */
export interface Unmet {
  readonly reason: string;
}

/** For `describe.skipIf` and `test.skipIf`: what the test run lacks of these, or undefined if it has them all. */
export function lacks(...needs: [Capability, ...Capability[]]): Unmet | undefined {
  const { facts, blocked, unmet } = worker.status ?? {};
  if (needs.length === 0 || needs.some((name) => typeof name !== "string")) {
    throw pointAtSuite(new UsageError('lacks takes the names of capabilities: lacks("two_links", "flow_rules").'));
  }
  // Where there is no link, the ports' capabilities are not listed.
  const names = facts?.capabilities.one_link === true ? Object.keys(facts.capabilities) : needs;
  const unknown = needs.find((name) => !names.includes(name));
  if (unknown !== undefined) {
    throw pointAtSuite(new UsageError(`There is no capability named ${quote(unknown)}.${suggest(unknown, names)}`));
  }
  // A blocked case must not be reported as skipped, and a listing shows every case.
  const reason = unmet ?? (facts && !blocked ? whyUnmet(facts.capabilities, needs) : undefined);
  return reason === undefined ? undefined : { reason };
}

type Callable = (...args: unknown[]) => unknown;

const MODIFIERS = new Set(["skip", "only", "todo", "fails", "concurrent", "sequential", "shuffle"]);
const FACTORIES = new Set(["for", "each", "extend", "runIf"]);

function reasonIn(condition: unknown): string | undefined {
  if (typeof condition === "function" || condition instanceof Promise) {
    const advice =
      'skipIf was given a function or a promise, so it would always skip. Write skipIf(lacks("two_links")).';
    throw pointAtSuite(new UsageError(advice));
  }
  return (condition as Partial<Unmet> | null | undefined)?.reason;
}

/** Wraps `test` or `describe` so that `skipIf` puts its reason into the case's meta. `wrap` is applied to each body. */
export function withSkipReasons<Api extends object>(
  api: Api,
  wrap?: (body: Callable) => Callable,
  reason?: string,
): Api {
  return new Proxy(api, {
    get(target, key) {
      const member: unknown = Reflect.get(target, key);
      if (typeof key !== "string" || typeof member !== "function") return member;
      if (MODIFIERS.has(key)) return withSkipReasons(member, wrap, reason);
      if (key !== "skipIf" && !FACTORIES.has(key)) return member;
      return (...args: unknown[]) => {
        const own = key === "skipIf" ? reasonIn(args[0]) : undefined;
        return withSkipReasons(member.apply(target, args) as object, wrap, reason ?? own);
      };
    },
    apply(target, self, [name, ...given]: unknown[]) {
      const rest = withoutLiftedTimeout(given).map((each) =>
        wrap && typeof each === "function" ? wrap(each as Callable) : each,
      );
      if (reason === undefined) return (target as Callable).call(self, name, ...rest);
      const options = rest.find((each) => typeof each === "object") as { meta?: object } | undefined;
      const body = rest.find((each) => typeof each === "function");
      const meta = { ...options?.meta, skipReason: reason };
      return (target as Callable).call(self, name, { ...options, meta }, body);
    },
  });
}
