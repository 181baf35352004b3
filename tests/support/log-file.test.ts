import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { closeLog, faultOfFolder, fileLog } from "../../framework/support/log-file.ts";
import { tempFolder } from "../dpdk/support.ts";

test("a log takes nothing past its limit but its verdict, and says so", () => {
  const path = join(tempFolder(), "case.log");
  const log = fileLog(path);

  log.info("kept");
  log.debug("x".repeat(256 << 20));
  log.info("left out");
  closeLog(path, "PASS");

  expect(readFileSync(path, "utf8").replace(/^\S+ /gm, "")).toBe(
    "kept\nThis log has reached the limit of 256 MiB. Only its verdict follows.\nPASS\n",
  );
});

test("says why a folder can take no log, and leaves nothing in one that can", () => {
  const folder = tempFolder();
  const blocked = join(folder, "file/output");
  writeFileSync(join(folder, "file"), "");

  expect(faultOfFolder(blocked)?.message).toBe(`Cannot write to ${blocked}: not a directory.`);
  expect(faultOfFolder(folder)).toBeUndefined();
  expect(readdirSync(folder)).toEqual(["file"]);
});
