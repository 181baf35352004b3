import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { builtCommand } from "../tests/cli/built.ts";
import { NODES, project } from "../tests/config/project.ts";
import { publish, repeats, spread } from "./support/figures.ts";

const dts = builtCommand();

const lines = (count: number, line: (at: number) => string) =>
  Array.from({ length: count }, (_, at) => line(at)).join("\n");

const CONFIGS = {
  "an unknown key": [() => "colour: blue", "unknown key"],
  "an alias bomb, 10^12 values": [
    () => `a0: &a0 x\n${lines(12, (at) => `a${at + 1}: &a${at + 1} [${`*a${at},`.repeat(10)}]`)}`,
    "aliases expand the file past the limit",
  ],
  "100 MB": [() => "- a\n".repeat(25e6), "larger than the limit of 1 MiB"],
  "brackets 10,000 deep": [() => "[".repeat(1e4) + "]".repeat(1e4), "nested more than 64 levels"],
  "lists 10,000 deep": [() => `${"- ".repeat(1e4)}x`, "nested more than 64 levels"],
  "1 MB of one-letter values": [() => `[${"a,".repeat(5e5)}]`, "more than 200000 YAML tokens"],
} as const;

const PROBE = `import { readFileSync, writeFileSync } from "node:fs";
process.on("exit", () => {
  const { user, system } = process.cpuUsage();
  const peakKb = Number(/^VmHWM:\\s+(\\d+)/m.exec(readFileSync("/proc/self/status", "utf8"))[1]);
  writeFileSync(2, JSON.stringify({ cpuMs: (user + system) / 1000, peakKb }));
});`;

test("refusing a config", async () => {
  const root = project({ "nodes.yaml": NODES, "probe.mjs": PROBE });
  const rows = [["test_runs.yaml", "CPU time", "peak RSS", "within 2 s and 300 MB"]];
  const data: Record<string, object> = {};
  for (const [name, [text, fault]] of Object.entries(CONFIGS)) {
    writeFileSync(join(root, "test_runs.yaml"), text());
    const samples = [];
    while (samples.length < repeats(3)) {
      const { all, stderr, exitCode } = await dts(root, ["check"], { NODE_OPTIONS: "--import=./probe.mjs" });
      expect({ exitCode, all }).toEqual({ exitCode: 2, all: expect.stringContaining(fault) });
      samples.push(JSON.parse(stderr.slice(stderr.lastIndexOf("{"))));
    }
    const times = samples.map(({ cpuMs }) => cpuMs);
    const megabytes = Math.round(Math.max(...samples.map(({ peakKb }) => peakKb)) * 1.024e-3);
    rows.push([
      name,
      spread(times),
      `${megabytes} MB`,
      Math.max(...times) < 2000 && megabytes < 300 ? "met" : "MISSED",
    ]);
    data[name] = samples;
  }
  publish("limits", "Refusing a config", rows, data);
});
