import fc from "fast-check";
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { commandLine, quote, shell } from "../../framework/remote/quote.ts";
import { AWKWARD_WORDS } from "./contract.ts";

const throughShell = (words: string[]) =>
  execFileSync("/bin/sh", ["-c", commandLine(["printf", "%s\\0", ...words])], { encoding: "utf8" }).split("\0");

test("leaves plain words readable", () => {
  expect(commandLine(["ls", "-l", "/sys/bus/pci/devices/0000:00:02.0", "--color=never"])).toBe(
    "ls -l /sys/bus/pci/devices/0000:00:02.0 --color=never",
  );
});

test("quotes what a shell would take for an assignment", () => {
  expect(quote("A=b")).toBe("'A=b'");
});

test("any words survive a real shell", () => {
  const word = fc.oneof(fc.string({ unit: "binary-ascii" }), fc.string({ unit: "grapheme" }));
  const random = fc.sample(word, { seed: 1, numRuns: 1000 }).filter((text) => !text.includes("\0"));
  const words = [...AWKWARD_WORDS, ...random];
  expect(throughShell(words)).toEqual([...words, ""]);
});

test("refuses a NUL byte", () => {
  expect(() => quote("a\0")).toThrow("NUL");
});

test("gives a script its values as arguments", () => {
  const [file = "", ...args] = shell('printf %s "$1"', "$(id)");
  expect(execFileSync(file, args, { encoding: "utf8" })).toBe("$(id)");
});
