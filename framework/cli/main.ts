#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { DtsError } from "../support/errors.ts";
import { addCheckCommand } from "./check.ts";
import { addParseCommand } from "./parse.ts";

const USAGE_ERROR = 2;

// A reader that has seen enough (`| head`) closes the pipe, which is no fault of anyone's.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
    process.exit();
  });
}

const manifest = readFileSync(new URL("../../package.json", import.meta.url), "utf8");
const { version } = JSON.parse(manifest) as { version: string };

// Commands copy these settings when they are added, so the settings come first.
const program = new Command("dts")
  .description("The DPDK Test Suite on vitest")
  .version(version)
  .showHelpAfterError("Add --help for usage.")
  .exitOverride();
addCheckCommand(program);
addParseCommand(program);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : USAGE_ERROR;
  } else if (error instanceof DtsError) {
    console.error(error.message);
    process.exitCode = error.exitCode;
  } else {
    throw error;
  }
}
