import { cpSync } from "node:fs";
import { delimiter, join } from "node:path";
import { checkout, makeProject, runOn, SIDE_BY_SIDE } from "../helpers/project.ts";

export interface Setup {
  /** The name under which the model registers the profile, which is the real driver's. */
  driver: string;
  /** More keys for the SUT's ports in nodes.yaml. */
  port?: object;
  /** The framework takes the ports for PCI devices, and so waits a second or more for their links after each start. */
  isPci?: boolean;
}

/** The project's own config, with another plugin. */
const CONFIG = `import { dpdkWithModelPorts } from ${JSON.stringify(join(import.meta.dirname, "plugin.ts"))};
import base from "./vitest.config.ts";
export default { ...base, plugins: [await dpdkWithModelPorts(${JSON.stringify(checkout)})] };`;

/** Runs these entries of `test_suites` on two ports with this profile. `bin` is what `buildModel` returned. */
export async function runProfile(name: string, { driver, port, isPci = false }: Setup, bin: string, suites: unknown[]) {
  const ports = (prefix: string, more = {}) => [0, 1].map((index) => ({ name: `${prefix}${index}`, ...more }));
  using project = makeProject({
    nodes: [
      { name: "sut", lab: "namespace", ports: ports(name, port) },
      { name: "tg", lab: "namespace", ports: ports("p") },
    ],
    // One smoke case looks for PCI ports in sysfs.
    runs: [runOn(name, suites, { skip_smoke_tests: isPci })],
    files: { "profile.config.ts": CONFIG },
  });
  const { exitCode, all: output } = await project.vitest(["run", "--config", "profile.config.ts"], {
    ...SIDE_BY_SIDE,
    PATH: `${bin}${delimiter}${process.env.PATH}`,
    PROFILE_DRIVER: driver,
    PROFILE_IS_PCI: String(isPci),
    DTS_KNOWN_ISSUES_FILE: join(checkout, "known_issues.yaml"),
  });
  const kept = process.env.PROFILES_OUTPUT;
  if (kept) cpSync(join(project.root, "output"), join(kept, name), { recursive: true });
  const cases = Object.entries(project.cases()).map(([key, each]) => ({ ...each, name: key.slice(name.length + 1) }));
  return { exitCode, output, cases };
}
