// The forms of the `flow` grammar. Its commands are from testpmd's guide. Items, actions and their fields are those
// that the testpmd under test lists.
import type { Completion, Testpmd } from "vitest-dpdk";
import { type Form, form, repeated, type Script } from "./forms.ts";

const RULE = "pattern eth / end actions drop / end";
const ASYNC = "flow queue <port>";

export const FLOW_COMMANDS: readonly Form[] = [
  ...["validate", "create"].flatMap((verb) => [
    `flow ${verb} <port> group <u32=0> priority <u32=0> ingress|egress|transfer ${RULE}`,
    `flow ${verb} <port> ingress tunnel_set|tunnel_match <u32> ${RULE}`,
    `flow ${verb} <port> ingress pattern eth / end actions queue index <u16=0> / end`,
    `flow ${verb} <port> ingress pattern end actions rss queues <u16=0> end / end`,
    `flow ${verb} <port> ingress pattern end actions rss key_len <u32=40> key <hex=6d5a> / end`,
    `flow ${verb} <port> ingress pattern end actions rss key <hex=6d5a> key_len <u8=2> / end`,
    `flow ${verb} <port> ingress pattern end actions raw_encap|raw_decap index <u32=0> / end`,
    `flow ${verb} <port> ingress pattern raw pattern is <text> pattern_hex is <hex=0a> / end actions drop / end`,
    `flow ${verb} <port> ingress pattern flex item is <u16=0> pattern is <u16=0> / end actions drop / end`,
    `flow ${verb} <port> ingress pattern geneve-opt length is <u8> data is <hex=0a0b0c0d> / end actions drop / end`,
    `flow ${verb} <port> ingress pattern ecpri common type iq_data pc_id is <u16> / end actions drop / end`,
    `flow ${verb} <port> ingress pattern end actions indirect <u32> / end`,
    `flow ${verb} <port> ingress pattern end actions indirect_list handle <u32> conf <u32> / end`,
    `flow ${verb} <port> ingress pattern end actions modify_field op set|add dst_type tag|mac_dst dst_level <u8> ` +
      "dst_offset <u32=0> src_type value|pointer|meta src_value|src_ptr <hex=0a> width <u32=8> / end",
    `flow ${verb} <port> ingress pattern end actions sample ratio <u32> index <u32=0> / end`,
  ]),
  `flow create <port> user_id <u64> ingress ${RULE}`,
  "flow destroy <port> rule <u32> rule <u32>",
  "flow destroy <port> rule <u64> user_id",
  "flow update <port> <u32> actions drop / end",
  "flow flush <port>",
  "flow query <port> <u32> count|age|rss|drop",
  "flow list <port>",
  "flow list <port> group <u32> group <u32>",
  "flow isolate <port> 0|1",
  "flow dump <port> all <file=flows.txt>",
  "flow dump <port> rule <u32> <file=flows.txt>",
  "flow aged <port>",
  "flow aged <port> destroy",
  "flow tunnel create <port> type <text=vxlan>",
  "flow tunnel list <port>",
  "flow tunnel destroy <port> id <u32>",
  "flow flex_item create <port> <u16=0> <file=nosuch/file>",
  "flow flex_item destroy <port> <u16=0>",
  "flow info <port>",
  "flow configure <port> queues_number <u8> queues_size <u32=64> counters_number <u32> meters_number <u32>",
  "flow group <port> group_id <u32> ingress set_miss_actions drop / end",
  "flow pattern_template <port> create pattern_template_id <u32> relaxed 0|1 ingress template eth / end",
  "flow pattern_template <port> destroy pattern_template <u32> pattern_template <u32>",
  "flow actions_template <port> create ingress actions_template_id <u32> template drop / end mask drop / end",
  "flow actions_template <port> destroy actions_template <u32> actions_template <u32>",
  "flow template_table <port> create table_id <u32> ingress rules_number <u32> pattern_template <u32> actions_template <u32>",
  "flow template_table <port> create table_id <u32> ingress rules_number <u32>",
  "flow template_table <port> destroy table <u32> table <u32>",
  "flow template_table <port> resize table_resize_id <u32> table_resize_rules_num <u32>",
  "flow template_table <port> resize_complete table <u32>",
  "flow hash <port> template_table <u32> pattern_template <u8> pattern eth / end",
  "flow hash <port> encap hash_field_sport|hash_field_flow_id pattern ipv4 / end",
  "flow indirect_action <port> create action_id <u32> ingress action count|age|rss|conntrack|meter_mark|quota_create / end",
  "flow indirect_action <port> create ingress action count / end",
  "flow indirect_action <port> create action_id <u32> ingress list actions count / end",
  "flow indirect_action <port> create action_id <u32> flow_conf actions count / end",
  "flow indirect_action <port> update <u32> action count|age|conntrack_update / end",
  "flow indirect_action <port> query <u32>",
  "flow indirect_action <port> query_update <u32> mode query_first|update_first action count / end",
  "flow indirect_action <port> destroy action_id <u32> action_id <u32>",
  "flow push <port> queue <queue>",
  "flow pull <port> queue <queue>",
  `${ASYNC} aged <queue>`,
  `${ASYNC} aged <queue> destroy`,
  `${ASYNC} create <queue> template_table <u32> pattern_template <u8> actions_template <u8> postpone no|yes ${RULE}`,
  `${ASYNC} destroy <queue> postpone no|yes rule <u32> rule <u32>`,
  `${ASYNC} update <queue> rule <u32> actions_template <u8> postpone no actions drop / end`,
  `${ASYNC} update_resized <queue> rule <u32>`,
  `${ASYNC} indirect_action <queue> create action_id <u32> ingress action count / end`,
  `${ASYNC} indirect_action <queue> update <u32> action count / end`,
  `${ASYNC} indirect_action <queue> query <u32>`,
  `${ASYNC} indirect_action <queue> destroy action_id <u32>`,
  "set raw_encap|raw_decap <u16=0> eth / ipv4 / end_set",
  "set sample_actions <u16=0> count / end",
  "add port meter policy <port> <u32> g_actions drop|rss|color|queue|jump / end y_actions end r_actions drop / end",
].map(form);

