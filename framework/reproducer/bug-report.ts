import type { Crash } from "../support/errors.ts";
import type { Nic, Topology } from "../topology/topology.ts";

/** Where a failure comes from. */
export interface Origin {
  /** Its suite, case and row. */
  readonly title: string;
  readonly reason: string;
  readonly fileName: string;
  readonly topology: Topology;
  readonly version: string | undefined;
  readonly compilerVersion: string | undefined;
  readonly driver: string | undefined;
  readonly nics: readonly Nic[] | undefined;
}

const SUMMARY_LINES = 6;
const REPORT_LINES = 60;
const LINE_CHARACTERS = 200;

function clipped(text: string, count: number): string {
  const lines = text
    .split("\n")
    .map((line) => (line.length > LINE_CHARACTERS ? `${line.slice(0, LINE_CHARACTERS)}...` : line));
  return [...lines.slice(0, count), ...(lines.length > count ? ["..."] : [])].join("\n");
}

/** The start of a failure's message. */
export const summaryOf = (reason: string): string =>
  clipped(reason.replace(/\n\n(?!In |Thread)[^]*/, "").replaceAll(/\n\n+/g, "\n"), SUMMARY_LINES);

const section = (title: string, body: string): string => `${title}:\n${body.trimEnd().replaceAll(/^(?=.)/gm, "  ")}\n`;

/** Plain text for a mail or Bugzilla. It has no host name, user name, environment or kernel log. */
export function bugReport(
  origin: Origin,
  replay: { usage: string; steps: string; note: string; crash: Crash | undefined },
): string {
  const { title, reason, topology, version = "unknown", compilerVersion, driver, nics } = origin;
  const { os, arch } = topology.sut;
  const ports = topology.links.map(({ sut }, index) => {
    const { make, model, firmware } = nics?.[index] ?? {};
    return `Port ${index}: ${[sut.dpdkDriver, sut.pci, make, model, firmware && `firmware ${firmware}`].filter(Boolean).join(", ")}`;
  });
  const environment = [
    `DPDK: ${version}`,
    ...(compilerVersion ? [`Compiler: ${compilerVersion}`] : []),
    `System: ${os.name} ${os.version}, Linux ${os.kernel}, ${arch}`,
    `Hugepages: ${topology.hasHugepages ? "yes" : "no"}`,
    ...(driver ? [`Driver: ${driver}`] : []),
    ...ports,
  ];
  const [result = ""] = reason.split(replay.crash ? "\n" : "\0");
  const text = [
    `Subject: ${title}: ${clipped(reason.split("\n")[0] ?? "", 1)}\n`,
    section("Environment", environment.join("\n")),
    section("Result", clipped(result, REPORT_LINES)),
    ...(replay.crash ? [section("Backtrace", clipped(replay.crash.backtrace, REPORT_LINES))] : []),
    section("Steps", clipped(replay.steps, REPORT_LINES)),
    section(
      "To reproduce",
      `${replay.usage}\nIt exits 1 if the fault shows, 0 if it does not, and 125 if it cannot tell.\n${replay.note}`,
    ),
  ].join("\n");
  // A device's text may hold control characters, which would act on the reader's terminal.
  return text.replaceAll(/(?![\n\t])\p{C}/gu, "?");
}
