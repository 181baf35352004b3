// Carries a failed `expect` over, by tracing its value back to the reply that it was read from.
import { type CaseStep, is } from "./case-steps.ts";
import type { Failed } from "./frame-checks.ts";
import type { Check, Observation } from "./observations.ts";
import * as py from "./python.ts";

/** A part of the checked value that is not as expected. */
interface Leaf {
  /** Its property's name, if it has one. */
  readonly key: string;
  readonly actual: unknown;
  readonly expected: unknown;
}

const MAX_LEAVES = 20;
const EQUALITY = ["toBe", "toEqual", "toStrictEqual", "toMatchObject", "readBack"];
const RELATIONS: Record<string, readonly [plain: string, negated: string]> = {
  ...Object.fromEntries(EQUALITY.map((name) => [name, ["==", "!="] as const])),
  toBeGreaterThan: [">", "<="],
  toBeGreaterThanOrEqual: [">=", "<"],
  toBeLessThan: ["<", ">="],
  toBeLessThanOrEqual: ["<=", ">"],
};

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === "object" && value !== null;
const isNumber = (value: unknown): value is number | bigint => typeof value === "bigint" || Number.isInteger(value);
const letters = (value: string): string => value.toLowerCase().replaceAll(/[^a-z\d]/g, "");

export function leavesOf({ matcher, actual, args: [expected] }: Failed): Leaf[] {
  const leaves: Leaf[] = [];
  function walk(leaf: Leaf, depth: number): void {
    const { key, actual: found, expected: wanted } = leaf;
    if (leaves.length === MAX_LEAVES || depth > 5 || (depth > 0 && found === wanted)) return;
    if (!isObject(found)) return void leaves.push(leaf);
    if (ArrayBuffer.isView(found) || (isObject(wanted) && "asymmetricMatch" in wanted)) return;
    const model = isObject(wanted) ? wanted : {};
    for (const name of Object.keys(matcher === "toMatchObject" ? model : found))
      walk({ key: Array.isArray(found) ? key : name, actual: found[name], expected: model[name] }, depth + 1);
  }
  walk({ key: "", actual, expected }, 0);
  return leaves;
}

const exact = (reads: CaseStep[], source: Check["source"]): Check => ({ fidelity: "exact", reads, source });

/** `toMatch` or `toContain` on a whole reply. */
export function textCheck(
  { matcher, isNot, actual, args: [wanted] }: Failed,
  all: readonly Observation[],
): Check | undefined {
  const isPattern = typeof wanted === "string" || wanted instanceof RegExp;
  if (!["toMatch", "toContain"].includes(matcher) || typeof actual !== "string" || !isPattern) return undefined;
  const { at } = all.findLast(({ at, text }) => (is("exit")(at) ? at.step.reply : text) === actual) ?? {};
  return (
    at &&
    exact([at], (nameOf) => [`expect_text(${nameOf(at)}, ${py.pattern(wanted)}${isNot ? ", present=False" : ""})`])
  );
}

/** A count of `pmd.usage()`, which is usually held against an earlier one. */
export function usageCheck(failed: Failed, all: readonly Observation[]): Check | undefined {
  const relation = RELATIONS[failed.matcher]?.[Number(failed.isNot)];
  const readings = all
    .map(({ at }) => at)
    .filter(is("usage"))
    .toReversed();
  const checks = leavesOf(failed).flatMap(({ key, actual, expected }) =>
    readings.flatMap((after, index) =>
      Object.keys(after.step.values).flatMap((name) => {
        const isNamed = key === name || (key === "" && letters(failed.message).includes(letters(name)));
        const before = readings
          .slice(index + 1)
          .find(({ step, process }) => process === after.process && step.values[name] === expected);
        return after.step.values[name] === actual && isNumber(expected) && (isNamed || before)
          ? [{ name, after, before, expected, isNamed }]
          : [];
      }),
    ),
  );
  const found = checks.find(({ isNamed }) => isNamed) ?? checks[0];
  if (!relation || !found) return undefined;
  const { name, after, before, expected } = found;
  return exact([after, ...(before ? [before] : [])], (nameOf) => [
    `expect(${nameOf(after)}["${name}"], "${relation}", ${before ? `${nameOf(before)}["${name}"]` : expected})`,
  ]);
}

const LABELLED = /(?<![\w-])("?[A-Za-z][\w/()-]*(?: [\w/()-]+)*"? ?[:=])[ \t]*"?([^\s",}]+)/g;

/** Each `label: value` of a text. `nth` counts the earlier ones with that label. */
function fieldsIn(text: string) {
  return [...text.matchAll(LABELLED)].map(({ 1: label = "", 2: value = "", index }) => ({
    label,
    value: value.toLowerCase(),
    get nth() {
      return (
        text.slice(0, index).match(new RegExp(`(?<!\\w)${py.escapePattern(label)}[ \\t]*"?[^\\s",}]`, "g"))?.length ?? 0
      );
    },
  }));
}

