// Compiles framework/ to dist/, here or in the folder given. The `dts` command and an installed package need it.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, rmSync } from "node:fs";
import { join } from "node:path";

const dist = join(process.argv[2] ?? ".", "dist");

rmSync(dist, { recursive: true, force: true });
execFileSync("node_modules/.bin/tsc", ["--project", "tsconfig.build.json", "--outDir", dist], { stdio: "inherit" });
// Other files, such as the programs that run on a node, are read from beside the module that uses them.
cpSync("framework", dist, { recursive: true, filter: (path) => !/\.ts$|__pycache__$/.test(path) });
chmodSync(join(dist, "cli/main.js"), 0o755);
