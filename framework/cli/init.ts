import type { Command } from "commander";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { quote } from "../remote/quote.ts";
import { ConfigError, messageOf } from "../support/errors.ts";
import { manifest, shipped } from "./package.ts";
import { VITEST_CONFIGS } from "./project.ts";

const json = (value: object): string => `${JSON.stringify(value, undefined, 2)}\n`;

/** A shipped YAML file, with its paths to schemas and docs pointing into node_modules. */
const yaml = (name: string): string =>
  shipped(name).replace(/(?<=[= ])(?=schemas\/|docs\/)/g, "node_modules/vitest-dpdk/");

interface Starter {
  readonly path: string;
  readonly text: string;
  /** The file is not created if one of these exists, because it would hide that one. */
  readonly alternatives?: readonly string[];
}

const withConfigurations = (...names: string[]) => names.flatMap((name) => [name, `configurations/${name}`]);

/** Vite warns of a `.ts` config in a package that is not ESM, and npm makes such a package by default. */
function configName(folder: string): string {
  const file = join(folder, "package.json");
  const isModule = !existsSync(file) || /"type"\s*:\s*"module"/.test(readFileSync(file, "utf8"));
  return isModule ? "vitest.config.ts" : "vitest.config.mts";
}

const starters = (folder: string): Starter[] => [
  {
    path: "package.json",
    text: json({
      private: true,
      type: "module",
      scripts: { test: "vitest run" },
      devDependencies: { ...manifest.peerDependencies, "vitest-dpdk": `^${manifest.version}` },
    }),
  },
  { path: configName(folder), text: shipped("examples/starter/vitest.config.ts"), alternatives: VITEST_CONFIGS },
  { path: "vitest.setup.ts", text: shipped("examples/starter/vitest.setup.ts") },
  {
    path: "tsconfig.json",
    text: json({
      compilerOptions: {
        target: "es2023",
        lib: ["es2023", "esnext.disposable"],
        module: "preserve",
        types: ["node"],
        strict: true,
        allowImportingTsExtensions: true,
        skipLibCheck: true,
        noEmit: true,
      },
    }),
  },
  { path: "nodes.yaml", text: yaml("nodes.yaml"), alternatives: withConfigurations("nodes.yaml", "conf.yaml") },
  {
    path: "test_runs.yaml",
    text: yaml("test_runs.yaml"),
    // The shipped test_runs.yaml works only with the shipped nodes.yaml.
    alternatives: withConfigurations("test_runs.yaml", "test_run.yaml", "conf.yaml", "nodes.yaml"),
  },
  {
    path: "known_issues.yaml",
    text: yaml("examples/starter/known_issues.yaml"),
    alternatives: withConfigurations("known_issues.yaml"),
  },
  { path: "suites/my_driver.test.ts", text: shipped("examples/starter/suites/my_driver.test.ts") },
  { path: ".gitignore", text: "node_modules/\n/output/\n.vitest-reports/\n.vitest/\n" },
];

export function addInitCommand(program: Command): void {
  program
    .command("init")
    .description("create a project with an example suite; existing files are kept")
    .argument("[folder]", "where to create it", ".")
    .action((folder: string) => {
      const plan = starters(folder).map((starter) => ({
        ...starter,
        existing: [starter.path, ...(starter.alternatives ?? [])].find((path) => existsSync(join(folder, path))),
      }));
      for (const { path, text, existing } of plan) {
        if (existing === undefined) create(folder, path, text);
        else console.log(existing === path ? `kept     ${path}` : `left out ${path}, because ${existing} exists`);
      }
      const steps = [
        resolve(folder) !== process.cwd() && `cd ${quote(folder)}`,
        !existsSync(join(folder, "node_modules/vitest-dpdk")) && "npm install",
        "npx dts doctor             # check that a run can start",
        "npx vitest run my_driver   # your suite",
        "npx vitest run             # every suite",
      ];
      console.log(["\nNext:", ...steps.filter(Boolean)].join("\n  "));
    });
}

function create(folder: string, path: string, text: string): void {
  const file = join(folder, path);
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text, { flag: "wx" });
  } catch (cause) {
    throw new ConfigError(`Cannot create ${file}: ${messageOf(cause)}`, { cause });
  }
  console.log(`created  ${path}`);
}
