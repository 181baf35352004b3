// The forms of YAML 1.1 that PyYAML, and so DTS, recognises. Base 60 and dates are left out: in these files such a
// value is a PCI address, a MAC address or other text.
const NULL = /^(|~|null|Null|NULL)$/;
const TRUE = /^(yes|Yes|YES|true|True|TRUE|on|On|ON)$/;
const FALSE = /^(no|No|NO|false|False|FALSE|off|Off|OFF)$/;
const INTEGER = /^[-+]?(0b[01_]+|0x[\da-fA-F_]+|0[0-7_]*|[1-9][\d_]*)$/;
const FLOAT = /^([-+]?\d[\d_]*\.[\d_]*|\.\d[\d_]*)([eE][-+]\d+)?$/;

/** What an unquoted scalar means. An integer that a number cannot hold exactly stays text. */
export function resolvePlainScalar(text: string): string | number | boolean | null {
  if (NULL.test(text)) return null;
  if (TRUE.test(text)) return true;
  if (FALSE.test(text)) return false;
  if (FLOAT.test(text)) return Number(text.replaceAll("_", ""));
  if (/^[-+]?\.(inf|Inf|INF)$/.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  if (!INTEGER.test(text)) return text;
  const size = Number(text.replace(/[-+_]/g, "").replace(/^0(?=\d)/, "0o"));
  if (!Number.isSafeInteger(size)) return text;
  return text.startsWith("-") ? 0 - size : size;
}

/** Reads a scalar as the type that its key wants, as DTS's validation does. Undefined if it cannot be. */
export function coerce(wanted: string, written: string): string | number | boolean | undefined {
  const word = written.trim();
  switch (wanted) {
    case "string":
      return written;
    case "number":
    case "int":
      return /^[-+]?(\d[\d_]*(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(word) ? Number(word.replaceAll("_", "")) : undefined;
    case "boolean":
      if (/^(1|t|true|y|yes|on)$/i.test(word)) return true;
      return /^(0|f|false|n|no|off)$/i.test(word) ? false : undefined;
    default:
      return undefined;
  }
}
