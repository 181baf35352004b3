// Makes forms of the commands that the testpmd under test lists, so a new command is swept without a change here.
import type { CommandSyntax, CommandToken } from "vitest-dpdk";
import { type Form, form, repeated } from "./forms.ts";

/** Commands that a sweep must not run with arbitrary values. */
const LEFT_OUT = [
  // They end testpmd, or make and remove ports.
  /^(?:quit|port (?:close|detach|attach)|device detach)/,
  // They belong to a driver, and take any port for one of its own. `help drivers` does not list all of them.
  /\b(?:bond(?:ing|ed)|bypass|macsec |mlx5|ddp|queue-region|pctype|ptype mapping|flow_director)/,
  // They change the state that a table is about. The tables of states run them.
  /^(?:start|stop|port (?:start|stop|reset))/,
  // They make testpmd sleep, or silence the messages that the tables read.
  /^set (?:burst tx delay|log) /,
  // A script shows none of its output.
  /^help/,
  // The parser takes these, but they do nothing.
  /^(?:clear port (?:info|summary|fdir|dcb_tc)|show port fdir)/,
  // Without hugepages it prints a line for every 4 KiB of memory.
  /^dump[ _]physmem/,
  // It writes to the home folder.
  /^dump[ _]trace/,
];

/** What the tokens and the help do not say: the kinds of texts, and usual values. Each applies to a template. */
const DETAILS: readonly (readonly [RegExp, string])[] = [
  [/^(load\S*|bpf-load .* <text>) <text>$/, "$1 <file=nosuch/file>"],
  [/^(bpf-load .*) <text>/, "$1 <text=J>"],
  [/^(dump mbuf history) <text>/, "$1 all|nosuch"],
  [/^(dump mbuf pool history|dump.mempool) <text>/, "$1 <text=mb_pool_0>"],
  [/^(dump.ring) <text>/, "$1 <text=MP_mb_pool_0>"],
  [/^(dump mbuf .*) <text>$/, "$1 <file=dump.txt>"],
  [/^(show device info) <text>/, "$1 <text=all>"],
  [/^(show port <port> rss reta) .*/, "$1 <u16=64> <pairs=(0xff)>"],
  [/^(port config <port> rss reta) .*/, "$1 <pairs=(0,0)>"],
  [/^(port config all rss) .*/, "$1 <text=default>"],
  [/( rss-hash-key \S+) <text>/, `$1 <hex=${"6d".repeat(40)}>`],
  [/^(set flex_pattern \S+) is .*/, "$1 is <hex=0a0b>"],
  [/^(set flex_pattern \S+) spec .*/, "$1 spec <hex=0a0b> mask <hex=ffff>"],
  [/ (eeprom accept_risk .* value) <text>/, " $1 <hex=00> offset <u32=0>"],
  [/ fec_mode <text>/, " fec_mode <text=auto>"],
  [/ dynf <text> .*/, " dynf <text=flag> clear|set"],
  [/ tx_metadata <u32>/, " tx_metadata <u32=0>"],
  [/^(port <port> (?:en|dis)able) .*/, "$1 <text=rx_good_packets>"],
  [/( dcb vt \S+) <u8> pfc <text>/, "$1 <u8=1> pfc <text=off>"],
  [/^set (rxoffs|rxpkts) .*/, "set $1 <list=0>"],
  [/^set rxhdrs .*/, "set rxhdrs <headers=eth>"],
  [/^set txpkts .*/, "set txpkts <list=64>"],
  [/^set txsplit .*/, "set txsplit off|on|rand|nosuch"],
  [/^set txtimes .*/, "set txtimes <list=0,0>"],
  [/^set corelist .*/, "set corelist <list=1>"],
  [/^set portlist .*/, "set portlist <list=0,1>"],
  [/^set coremask .*/, "set coremask <u64=2>"],
  [/^set portmask .*/, "set portmask <u64=3>"],
  [/^set nbport .*/, "set nbport <u16=2>"],
  [/^set verbose .*/, "set verbose <u16=0>"],
  [/^(set|port config all) burst <u16>/, "$1 burst <u16=32>"],
  [/^set gso segsz .*/, "set gso segsz <u16=1514>"],
  [/^set eth-peer .*/, "set eth-peer <port> <text=02:00:00:00:00:00>"],
  [/^(set promisc \S+) .*/, "$1 on|off"],
  [/^(set conntrack com peer) <port>/, "$1 <u16=0>"],
  [/^(vlan set stripq \S+) .*/, "$1 <port>~,~<queue>"],
  [/^(vlan set \S+ \S+) <text>/, "$1 <port>"],
  [/^(mcast_addr .*) <mac=.*/, "$1 <mac=01:00:5e:00:00:09>"],
  [/^(t\w*so set) <u16>/, "$1 <u16=0>"],
  [/^(port config all [rt]xq) .*/, "$1 <u16=2>"],
  [/( [rt]xd| ring_size) <u16>$/, "$1 <u16=256>"],
  [/^(port config all (?:[rt]x(?:[phw]|free|rs)t|max-lro-pkt-size)|port .* loopback) <(\w+)>/, "$1 <$2=0>"],
  [/^(port config .* speed) \S+ duplex \S+/, "$1 auto|10|100|1000|100000 duplex auto|half|full"],
  [/ max-pkt-len <u32>/, " max-pkt-len <u32=1518>"],
  [/^(port config mtu <port>) .*/, "$1 <u16=1500>"],
  [/^(create port meter .*) <text>$/, `$1 <u8=0> <colors=${repeated("g", 64, "+")}>`],
  [/^(set port meter dscp table).*/, `$1 <port> <u32> outer_ip|inner_ip <colors=${repeated("g", 64, "+")}>`],
  [/^(set port meter vlan table).*/, `$1 <port> <u32> outer_vlan|inner_vlan <colors=${repeated("g", 16, "+")}>`],
  // testpmd allocates an array of this many priorities.
  [/^(add port tm nonleaf .*) <u32> (<u64> <text>)$/, "$1 <u16> $2"],
  [/^(add port tm \w+ node .*) <text>$/, "$1 <ids=0>"],
  [/^(set port cman config) .*/, "$1 <port> <queue> <text=obj> queue|queue_mempool|x mode red|x <u8> <u8=2> <u16>"],
];