/** An item or an action. */
export interface Element {
  readonly name: string;
  /** For each field: its words with a plausible value, then with extreme ones. */
  readonly fields: readonly (readonly string[])[];
}

/** The parser refuses a number that its field cannot hold, so each width's maximum is tried. */
const NUMBERS = ["1", "255", "65535", "4294967295"];
const VALUES: Readonly<Record<string, readonly string[]>> = {
  "MAC-48": ["02:00:00:00:00:01"],
  "IPV4 ADDRESS": ["192.0.2.1"],
  "IPV6 ADDRESS": ["2001:db8::1"],
  STRING: ["a", "a".repeat(40), "a".repeat(300)],
  HEX: ["0a", "0a".repeat(16), "0a".repeat(40), "0a".repeat(41), "0a".repeat(150)],
};

const wordsOf = (offered: readonly Completion[]): string[] =>
  offered.flatMap(({ word }) => (word === undefined || word === "/" || word.startsWith("{") ? [] : [word]));

/** The ways to give a value after `start`. */
function valuesOf(start: string, offered: readonly Completion[]): string[] {
  const words = wordsOf(offered).filter((word) => word !== "end");
  const type = offered[0]?.type ?? "";
  if (offered.some(({ word }) => word === "end")) {
    const lists = [words[0], "", words.slice(0, 20).join(" "), repeated("0", 129, " ")];
    return lists.map((list) => `${start} ${list} end`);
  }
  if (words.length > 0 && !/^\d/.test(words[0]!))
    return [...new Set([words[0], words.at(-1)])].map((word) => `${start} ${word}`);
  return (VALUES[type] ?? NUMBERS).map((value) => `${start} ${value}`);
}

