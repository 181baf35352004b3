import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { exitCodeOf, type Results } from "../model.ts";
import { terminalSummary } from "../terminal.ts";
import { reportData } from "./data.ts";

/** Each module is listed after those that it imports. */
const MODULES = [
  "dom",
  "cases",
  "reason",
  "source",
  "timeline",
  "charts",
  "detail",
  "matrix",
  "testbeds",
  "features",
  "overview",
  "main",
];

const read = (name: string): string =>
  readFileSync(new URL(`page/${name}`, import.meta.url), "utf8").replaceAll("\r", "");

/** A page that is opened from disk cannot import modules, so they are joined into one script. */
const joinedScript = (): string =>
  MODULES.map((name) => read(`${name}.js`).replace(/^import [^;]*;\n|^export /gm, "")).join("\n");

const hashOf = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
const escaped = (text: string): string => text.replace(/[<>&]/g, (character) => `&#${character.charCodeAt(0)};`);

/**
 * One self-contained file. `exists` says which logs and captures can be linked, by their relative paths. `isRebuilt`
 * marks results that were read from results.json, which lacks the run's times and the codes of its faults.
 */
export function reportHtml(results: Results, exists: (path: string) => boolean, { isRebuilt = false } = {}): string {
  const [script, style] = [joinedScript(), read("style.css")];
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    "base-uri 'none'",
    "form-action 'none'",
    "require-trusted-types-for 'script'",
  ];
  const data = { ...reportData(results, exists), exitCode: exitCodeOf(results.runs), isRebuilt };
  // Jenkins serves artifacts with scripts forbidden, and then the <pre> is all that shows.
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy.join("; ")}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>DPDK test report</title>
<style>${style}</style>
</head>
<body>
<pre id="plain">DPDK test report, ${new Date(results.startMs).toISOString()}
The full report needs its script. If a server forbids that, save this file and open it from disk.

${escaped(terminalSummary(results.runs))}</pre>
<script type="application/json" id="data">${JSON.stringify(data).replaceAll("<", "\\u003c")}</script>
<script type="module">${script}</script>
</body>
</html>
`;
}