const VALUES: Readonly<Record<string, string>> = {
  "Ethernet address": "<mac=02:00:00:00:00:01>",
  "IPv4/IPv6": "<ip=192.0.2.1>",
  "on|off": "off|on",
};

/** A short choice of other words selects among commands, and each of them gets a form of its own. */
const IS_A_VALUE = /^(?:on|off|yes|no|hw|sw|ipv4|ipv6|half|[GYR])$/;
const MOST_COMMANDS_IN_A_CHOICE = 10;
/** The word that turns a setting off. It becomes the usual one. */
const OFF = /^(?:off|sw|no)$/;

/** The words of a template for a token. `name` is the word at its place in the help string. */
function wordsFor({ type, choices }: CommandToken, name: string): string[] {
  if (choices.length > 0) {
    const isValue = choices.length > MOST_COMMANDS_IN_A_CHOICE || IS_A_VALUE.test(choices[0]!);
    return isValue ? [choices.toSorted((a, b) => Number(OFF.test(b)) - Number(OFF.test(a))).join("|")] : [...choices];
  }
  const [, sign, bits] = /^(U?)INT(\d+)$/.exec(type) ?? [];
  if (bits === undefined) return [VALUES[type] ?? "<text>"];
  if (/^[<(]port/.test(name)) return ["<port>"];
  return [/^<(?:queue(?:_idx?)?|[rt]x_qid)>/.test(name) ? "<queue>" : `<${sign ? "u" : "i"}${bits}>`];
}

function templatesOf({ help, tokens }: CommandSyntax): string[] {
  const names = help.split(" ");
  let templates = [""];
  for (const [index, token] of tokens.entries()) {
    const words = wordsFor(token, names[index] ?? "");
    templates = templates.flatMap((start) => words.map((word) => `${start} ${word}`.trim()));
  }
  // Some help strings are only a description. Such commands name the port first.
  return templates.map((text) =>
    text.includes("<port>") ? text : text.replace(/(port (?:tm|meter) [^<]*)<u16>/, "$1<port>"),
  );
}

const DISTINCT_WORDS = 4;

/** Whether a template begins like a line of `help drivers`. */
function isOfADriver(template: string, driversHelp: string): boolean {
  const words = template.split(" ");
  return driversHelp.split("\n").some((line) => {
    const start = line.trimEnd().split(" ").slice(0, DISTINCT_WORDS);
    return (
      /^[a-z]/.test(line) &&
      start.every((word, at) => word === words[at] || (at > 1 && /^[(<[]/.test(word) && /[<|]/.test(words[at] ?? "")))
    );
  });
}

export function formsOf(commands: readonly CommandSyntax[], driversHelp: string): Form[] {
  const templates = commands
    .flatMap(templatesOf)
    .filter((template) => !LEFT_OUT.some((pattern) => pattern.test(template)) && !isOfADriver(template, driversHelp))
    .map((template) => DETAILS.reduce((text, [pattern, detail]) => text.replace(pattern, detail), template));
  return [...new Set(templates)].map(form);
}

/** Whether these words are a listed command, or with `isStart` the beginning of one. A word in brackets fits any token. */
export function isListed(commands: readonly CommandSyntax[], text: string, { isStart = false } = {}): boolean {
  const words = text.split(" ");
  const fits = (word: string, { type, choices }: CommandToken): boolean => {
    if (/^[<({[]|^(?:X|port.id|vlan_id|value)$/.test(word)) return true;
    return choices.length > 0 ? choices.includes(word) : !type.includes("INT") || /^-?\d/.test(word);
  };
  return commands.some(({ tokens }) => {
    // `?` cannot look past a token of two words.
    if (tokens.at(-1)?.choices[0]?.includes(" "))
      return text.startsWith(tokens.map(({ choices }) => choices[0]).join(" "));
    const hasTail = tokens.at(-1)?.type.endsWith("STRINGS");
    if (words.length > tokens.length ? !hasTail : words.length < tokens.length && !isStart) return false;
    return words.slice(0, tokens.length).every((word, index) => fits(word, tokens[index]!));
  });
}
