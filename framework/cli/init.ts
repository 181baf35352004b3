import type { Command } from "commander";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { quote } from "../remote/quote.ts";
import { ConfigError, messageOf } from "../support/errors.ts";
import { completeManifest } from "./init-manifest.ts";
import { shipped } from "./package.ts";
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
      const manifest = writeManifest(folder);
      for (const { path, text, existing } of plan) {
        if (existing === undefined) create(folder, path, text);
        else console.log(existing === path ? `kept     ${path}` : `left out ${path}, because ${existing} exists`);
      }
      const test = manifest?.hasScript("test") ? "npm test --" : "npx vitest run";
      const commands = [
        ["npx dts doctor", "check that a run can start"],
        [`${test} my_driver`, "your suite"],
        [test.replace(/ --$/, ""), "every suite"],
        [manifest?.hasScript("typecheck") ? "npm run typecheck" : "npx tsc", "find misspelt names and options"],
      ] as const;
      const steps = [
        resolve(folder) !== process.cwd() && `cd ${quote(folder)}`,
        manifest?.packages.some((name) => !existsSync(join(folder, "node_modules", name))) && "npm install",
        ...commands.map(([command, purpose]) => `${command.padEnd(26)} # ${purpose}`),
      ];
      console.log(["\nNext:", ...steps.filter(Boolean)].join("\n  "));
    });
}

/** Creates package.json, or adds to the user's own. */
function writeManifest(folder: string) {
  const path = "package.json";
  const file = join(folder, path);
  const exists = existsSync(file);
  const manifest = completeManifest(exists ? readFileSync(file, "utf8") : json({ private: true, type: "module" }));
  if (!manifest) console.log(`kept     ${path}, which is not valid. Correct it, then run dts init again`);
  else if (!exists) create(folder, path, manifest.text);
  else if (manifest.added.length === 0) console.log(`kept     ${path}`);
  else {
    write(file, manifest.text, "w");
    console.log(`updated  ${path}: added ${manifest.added.join(", ")}`);
  }
  return manifest;
}

function create(folder: string, path: string, text: string): void {
  write(join(folder, path), text, "wx");
  console.log(`created  ${path}`);
}

function write(file: string, text: string, flag: "w" | "wx"): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text, { flag });
  } catch (cause) {
    throw new ConfigError(`Cannot write ${file}: ${messageOf(cause)}`, { cause });
  }
}
