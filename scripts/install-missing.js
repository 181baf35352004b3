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
  execFileSync("npm", ["ci", "--include=dev", "--no-audit", "--no-fund"], { stdio: ["ignore", 2, 2] });
}
