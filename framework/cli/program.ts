import { Command, CommanderError } from "commander";
import { InvalidConfigError } from "../config/faults.ts";
import { DtsError } from "../support/errors.ts";
import { addBisectCommand } from "./bisect/command.ts";
import { addCheckCommand } from "./check.ts";
import { addCleanCommand } from "./clean.ts";
import { addCompareCommand } from "./compare.ts";
import { addDoctorCommand } from "./doctor.ts";
import { addExploreCommand } from "./explore.ts";
import { addFeaturesCommand } from "./features.ts";
import { addInitCommand } from "./init.ts";
import { addListCommand } from "./list.ts";
import { manifest } from "./package.ts";
import { addParseCommand } from "./parse.ts";
import { printWarnings } from "./print.ts";
import { addReportCommand } from "./report.ts";
import { addRunCommand } from "./run.ts";
import { addShellCommand } from "./shell.ts";

const USAGE_ERROR = 2;

// A reader such as `head` closes the pipe early. That must not stop the command or change its exit code.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    // EIO means that the terminal was closed.
    if (error.code !== "EPIPE" && error.code !== "EIO") throw error;
  });
}

// Commands copy these settings when they are added, so the settings come first.
const program = new Command("dts")
  .description("The DPDK Test Suite on vitest")
  .version(manifest.version)
  .showHelpAfterError("Add --help for usage.")
  .exitOverride();
addInitCommand(program);
addCheckCommand(program);
addListCommand(program);
addDoctorCommand(program);
addRunCommand(program);
addShellCommand(program);
addBisectCommand(program);
addReportCommand(program);
addFeaturesCommand(program);
addExploreCommand(program);
addCompareCommand(program);
addCleanCommand(program);
addParseCommand(program);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : USAGE_ERROR;
  } else if (error instanceof DtsError) {
    if (error instanceof InvalidConfigError) printWarnings(error.warnings);
    console.error(error.message);
    process.exitCode = error.exitCode;
  } else {
    throw error;
  }
}
