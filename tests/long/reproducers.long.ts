// Runs the shipped config on the installed DPDK, and then the reproducer of each known failure. It must exit 1 there,
// and 0 on Debian's newest DPDK if that has the fix.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { KEYRING } from "../../framework/debian/release.ts";
import { versionMismatch } from "../../framework/support/known-issue.ts";
import { needsLab } from "../helpers/labs.ts";
import { checkout, makeProject } from "../helpers/project.ts";
import { needs } from "../helpers/tools.ts";
import { runReproducer } from "../reproducer/support.ts";
import { debianDpdks, installScripts } from "./debian-dpdk.ts";

const SHIPPED = ["nodes.yaml", "test_runs.yaml", "known_issues.yaml"];
/** Some faults are races, and some checks are only compared with the failing run. */
const LEAST_SHARE = 0.9;

describe("the reproducers of the known failures", () => {
  needs("apt and debian-archive-keyring", existsSync(KEYRING));
  needsLab("tap");

  test("tell the faulty DPDK from a fixed one", async () => {
    const files = Object.fromEntries(SHIPPED.map((name) => [name, readFileSync(join(checkout, name), "utf8")]));
    using project = makeProject({ runs: [], files });
    const newest = (await debianDpdks()).at(-1)!;
    const bin = join(project.root, "bin");
    await installScripts(newest, bin);
    const issues = parse(files["known_issues.yaml"]!, { merge: true });
    const isFixed = (known) =>
      issues
        .filter(({ reason, link }) => reason === known.reason && link === known.link)
        .every(
          (issue) =>
            issue.fixed_in &&
            versionMismatch({ ...issue, fixedIn: [issue.fixed_in].flat(), since: undefined }, newest.dpdkVersion),
        );

    await project.vitest(["run"]);

    const known = Object.entries(project.cases()).filter(([, each]) => each.known_issue?.status === "known");
    const wrong: string[] = [];
    for (const [name, each] of known) {
      expect(each.reproducer, name).toBeDefined();
      const file = join(project.root, "output", each.reproducer);
      const faulty = await runReproducer(file);
      const fixed = isFixed(each.known_issue) ? await runReproducer(file, [join(bin, "dpdk-testpmd")]) : undefined;
      if (faulty.status !== 1 || fixed?.status)
        wrong.push(`${name}: ${faulty.status}, and ${fixed?.status ?? "not run"} with the fix`);
    }
    console.log([`${known.length - wrong.length} of ${known.length} are right.`, ...wrong].join("\n"));

    expect(known.length).toBeGreaterThan(0);
    expect(wrong.length, wrong.join("\n")).toBeLessThanOrEqual(known.length * (1 - LEAST_SHARE));
  });
});
