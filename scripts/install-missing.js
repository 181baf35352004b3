// Runs `npm ci` unless node_modules already holds what package-lock.json lists.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));

function isInstalled([folder, { version, optional }]) {
  const manifest = `${folder}/package.json`;
  return existsSync(manifest) ? readJson(manifest).version === version : optional === true;
}

const packages = Object.entries(readJson("package-lock.json").packages).filter(([folder]) => folder !== "");
if (!packages.every(isInstalled)) {
  console.error("Installing npm packages");
  const options = { stdio: ["ignore", 2, 2] };
  // ssh2's install scripts spend half a minute compiling native parts that it works without. Ours is then run by hand.
  execFileSync("npm", ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"], options);
  execFileSync(process.execPath, ["scripts/build.js"], options);
}
