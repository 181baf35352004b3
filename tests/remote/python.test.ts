import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { localHost } from "../../framework/remote/local.ts";
import { pythonProgram } from "../../framework/remote/python.ts";
import { attempt } from "../../framework/remote/run.ts";
import { needs } from "../helpers/tools.ts";

const PROGRAM = new URL("../../framework/remote/python-loader.py", import.meta.url);
const UNSHARE = ["--map-root-user", "--mount"];
needs("a mount namespace", spawnSync("unshare", [...UNSHARE, "true"]).status === 0);

/** Runs Python on a node whose only Pythons are `installed`. Each is a script that prints its path and its arguments. */
function runWith(...installed: string[]) {
  const setUp = `
    mount -t tmpfs tmpfs /usr/libexec
    for file in ${installed.join(" ")}; do
      printf '#!/bin/sh\\nprintf "%%s|" "$0" "$@"' >/usr/libexec/$file
      chmod +x /usr/libexec/$file
    done
    PATH=/usr/libexec exec "$@"`;
  const host = localHost({ prefix: ["unshare", ...UNSHARE, "sh", "-ec", setUp, "sh"] });
  return attempt(host, pythonProgram(PROGRAM, ["a  $b"]));
}

test.for([
  ["python3", ["python3", "platform-python"]],
  ["platform-python", ["platform-python"]],
] as const)("runs %s on a node that has %s", async ([chosen, installed]) => {
  const stdout = `/usr/libexec/${chosen}|-I|-S|-c|${readFileSync(PROGRAM, "utf8")}|a  $b|`;
  expect(await runWith(...installed)).toMatchObject({ code: 0, stdout });
});

test("names python3 where there is no Python", async () => {
  expect(await runWith()).toMatchObject({ code: 127, stderr: expect.stringContaining("python3: not found") });
});
