import { groupBy } from "../support/group.ts";
import { knownIssueNote } from "./known-issues.ts";
import { isKnown, type PlacedCase } from "./model.ts";
import { leftChangedNotes } from "./notes.ts";
import { setUpLogPath } from "./paths.ts";
import { headline, indented, nameList, type Paint, printable, shortened, withoutEqualFields } from "./terminal-text.ts";

const SHOWN_NAMES = 6;
const SHOWN_LINES = 80;
const SHOWN_FRAMES = 8;
/** A shorter message may occur in another by chance. */
const SHORTEST_REPEAT = 30;
const INDENT = "    ";

/** The summary's access to files. Both give undefined for a file that is missing. */
export interface SummaryFiles {
  /** The path to show for a file of the output folder. */
  readonly outputPath: (path: string) => string | undefined;
  readonly readSource: (file: string) => string | undefined;
}

export interface FailureOptions {
  readonly paint: Paint;
  readonly files?: SummaryFiles;
  /** Gives each message in full, with the suite's code. Otherwise only its first statement is given. */
  readonly showsErrors?: boolean;
}

/** The ids and addresses in a crash's message differ from case to case, so its frames identify the fault. */
function faultKey({ result }: PlacedCase): string {
  const { verdict, reason = "", crash, location, stack } = result;
  const frames = crash?.backtrace.replace(/^Thread \d+|^==\d+==|0x\w+| on address .*/gm, "").split("\n", SHOWN_FRAMES);
  const fault = crash ? [headline(reason), frames] : [reason, verdict === "FAIL" && location, stack];
  return JSON.stringify([verdict, fault, knownIssueNote(result), result.leftChanged]);
}

/** The cases that share a fault, by test run and suite. */
export function caseNames(alike: readonly PlacedCase[]): string[] {
  return [...groupBy(alike, ({ run }) => run.name)].map(([run, ofRun]) => {
    const suites = [...groupBy(ofRun, ({ suite }) => suite)].map(([suite, cases]) => {
      const names = cases.map(({ result }) => result.name);
      return names.length > 1 && names.length === suite.cases.length
        ? `${suite.name} (all ${names.length})`
        : `${suite.name}: ${nameList(names, SHOWN_NAMES)}`;
    });
    return printable(`[${run}] ${nameList(suites, SHOWN_NAMES, "; ")}`);
  });
}

/** The failing line of the suite, between its neighbours. */
function codeFrame(location: string, files: SummaryFiles | undefined): string {
  const [, file = "", number = "0"] = /^(.*):(\d+)$/.exec(location) ?? [];
  const failing = Number(number);
  const lines = (files?.readSource(file)?.split(/\r?\n/) ?? []).flatMap((text, index) => {
    if (Math.abs(index + 1 - failing) > 2) return [];
    return shortened(`${index + 1 === failing ? ">" : " "} ${String(index + 1).padStart(number.length + 1)} | ${text}`);
  });
  return [`at ${location}`, ...lines].join("\n");
}

function pathLines(alike: readonly PlacedCase[], files: SummaryFiles | undefined): string[] {
  const lines = alike.flatMap(({ run, result: { verdict, logFile, captureFile, reproducer } }) => {
    const isOfSetUp = verdict === "BLOCK" && run.faults.length > 0;
    const paths = { Log: isOfSetUp ? setUpLogPath(run.name) : logFile, Capture: captureFile, Reproducer: reproducer };
    return Object.entries(paths).flatMap(([label, path]) => {
      const shown = path && files?.outputPath(path);
      return shown ? `${`${label}:`.padEnd(11)} ${shown}` : [];
    });
  });
  return [...new Set(lines)];
}

function messageOf(reason: string, earlier: readonly string[]): string {
  const repeated = earlier.find((each) => each.length >= SHORTEST_REPEAT && reason.includes(each));
  const text = withoutEqualFields(
    repeated ? reason.replace(repeated, "The cause is printed above.") : reason,
  ).trimEnd();
  const lines = text.split("\n").map((line) => shortened(line, 1000));
  if (lines.length <= SHOWN_LINES) return lines.join("\n");
  return [...lines.slice(0, SHOWN_LINES), `… and ${lines.length - SHOWN_LINES} more lines in the report`].join("\n");
}

/** Each fault that is not a known issue, once, under the names of the cases that have it. */
export function failureLines(all: readonly PlacedCase[], { paint, files, showsErrors }: FailureOptions): string[] {
  const failed = (["FAIL", "ERROR", "BLOCK"] as const).flatMap((verdict) =>
    all.filter(({ result }) => result.verdict === verdict && !isKnown(result)),
  );
  const printed: string[] = [];
  return [...groupBy(failed, faultKey).values()].flatMap((alike) => {
    const { result } = alike[0]!;
    const { verdict, reason = "", location, stack = [] } = result;
    // A BLOCK's reason may appear only here.
    const isFull = showsErrors === true || verdict === "BLOCK";
    const paragraphs = [
      isFull ? messageOf(reason, verdict === "BLOCK" ? printed : []) : shortened(headline(reason)),
      isFull && location && codeFrame(location, files),
      isFull && nameList(stack, SHOWN_FRAMES, "\n"),
      [knownIssueNote(result) ?? [], leftChangedNotes(result)].flat().join("\n"),
      pathLines(alike.slice(0, verdict === "BLOCK" ? 1 : SHOWN_NAMES), files).join("\n"),
    ];
    if (isFull) printed.push(reason);
    return [
      ...caseNames(alike).map((names) => `${paint(verdict, verdict)} ${names}`),
      ...indented(paragraphs.filter(Boolean).join("\n\n"), INDENT),
      "",
    ];
  });
}
