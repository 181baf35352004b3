// Writes the start of a DPDK program so that it works on any machine, build and version.
import { basename } from "node:path/posix";
import { commandLine } from "../remote/quote.ts";
import { commandOptions } from "../support/command-options.ts";
import type { Step } from "../support/step.ts";
import * as py from "./python.ts";

/** These name one build's files or one machine's CPUs, or change nothing but the start-up text. */
const NOT_CARRIED_OVER = ["-d", "--driver-path", "--lcores", "-v"];
const LINE_CHARACTERS = 100;

export const isInteractive = ({ process }: { process: string }): boolean => process.startsWith("testpmd");

/** The wrappers in `argv` come before the program. */
export const hasEmulatedHugepages = ({ argv }: Step & { kind: "start" }): boolean =>
  argv.some((word) => word.includes(" hugetlbfs "));

function wrapped(words: readonly string[]): string {
  const lines = [""];
  for (const word of words.map((each) => commandLine([each]))) {
    if (lines.at(-1) && (word === "--" || lines.at(-1)!.length + word.length > LINE_CHARACTERS)) lines.push("");
    lines[lines.length - 1] += `${word} `;
  }
  return lines.map((line, index) => py.text(index === lines.length - 1 ? line.trimEnd() : line)).join("\n");
}

/** The Python call that starts the program. `ports` is how many the failing run's testpmd had. */
export function launchSource(step: Step & { kind: "start" }, ports: number): string {
  const { argv, program = argv[0] ?? "", env } = step;
  const words = argv.slice(argv.indexOf(program) + 1);
  const end = words.indexOf("--");
  const eal = commandOptions(end < 0 ? [] : words.slice(0, end));
  const lcores = eal.find(({ name }) => name === "--lcores")?.value?.match(/\d+(?=@)/g);
  const portable = eal.flatMap((option) => (NOT_CARRIED_OVER.includes(option.name) ? [] : option.words));
  const own = [...portable, ...words.slice(Math.max(end, 0))].map((word) =>
    word.replace(/^--file-prefix=.*-/, "--file-prefix="),
  );
  const name = basename(program);
  const options = [
    ...(lcores ? [`lcores=[${lcores.join(", ")}]`] : []),
    ...(ports > 0 && isInteractive(step) ? [`ports=${ports}`] : []),
    ...(env?.GLIBC_TUNABLES ? ["check_heap=True"] : []),
    ...(hasEmulatedHugepages(step) ? ["prepare=files_as_hugepages"] : []),
  ];
  const call = isInteractive(step) ? "Testpmd(" : `App(${py.text(name.startsWith("dpdk-") ? name : program)},`;
  return `${call}\n${py.indented([wrapped(own), ...(options.length > 0 ? [options.join(", ")] : [])].join(",\n"))},\n)`;
}
