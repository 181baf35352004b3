// Compiles framework/ to dist/, which is what Node loads for the `dts` command and for an installed package.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, rmSync, statSync } from "node:fs";

rmSync("dist", { recursive: true, force: true });
execFileSync("tsc", ["--project", "tsconfig.build.json"], { stdio: "inherit" });
// Programs that run on a node (Python, shell) are read from beside the module that starts them.
cpSync("framework", "dist", {
  recursive: true,
  filter: (path) => statSync(path).isDirectory() || /\.(py|sh)$/.test(path),
});
chmodSync("dist/cli/main.js", 0o755);
