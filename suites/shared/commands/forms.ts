// A form is a command with a slot for each argument. It is written as a template:
//   on|off      a choice; the first word is the usual one
//   <port>      a port id; <queue> is a queue id
//   <u16=64>    a number of that type, with its usual value
//   <list=1,2>  a text of one of the kinds in ODD_TEXTS, with its usual value; `+` stands for a space
//   ~           joins two slots with no space

/** The commands of one row of a table. */
export interface Script {
  readonly name: string;
  readonly commands: readonly string[];
}

interface Slot {
  readonly kind: string;
  readonly usual: string;
  /** The other words of a choice, or the extremes of a number or a text. */
  readonly others: readonly string[];
}

export interface Form {
  /** The template without its usual values and long choices, which differ between versions. */
  readonly name: string;
  readonly slots: readonly Slot[];
}

export const repeated = (item: string, count: number, separator = ","): string =>
  Array(count).fill(item).join(separator);
const counting = (count: number): string => Array.from({ length: count }, (_, index) => index).join();
/** The longest word that testpmd's parser takes. */
const LONG_WORD = "x".repeat(126);

const ODD_TEXTS: Readonly<Record<string, readonly string[]>> = {
  text: ["nosuch", "0", "-1", "%s%s%n", ",", LONG_WORD],
  list: [
    "0",
    "1",
    "0,0",
    "1,1",
    "31",
    "32",
    "128",
    "2177",
    "65534",
    "65535",
    "65536",
    "4294967295",
    "4294967296",
    ",",
    "1,",
    ",1",
    "1,,2",
    "-1",
    "x",
    "9".repeat(100),
    ...[7, 8, 9, 32, 33].map(counting),
    repeated("1", 63),
  ],
  headers: ["nosuch", ",", "eth,eth", "eth,,ipv4", ...[7, 8, 9, 31].map((count) => repeated("eth", count))],
  hex: ["0", "00", "zz", "0x", "0x00", "abc", ...[39, 40, 41, 63].map((bytes) => "a5".repeat(bytes)), LONG_WORD],
  pairs: ["()", "(", ")(", "(0)", "(0,0,0)", "(511,0)", "(512,0)", "(0,65535)", "(0,65536)", repeated("(1,1)", 20)],
  mac: ["00:00:00:00:00:00", "ff:ff:ff:ff:ff:ff", "01:00:5e:00:00:01", "02:00:00:00:00:02"],
  ip: ["0.0.0.0", "255.255.255.255", "::", "ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff"],
  // All are in the working folder, which is a scratch folder.
  file: ["nosuch/file", ".", LONG_WORD],
  colors: ["", "x", "g+x", ...[1, 15, 16, 17, 63, 64, 65, 79, 80, 81].map((count) => repeated("g", count, "+"))].concat(
    [15, 63, 64, 79].map((count) => `${repeated("y", count, "+")}+x`),
  ),
  ids: ["", "x", "0", "1", "1+1", "2+1", "0+1", "1+1+2", `255+${repeated("1", 200, "+")}`, "4294967295+1"],
};

function extremes(type: string): string[] {
  const bits = BigInt(type.slice(1));
  const half = 1n << (bits - 1n);
  return (type.startsWith("i") ? [0, 1, -1, half - 1n, -half] : [0, 1, half, 2n * half - 1n]).map(String);
}

function slotOf(word: string): Slot {
  const [, kind, usual] = /^<(\w+)(?:=(.*))?>$/.exec(word) ?? [];
  if (kind === undefined) {
    const [first = "", ...others] = word.split("|");
    return { kind: "word", usual: first, others };
  }
  const others = /^[ui]\d+$/.test(kind) ? extremes(kind) : (ODD_TEXTS[kind] ?? []);
  return { kind, usual: usual ?? (kind === "port" || kind === "queue" ? "0" : "1"), others };
}

export function form(template: string): Form {
  const slots = template.replaceAll("~", " ~ ").split(" ").map(slotOf);
  const names = slots.map(({ kind, usual, others }) => {
    if (kind !== "word") return /^[ui]\d+$/.test(kind) ? "<n>" : `<${kind}>`;
    return others.length > 2 ? "<word>" : [usual, ...others].join("|");
  });
  return { name: textOf(names), slots };
}

export interface Ids {
  readonly port?: number;
  readonly queue?: number;
}

const textOf = (words: readonly string[]): string => words.join(" ").replaceAll(" ~ ", "").replaceAll("+", " ").trim();
const usualWords = ({ slots }: Form, ids: Ids): string[] =>
  slots.map(({ kind, usual }) => String((kind === "port" || kind === "queue" ? ids[kind] : undefined) ?? usual));

export const has = ({ slots }: Form, kind: "port" | "queue"): boolean => slots.some((slot) => slot.kind === kind);

/** The command with plausible values. For a setting, they are testpmd's defaults where possible. */
export const usual = (each: Form, ids: Ids = {}): string => textOf(usualWords(each, ids));

function varied(each: Form, ids: Ids, valuesOf: (slot: Slot) => readonly (string | number)[]): string[] {
  const words = usualWords(each, ids);
  return each.slots.flatMap((slot, at) => valuesOf(slot).map((value) => textOf(words.with(at, String(value)))));
}

/** The commands in which one choice has another word. Of a long list, `most` words are taken. */
export const otherChoices = (each: Form, ids: Ids = {}, most = Infinity): string[] =>
  varied(each, ids, ({ kind, others }) => (kind === "word" ? others.slice(0, most) : []));

/** The commands in which one number or text is extreme or malformed. */
export const oddValues = (each: Form): string[] =>
  varied(each, {}, ({ kind, others }) => (kind === "word" ? [] : others));

/** The commands in which one text is malformed. */
export const oddTexts = (each: Form): string[] => varied(each, {}, ({ kind }) => ODD_TEXTS[kind] ?? []);

/** The commands in which one id of this kind has one of these values. */
export const withIds = (each: Form, kind: "port" | "queue", values: readonly number[], ids: Ids = {}): string[] =>
  varied(each, ids, (slot) => (slot.kind === kind ? values : []));

/**
 * Moves the commands that match a pattern into a row of that name. So commands with a common fault cost one restart,
 * and do not hide the other commands of their rows. These rows come first, when the state is still clean.
 */
export function regrouped(scripts: readonly Script[], groups: Readonly<Record<string, RegExp>>): Script[] {
  const groupOf = (command: string) => Object.keys(groups).find((name) => groups[name]!.test(command));
  const all = scripts.flatMap(({ commands }) => commands);
  return [
    ...Object.keys(groups).map((name) => ({ name, commands: all.filter((command) => groupOf(command) === name) })),
    ...scripts.map(({ name, commands }) => ({ name, commands: commands.filter((command) => !groupOf(command)) })),
  ].filter(({ commands }) => commands.length > 0);
}

/** Joins the scripts whose names begin with the same two words, since a round trip takes longer than a few commands. */
export function inFamilies(scripts: readonly Script[], staysAlone: (script: Script) => boolean): Script[] {
  const families = new Map<string, Script[]>();
  for (const script of scripts) {
    const family = staysAlone(script) ? script.name : `${script.name.split(" ", 2).join(" ")} …`;
    families.set(family, [...(families.get(family) ?? []), script]);
  }
  return [...families].map(([name, members]) =>
    members.length === 1 ? members[0]! : { name, commands: members.flatMap(({ commands }) => commands) },
  );
}
