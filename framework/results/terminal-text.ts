import { stripVTControlCharacters } from "node:util";
import type { Verdict } from "./model.ts";

export type Paint = (style: Verdict | "quiet", text: string) => string;

/** Removes control codes, so that text from a device or a suite cannot control the terminal. */
export const printable = (text: string): string => stripVTControlCharacters(text).replace(/[^\P{Cc}\n\t]/gu, "\uFFFD");

export const nameList = (names: readonly string[], limit: number, separator = ", "): string =>
  names.slice(0, limit).join(separator) + (names.length > limit ? ` and ${names.length - limit} more` : "");

/** As many of the names as fit in `width` characters, and at least one. */
export function namesWithin(names: readonly string[], width: number, separator = ", "): string {
  let limit = Math.min(names.length, Math.max(1, width));
  while (limit > 1 && nameList(names, limit, separator).length > width) limit--;
  return nameList(names, limit, separator);
}

export const shortened = (line: string, width = 300): string =>
  line.length > width ? `${line.slice(0, width - 1)}…` : line;

export const indented = (text: string, indent: string): string[] =>
  printable(text)
    .split("\n")
    .map((line) => `${indent}${line}`.trimEnd());

const DIFF_HEADING = /^ {2}layer +field +expected +captured$/;

/** A message's first statement, on one line. A line that ends in a colon is completed by the next. */
export function headline(message: string): string {
  const [first = "", ...rest] = message.split("\n");
  const next = rest.find((line) => line.trim() !== "");
  if (next === undefined) return first;
  if (DIFF_HEADING.test(next)) return first.replace(/:$/, ".");
  if (!first.endsWith(":") && !/^ +\S/.test(rest[0] ?? "")) return first;
  const statement = `${first} ${next.trim()}`;
  const after = rest.slice(rest.indexOf(next) + 1);
  return statement.endsWith(":") ? headline([statement, ...after.slice(0, 20)].join("\n")) : statement;
}

/** Leaves only the fields that differ in each packet diff of a message. */
export function withoutEqualFields(message: string): string {
  return message
    .split("\n\n")
    .map((paragraph) => {
      const [heading = "", ...rows] = paragraph.split("\n");
      if (!DIFF_HEADING.test(heading)) return paragraph;
      const starts = [...heading.matchAll(/\w+/g)].map(({ index }) => index);
      const differing = rows.filter((row) => row.startsWith("> ")).map((row) => row.replace(/<-- differs$/, ""));
      const cells = [heading, ...differing].map((row) => starts.map((at, i) => row.slice(at, starts[i + 1]).trimEnd()));
      const widths = starts.map((_, i) => Math.max(...cells.map((row) => row[i]?.length ?? 0)));
      const table = cells.map((row) => `  ${row.map((cell, i) => cell.padEnd(widths[i] ?? 0)).join("  ")}`.trimEnd());
      return [...table, ...rows.filter((row) => !/^[> ] /.test(row))].join("\n");
    })
    .join("\n\n");
}
