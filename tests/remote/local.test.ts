import { expect, test } from "vitest";
import { localHost } from "../../framework/remote/local.ts";
import { attempt, run } from "../../framework/remote/run.ts";

test("runs every program under the prefix", async () => {
  const host = localHost({ prefix: ["env", "LAB=yes"] });
  expect(await run(host, ["printenv", "LAB"])).toBe("yes\n");
});

test("gives 127 for a missing prefix", async () => {
  expect((await attempt(localHost({ prefix: ["no-such-program"] }), ["true"])).code).toBe(127);
});

test("searches further folders last", async () => {
  expect(await run(localHost({ path: ["/opt/lab"] }), ["printenv", "PATH"])).toMatch(/:\/opt\/lab\n$/);
});

test("finds a relative folder whatever CDPATH says", async () => {
  expect(await run(localHost(), ["pwd"], { cwd: "tests", env: { CDPATH: process.cwd() } })).toBe(
    `${process.cwd()}/tests\n`,
  );
});