/** A value that stands behind one label in the deciding replies. A common value needs a label that the check names. */
export function fieldCheck(failed: Failed, window: readonly Observation[]): Check | undefined {
  const { matcher, isNot, message } = failed;
  const relation = RELATIONS[matcher]?.[Number(isNot)];
  const fields = window.flatMap(({ at, text }) => fieldsIn(text).map((field) => ({ at, field })));
  const [subject = ""] = message.split(/:? ?expected /);
  const [, port] = /\bport (\d+)/.exec(subject) ?? [];
  for (const { key, actual, expected } of leavesOf(failed)) {
    if (!isNumber(actual) && typeof actual !== "string") continue;
    const same = fields.filter(({ field }) => field.value === String(actual).toLowerCase());
    const named = same.filter(({ field: { label } }) =>
      label === "exit status:" ? /status|code/.test(subject + key) : letters(key || subject).includes(letters(label)),
    );
    const isRare = String(actual).length >= 4;
    const candidates = named.length > 0 || !isRare ? named : same;
    const ofPort = candidates.filter(({ at }) => is("command")(at) && at.step.text.endsWith(` ${port}`));
    const [found, another] = ofPort.length > 0 ? ofPort : candidates;
    if (!found || another) continue;
    const { at, field } = found;
    const read = (name: string) => `field(${name}, ${py.text(field.label)}${field.nth > 0 ? `, ${field.nth}` : ""})`;
    if (matcher === "toMatch" && expected instanceof RegExp) {
      const pattern = py.pattern(new RegExp(expected.source, "i"));
      return exact([at], (nameOf) => [
        `expect_text(str(${read(nameOf(at))}), ${pattern}${isNot ? ", present=False" : ""})`,
      ]);
    }
    // Python reads a word of digits as a number.
    const literal = /^-?\d+$/.test(String(expected))
      ? String(BigInt(String(expected)))
      : typeof expected === "string" && /^[^\s",}]+$/.test(expected) && py.text(expected.toLowerCase());
    if (relation && literal) return exact([at], (nameOf) => [`expect(${read(nameOf(at))}, "${relation}", ${literal})`]);
  }
  return undefined;
}

const compareParts = (at: CaseStep, parts: readonly string[]): Check => ({
  fidelity: "compared",
  reads: [at],
  source: (nameOf) => [`differ_from_failed_parts(${[nameOf(at), ...new Set(parts.map(py.text))].join(", ")})`],
});

/** Text that should not be there, and that a reply holds word for word. */
export function quotedCheck(failed: Failed, window: readonly Observation[]): Check | undefined {
  if (!EQUALITY.includes(failed.matcher) || failed.isNot) return undefined;
  const wanted = [failed.args[0]].flat(3);
  const texts = leavesOf(failed).flatMap(({ actual }) =>
    typeof actual === "string" && actual.length >= 10 && !wanted.includes(actual) ? actual : [],
  );
  const found = window.findLast(({ text }) => texts.some((each) => text.includes(each)));
  return (
    found &&
    compareParts(
      found.at,
      texts.filter((each) => found.text.includes(each)),
    )
  );
}

/** The lines of a reply whose label a setter's message names, such as `Promiscuous mode: enabled`. */
export function readBackCheck({ matcher, message }: Failed, window: readonly Observation[]): Check | undefined {
  const last = window.at(-1);
  if (matcher !== "readBack" || !last) return undefined;
  const words = message.toLowerCase().split(/\W+/);
  const isNamed = (line: string) =>
    /^\s*([a-z][\w ]+):/
      .exec(line.toLowerCase())?.[1]
      ?.split(" ")
      .every((word) => words.includes(word));
  const lines = last.text.split("\n").filter((line) => isNamed(line) && !/^\s*port\b/i.test(line));
  return lines.length === 1
    ? compareParts(
        last.at,
        lines.map((line) => line.trim()),
      )
    : undefined;
}

/** The fields of one packet's dump whose values the failure's message names. Without any, all but the addresses. */
export function dumpCheck({ at, text }: Observation, source: string, message: string): Check {
  const [dump = ""] = new RegExp(`^ {2}src=${source} .*\\n(?: {2}ol_flags: .*)?`, "im").exec(text) ?? [];
  const fields = dump
    .split(/ - |\n/)
    .map((field) => field.trim())
    .filter((field) => !/^(?:$|src=|dst=|pool=)/.test(field));
  const words: string[] = message.match(/\b(?:[A-Z][A-Z\d]*_[A-Z\d_]+|\d+)\b/g) ?? [];
  const named = fields.filter((field) =>
    field.split(/[\s=]+/).some((word) => words.includes(word.replace("RTE_MBUF_F_", ""))),
  );
  const check: Check = dump
    ? compareParts(
        at,
        (named.length > 0 ? named : fields).map((field) => (field.includes("ptype:") ? `${field} -` : field)),
      )
    : { fidelity: "compared", reads: [at], source: (nameOf) => [`differ_from_failed(${nameOf(at)}, "")`] };
  return { ...check, dumpsFrom: source };
}