async function elementsAfter(pmd: Testpmd, start: string): Promise<Element[]> {
  async function fieldOf(name: string, field: string): Promise<string[]> {
    const afterIs = start.endsWith("pattern") ? await pmd.completions(`${start} ${name} ${field} is`) : [];
    if (afterIs.length > 0 && !afterIs.some(({ word }) => word === "/")) return valuesOf(`${field} is`, afterIs);
    const offered = await pmd.completions(`${start} ${name} ${field}`);
    return offered.some(({ word }) => word === "/") ? [field] : valuesOf(field, offered);
  }
  async function elementOf(name: string): Promise<Element> {
    const offered = await pmd.completions(`${start} ${name}`);
    // Some elements take a value and have no fields.
    if (offered.some(({ word }) => word === "is")) return { name, fields: [await fieldOf(name, "")] };
    if (offered.every(({ type }) => type !== "TOKEN")) return { name, fields: [valuesOf("", offered)] };
    return { name, fields: await Promise.all(wordsOf(offered).map((field) => fieldOf(name, field))) };
  }
  const names = wordsOf(await pmd.completions(start)).filter((name) => !/^end(?:_set)?$/.test(name));
  return Promise.all([...new Set(names)].map(elementOf));
}

export async function readFlowGrammar(pmd: Testpmd): Promise<{ items: Element[]; actions: Element[] }> {
  const items = await elementsAfter(pmd, "flow create 0 pattern");
  return { items, actions: await elementsAfter(pmd, "flow create 0 pattern end actions") };
}

/** What every version of testpmd reads of a line. */
const LONGEST_LINE = 510;

const withItem = (verb: string, item: string): string =>
  `flow ${verb} 0 ingress pattern ${item} / end actions drop / end`;
const withAction = (verb: string, action: string): string =>
  `flow ${verb} 0 ingress pattern end actions ${action} / end`;

/** For each item and action, the commands that take it. `create` copies the rule, so it gets every value, unless `isPlausible`. */
export function flowScripts(
  { items, actions }: { items: readonly Element[]; actions: readonly Element[] },
  { isPlausible = false } = {},
): Script[] {
  const phrases = ({ name, fields }: Element): string[] =>
    isPlausible ? [whole({ name, fields })] : [name, ...fields.flat().map((field) => `${name} ${field}`)];
  const whole = ({ name, fields }: Element): string => [name, ...fields.slice(0, 8).map(([field]) => field)].join(" ");
  const tidy = (name: string, commands: string[]) => ({
    name,
    commands: commands.map((text) => text.replaceAll(/ +/g, " ")).filter(({ length }) => length <= LONGEST_LINE),
  });
  const prefixes = [24, 0, 32, 33, 255].map((bits) => withItem("create", `ipv4 src spec 192.0.2.1 src prefix ${bits}`));
  return [
    ...(isPlausible ? [] : [{ name: "a mask as a prefix length", commands: prefixes }]),
    ...items.map((item) =>
      tidy(`item ${item.name}`, [
        withItem("validate", whole(item)),
        ...phrases(item).map((phrase) => withItem("create", phrase)),
        ...item.fields
          .flatMap(([field = ""]) =>
            /is /.test(field)
              ? withItem(
                  "create",
                  `${item.name} ${field} ${field.replace("is ", "last ")} ${field.replace("is ", "mask ")}`,
                )
              : [],
          )
          .slice(0, 1),
        `flow pattern_template 0 create ingress template ${whole(item)} / end`,
        `set raw_encap 1 ${item.name} / end_set`,
        `set raw_decap 1 ${whole(item)} / end_set`,
        `set raw_encap 1 ${repeated(`${item.name} /`, 3, " ")} end_set`,
        "show raw_encap 1",
      ]),
    ),
    ...actions.map((action) =>
      tidy(`action ${action.name}`, [
        withAction("validate", whole(action)),
        ...phrases(action).map((phrase) => withAction("create", phrase)),
        `flow actions_template 0 create ingress actions_template_id 1 template ${action.name} / end mask ${action.name} / end`,
        `flow indirect_action 0 create ingress action ${whole(action)} / end`,
        `flow query 0 0 ${action.name}`,
        `set sample_actions 1 ${action.name} / end`,
        `set sample_actions 1 ${repeated(`${action.name} /`, 12, " ")} end`,
        withAction("create", "sample index 1"),
      ]),
    ),
  ];
}
