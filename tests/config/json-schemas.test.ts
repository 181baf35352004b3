// `npm run schemas` runs this file with --update, which writes schemas/.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { z } from "zod";
import { knownIssuesFile } from "../../framework/config/known-issues.ts";
import { nodesFile } from "../../framework/config/node-schema.ts";
import { run } from "../../framework/config/run-schema.ts";
import { settingsFile } from "../../framework/config/settings.ts";
import { singleFile } from "../../framework/config/single-file.ts";

const testRun = run.meta({ id: "test_run" });

test.for([
  ["nodes", nodesFile],
  ["test_runs", z.union([z.array(testRun).min(1), testRun])],
  ["tests_config", settingsFile],
  ["conf", singleFile],
  ["known_issues", knownIssuesFile],
] as const)("the JSON Schema of %s.yaml is current (npm run schemas)", async ([name, schema]) => {
  // Draft 7 is what the editors' YAML language server reads best.
  const json = { title: `${name}.yaml`, ...z.toJSONSchema(schema, { target: "draft-7", io: "input" }) };
  await expect(`${JSON.stringify(json, undefined, 2)}\n`).toMatchFileSnapshot(`../../schemas/${name}.schema.json`);
});

test.for(["nodes", "test_runs"])("the shipped %s.yaml names its schema", (name) => {
  const [first] = readFileSync(new URL(`../../${name}.yaml`, import.meta.url), "utf8").split("\n");
  expect(first).toBe(`# yaml-language-server: $schema=schemas/${name}.schema.json`);
});
