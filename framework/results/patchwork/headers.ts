// The little of RFC 5322 and RFC 2047 that a reply to a patch needs.
import { stripVTControlCharacters } from "node:util";
import { ConfigError } from "../../support/errors.ts";
import { readTextFile } from "../../support/text-file.ts";

const MAX_BYTES = 64 * 2 ** 20;
/** An encoded word of this many bytes fits the limit of 75 characters. */
const WORD_BYTES = 45;

/** Each field is one line of plain text, or absent. */
export interface Patch {
  readonly id?: string | undefined;
  readonly subject?: string | undefined;
  readonly messageId?: string | undefined;
  /** The address alone. */
  readonly author?: string | undefined;
}

/** Replaces every line break and control character, so that the text cannot start a line of its own. */
export const oneLine = (text: string): string =>
  stripVTControlCharacters(text)
    .replace(/[\p{Cc}\s]+/gu, " ")
    .trim();

function decodeWord(word: string, charset: string, encoding: string, text: string): string {
  const fromHex = (_: string, hex: string): string => String.fromCharCode(Number.parseInt(hex, 16));
  const bytes = /b/i.test(encoding)
    ? Buffer.from(text, "base64")
    : Buffer.from(text.replaceAll("_", " ").replace(/=([\da-f]{2})/gi, fromHex), "latin1");
  try {
    return new TextDecoder(charset).decode(bytes);
  } catch {
    return word;
  }
}

const decoded = (value: string): string =>
  value.replace(/(?<=\?=)\s+(?==\?)/g, "").replace(/=\?([\w-]+)\?([bq])\?([^?\s]*)\?=/gi, decodeWord);

/** Encodes a header's text, unless it is plain ASCII. */
export function encoded(text: string): string {
  if (/^[ -~]*$/.test(text) && !text.includes("=?")) return text;
  const parts = [""];
  for (const character of text) {
    if (Buffer.byteLength(`${parts.at(-1)}${character}`) > WORD_BYTES) parts.push("");
    parts.push(`${parts.pop()}${character}`);
  }
  return parts.map((part) => `=?utf-8?b?${Buffer.from(part).toString("base64")}?=`).join("\n ");
}

/** Reads the headers of the first mail in a file. */
export function readPatch(file: string): Patch {
  const [head = ""] = readTextFile(file, { maxBytes: MAX_BYTES }).split("\n\n", 1);
  const lines = head.replace(/\n(?=[ \t])/g, "").split("\n");
  const header = (name: string): string | undefined =>
    lines.find((line) => line.toLowerCase().startsWith(`${name}:`))?.slice(name.length + 1);
  const subject = header("subject");
  if (subject === undefined) throw new ConfigError(`${file} is not a patch's mail: it has no Subject header.`);
  const from = header("from")?.trim() ?? "";
  return {
    id: /^\s*([1-9]\d{0,11})\s*$/.exec(header("x-patchwork-id") ?? "")?.[1],
    subject: oneLine(decoded(subject)),
    messageId: /<[!-;=?-~]{1,900}>/.exec(header("message-id") ?? "")?.[0],
    author: /^[\w.+'=-]{1,64}@[\w.-]{1,255}$/.exec(/<([^<>]*)>$/.exec(from)?.[1] ?? from)?.[0],
  };
}
