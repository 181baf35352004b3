// Writes values as Python source. Text from a user or a device must stay text there.

const escaped = (character: string): string => `\\U${(character.codePointAt(0) ?? 0).toString(16).padStart(8, "0")}`;

/** A string literal of printable ASCII. */
export const text = (value: string): string => JSON.stringify(value).replaceAll(/[^ -~]/gu, escaped);

/** A literal that has one line of source for each line of the text. */
export function block(value: string): string {
  const lines = value.split(/(?<=\n)/).filter((line) => line.trim() !== "");
  return lines.length < 2 ? text(lines[0]?.trim() ?? "") : `(\n${lines.map((line) => `    ${text(line)}\n`).join("")})`;
}

export const list = (items: readonly string[]): string =>
  items.length === 0 ? "[]" : `[\n${items.map((item) => `    ${item},\n`).join("")}]`;

export const comment = (value: string): string =>
  value
    .split("\n")
    .map((line) => `# ${line.replaceAll(/[^ -~]/gu, "?")}`.trimEnd())
    .join("\n");

export const indented = (source: string): string => source.replaceAll(/^(?=.)/gm, "    ");

export const escapePattern = (value: string): string => value.replaceAll(/[\\^$.*+?()[\]{}|]/g, "\\$&");

/** A literal for Python's `re`, from a pattern of JavaScript or from plain text. */
export function pattern(value: RegExp | string): string {
  if (typeof value === "string") return text(escapePattern(value));
  const flags = value.flags.replaceAll(/[^ims]/g, "");
  const source = value.source.replaceAll(
    /\\k<(\w+)>|\\.|\[\^\]|\[(?:\\.|[^\]\\])*\]|\(\?<(?=\w)|\$/gs,
    (token, name?: string) => {
      if (name) return `(?P=${name})`;
      // Python's `$` also matches before a last newline.
      return { "[^]": "[\\s\\S]", "(?<": "(?P<", $: value.multiline ? "$" : "\\Z" }[token] ?? token;
    },
  );
  return text((flags && `(?${flags})`) + source);
}
