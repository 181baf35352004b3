import { fileURLToPath } from "node:url";
import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { junitXml } from "../../framework/results/junit.ts";
import { onPath } from "../support/browser.ts";
import { needs } from "../support/tools.ts";
import { everyKind, HOSTILE, runOf } from "./samples.ts";

/** JUnit has no official schema. The variable names another to try, such as that of Jenkins's xUnit plugin. */
const SCHEMA = process.env.DTS_TEST_JUNIT_SCHEMA ?? fileURLToPath(new URL("fixtures/junit.xsd", import.meta.url));

const validate = (input: string) => execa("xmllint", ["--noout", "--schema", SCHEMA, "-"], { input, reject: false });

describe("junit.xml", () => {
  needs("xmllint", onPath("xmllint") !== undefined);

  test.for([
    ["every kind of case", [runOf(HOSTILE, { [HOSTILE]: everyKind(HOSTILE) })]],
    ["no case", []],
  ])("validates with %s", async ([, runs]) => {
    expect((await validate(junitXml(runs))).stderr).toBe("- validates");
  });

  test("would not validate with an unknown element", async () => {
    const wrong = junitXml([runOf("r", { s: everyKind("text") })]).replace("<skipped", "<omitted");

    expect((await validate(wrong)).stderr).toContain("fails to validate");
  });
});
