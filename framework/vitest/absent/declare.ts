import { beforeAll, describe, test } from "vitest";
import { ABSENT_SUITES, absenceOf } from "../../config/absent-suites.ts";

/** Lists the cases of a suite that we lack and blocks them all, so that no reporter, vitest's included, shows success. */
export function blockAbsentSuite(name: string): void {
  const { kind, cases = [] } = ABSENT_SUITES.get(name) ?? {};
  const refuse = (): never => {
    throw Object.assign(new Error(`${absenceOf(name)}, so nothing was measured.`), { name: "Blocked", stack: "" });
  };
  describe(name, { meta: { kind } }, () => {
    beforeAll(refuse);
    for (const title of cases) test(title, refuse);
  });
}
