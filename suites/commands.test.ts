import { describe, type Dpdk, expect, test, type Testpmd } from "vitest-dpdk";
import {
  ANSWERS,
  LIMITS,
  NEED_STARTED_PORTS,
  NEED_STOPPED_FORWARDING,
  NEED_STOPPED_PORTS,
  NEVER_WHILE_FORWARDING,
  SEQUENCES,
} from "./shared/commands/contracts.ts";
import { COMMON_FAULTS } from "./shared/commands/common-faults.ts";
import { FLOW_COMMANDS, flowScripts } from "./shared/commands/flow-forms.ts";
import {
  type Form,
  has,
  inFamilies,
  oddTexts,
  oddValues,
  otherChoices,
  regrouped,
  type Script,
  usual,
  withIds,
} from "./shared/commands/forms.ts";
import { grammarReader } from "./shared/commands/grammar.ts";
import { isListed } from "./shared/commands/listed.ts";
import {
  expectAccepted,
  expectRefused,
  expectStillForwards,
  expectSurvives,
  inTurn,
  OPTIONS,
  queueCounts,
  QUEUES,
  settingsOf,
  STOPPED,
  undoOf,
  unlinked,
} from "./shared/commands/states.ts";
import { vethPair } from "./shared/interfaces.ts";

const grammarOf = grammarReader();
const allForms = async (dpdk: Dpdk): Promise<Form[]> => [...(await grammarOf(dpdk)).forms, ...FLOW_COMMANDS];
const name = (row: { name: string }): string => row.name;

const scriptsOf = (forms: readonly Form[], commandsOf: (form: Form) => string[]): Script[] =>
  regrouped(
    forms.map((form) => ({ name: form.name, commands: commandsOf(form) })),
    COMMON_FAULTS,
  );

const isCommonFault = (script: Script): boolean => Object.hasOwn(COMMON_FAULTS, script.name);
/** The other rows go on while testpmd restarts after a common fault. */
const faultsApart = (script: Script): string => (isCommonFault(script) ? "faults" : "others");

const leavesState = ({ commands }: Script): boolean =>
  commands.some((command) =>
    /^(?:start|stop|port (?:start|stop|reset|config all [rt]xq|\d+ \w+ \d+ st))/.test(command),
  );
/** Some versions crash in these forms, so each needs a row of its own. */
const MAY_CRASH = /^flow (?:info|push|pull|queue) | desc /;
/** For a table that only asks whether testpmd survives. */
const joined = (scripts: readonly Script[]): Script[] =>
  inFamilies(scripts, (script) => isCommonFault(script) || leavesState(script) || MAY_CRASH.test(script.name));

/** The plausible commands of a form. The last ones restore the default. */
function plausible(form: Form, ports: readonly number[], queue = 0): string[] {
  return (has(form, "port") ? ports : [0]).flatMap((port) => {
    const last = usual(form, { port, queue });
    return [...otherChoices(form, { port, queue }, 3), last, ...undoOf(last)];
  });
}

/** RTE_MAX_ETHPORTS and RTE_MAX_QUEUES_PER_PORT in a default build. */
const MAX_PORTS = 32;
const MAX_QUEUES = 1024;
/** testpmd's own name for all ports. */
const RTE_PORT_ALL = 65535;

/** Port 0 is started, port 1 is stopped and port 2 is closed. */
const withClosedPort = (dpdk: Dpdk) => unlinked(dpdk, 3, "port stop 1", "port stop 2", "port close 2");

const FORWARDS: Script = { name: "a frame passes afterwards", commands: [] };

interface State {
  readonly name: string;
  /** Leads to the state from any earlier one. */
  readonly enter: readonly string[];
  readonly queue?: number;
  /** The forms that the state matters to. Default: all. */
  readonly only?: RegExp;
}

const ABOUT_QUEUES =
  /^(?!flow|set vf).*(?:<queue>|offload|^show (?:config|fwd|port \S*(?:info|stats))|^clear|^csum|^set (?:nb|port|core))/;
/** Leaves out the commands that only store a value, and those that tap refuses before it looks at the port. */
const ABOUT_PORTS =
  /^(?!set (?:vxlan|nvgre|l2_|mpls|conntrack)|dump|.* (?:tm|meter|vf) |flow validate .* actions (?!drop))/;
const STATES: readonly State[] = [
  { name: "never configured", enter: [], only: ABOUT_PORTS },
  { name: "one port started", enter: [...STOPPED, "port start 0"] },
  {
    name: "queue stopped",
    enter: [...STOPPED, "port start all", "port 0 rxq 0 stop", "port 0 txq 0 stop"],
    only: /^(?!flow).*<queue>/,
  },
  { name: "more queues pending", enter: [...STOPPED, ...queueCounts(4)], queue: 3, only: ABOUT_QUEUES },
  { name: "fewer queues pending", enter: [...STOPPED, ...queueCounts(1)], queue: 1, only: ABOUT_QUEUES },
  // ethdev refuses an MTU above the port's maximum.
  {
    name: "failed start",
    enter: [...STOPPED, "port config all max-pkt-len 70000", "port start all", "port config all max-pkt-len 1518"],
    only: ABOUT_QUEUES,
  },
  { name: "forwarding", enter: [...STOPPED, "port start all", "start"], only: ABOUT_PORTS },
];

/** Each of these leaves its state. */
const TRANSITIONS = [
  "stop",
  "start",
  "start tx_first 2",
  ...["start", "stop", "reset"].flatMap((verb) => [`port ${verb} 1`, `port ${verb} all`]),
];

/** The settings that take effect when the ports start, and those that do when forwarding starts. */
const AT_PORT_START = /^(?:port config (?!all [rt]xq|.*(?:offload|dynf|metadata))|set rx|tso set)/;
const AT_START = /^(?:set (?:nb|burst|tx(?:pkts|split|times|only)|core|port(?:list|mask))|port config all burst)/;

/** Starts testpmd on two af_packet ports, which unlike tap may have more Tx than Rx queues. */
function onAfPacket(dpdk: Dpdk, interfaces: readonly string[]): Promise<Testpmd> {
  const vdevs = interfaces.map((name, index) => `net_af_packet${index},iface=${name},qpairs=2,framecnt=32`);
  return dpdk.testpmd({ ...OPTIONS, rxQueues: 1, eal: { links: [], vdevs } });
}

/** These add an object that testpmd keeps. SEQUENCES creates and destroys a tunnel. */
const KEEPS_AN_OBJECT = /^flow tunnel create|flow_conf/;
const LEAK_GROUP = 64;
/** Some versions leak or crash in these commands, which would make every group that has one fail and be bisected. */
const MEASURED_ALONE = {
  "flow create": /^flow create 0 (?!.*tunnel_set)/,
  "asynchronous flow commands": /^flow (?:push|pull|queue) /,
  "dynamic mbuf flags": /^port config \d+ dynf /,
};

/** Bisects a group of scripts, and returns those that pass `check` together with others. */
async function withoutLeaks(
  group: readonly Script[],
  check: (part: readonly Script[]) => Promise<void>,
): Promise<Script[]> {
  if (group.length < 2) return [];
  try {
    await check(group);
    return [...group];
  } catch (error) {
    if (!(error as Error).message.startsWith("testpmd leaks")) throw error;
  }
  const half = Math.ceil(group.length / 2);
  return [...(await withoutLeaks(group.slice(0, half), check)), ...(await withoutLeaks(group.slice(half), check))];
}

describe("commands", { meta: { subject: "dpdk" } }, () => {
  // Every command that names a port refuses one that is closed, just past the last, or past ethdev's tables.
  test("bad_port_ids", async ({ dpdk, rows }) => {
    const table = scriptsOf(await allForms(dpdk), (form) => withIds(form, "port", [2, 3, MAX_PORTS, 255, 65534]));
    const lifecycle = ["start", "stop", "reset", "close", "detach"].map((verb) => ({
      name: `port ${verb} <port>`,
      commands: [2, 3, MAX_PORTS, 255].map((id) => `port ${verb} ${id}`),
    }));

    await rows(
      [...table, ...lifecycle],
      { name, lane: faultsApart, setUp: () => withClosedPort(dpdk) },
      ({ commands }, pmd) => expectRefused(pmd, commands),
    );
  });

  // The highest port id means all ports inside testpmd. A command may refuse it or apply to all, but must not crash.
  test("highest_port_id", async ({ dpdk, rows }) => {
    const table = scriptsOf(await allForms(dpdk), (form) => withIds(form, "port", [RTE_PORT_ALL])).filter(
      // bad_port_ids runs this group.
      (row) => !row.name.endsWith("unchecked"),
    );

    await rows(
      joined(table),
      { name, lane: faultsApart, setUp: () => unlinked(dpdk, 1, "port stop all") },
      ({ commands }, pmd) => expectSurvives(pmd, commands, 1),
    );
  });

  // Every command that names a queue refuses one that the port lacks, whether the port is started or stopped.
  test("bad_queue_ids", async ({ dpdk, rows }) => {
    const ids = [QUEUES, 16, 255, MAX_QUEUES, 65535];
    const table = scriptsOf(await allForms(dpdk), (form) =>
      [0, 1].flatMap((port) => withIds(form, "queue", ids, { port })),
    );

    await rows(table, { name, setUp: () => unlinked(dpdk, 2, "port stop 1") }, ({ commands }, pmd) =>
      expectRefused(pmd, commands),
    );
  });

  // testpmd survives each number at its type's extremes and each malformed text, and a start with any that it accepts.
  test("extreme_values", async ({ dpdk, rows, traffic }) => {
    const forms = await allForms(dpdk);
    const restoring = new Map(forms.map((form) => [form.name, [usual(form), ...undoOf(usual(form))]]));
    const refusedByTap = {
      name: "queue counts that the driver refuses",
      commands: [...queueCounts(1, 2), "port start all"],
    };
    const table = [refusedByTap, ...scriptsOf(forms, oddValues), FORWARDS];
    const lane = (row: Script, index: number) =>
      row === refusedByTap || isCommonFault(row) ? `faults ${index % 2}` : "linked";
    const setUp = async (laneName: string) => {
      if (laneName !== "linked") return unlinked(dpdk, 2, "port stop all");
      const pmd = await dpdk.testpmd(OPTIONS);
      await pmd.stopPorts();
      return pmd;
    };

    await rows(table, { name, lane, setUp }, async (row, pmd, renew) => {
      if (row === FORWARDS) return expectStillForwards(pmd, traffic);
      const restore = restoring.get(row.name);
      const answers = await pmd.runScript([...row.commands, ...(restore ?? [])]);
      const starts = answers.slice(0, row.commands.length).flatMap(({ command, outcome }) => {
        const forwarding = AT_START.test(command) ? ["start tx_first", "stop"] : [];
        if (outcome !== "accepted" || (forwarding.length === 0 && !AT_PORT_START.test(command))) return [];
        return [command, "port start all", ...forwarding, "port stop all", ...(restore ?? [])];
      });
      if (starts.length > 0) await pmd.runScript(starts);
      if (!restore) renew();
    });
  });

  // A value at its limit is accepted. One past it is refused, and no setting changes.
  test("limits", async ({ dpdk, rows }) => {
    const { commands } = await grammarOf(dpdk);
    const table = LIMITS.filter(
      ({ command }) => /^set (?:raw|sample)/.test(command) || isListed(commands, command.replace("#", "<n>")),
    );
    const options = {
      name: ({ command }: { command: string }) => command.replace("#", "<value>"),
      lane: inTurn(2),
      setUp: () => unlinked(dpdk, 2, "port stop all"),
    };

    await rows(table, options, async ({ command, accepted, refused }, pmd) => {
      const filled = (values: readonly unknown[]) => values.map((value) => command.replace("#", String(value)));
      await expectAccepted(pmd, filled(accepted));
      const before = await settingsOf(pmd);

      await expectRefused(pmd, filled(refused));

      expect(await settingsOf(pmd), "the settings after the refusals").toEqual(before);
    });
  });

  // testpmd survives every command with plausible values in every state, and forwards afterwards.
  test("every_state", async ({ dpdk, rows, traffic }) => {
    const forms = await allForms(dpdk);
    const table = STATES.flatMap((state) => {
      const fitting = forms.filter((form) => state.only?.test(form.name) ?? true);
      const ports = state.name === "one port started" ? [0, 1] : [0];
      const transitions = TRANSITIONS.map((command) => ({ name: command, commands: [command] }));
      const scripts = joined(scriptsOf(fitting, (form) => plausible(form, ports, state.queue)));
      return [...scripts, ...transitions].map((row) => ({ ...row, state, name: `${state.name}: ${row.name}` }));
    });
    const setUp = async () => ({ pmd: await dpdk.testpmd({ ...OPTIONS, startPorts: false }), state: STATES[0] });

    await rows([...table, { ...FORWARDS, state: undefined }], { name, setUp }, async (row, shared) => {
      const { state, commands } = row;
      if (!state) return expectStillForwards(shared.pmd, traffic);
      const entering = shared.state === state ? [] : state.enter;
      shared.state = leavesState(row) ? undefined : state;
      await shared.pmd.runScript([...entering, ...commands]);
    });
  });

  // testpmd survives every command on af_packet ports with unequal queue counts, also with none in one direction.
  test("unequal_queue_counts", async ({ dpdk, rows, nodes }) => {
    const { forms } = await grammarOf(dpdk);
    const all = forms.filter((form) => has(form, "port") && !/ (?:tm|meter|vf|bonding) /.test(form.name));
    const aboutQueues = forms.filter((form) => ABOUT_QUEUES.test(form.name));
    const table = (
      [
        [1, 2, all],
        [0, 1, aboutQueues],
        [1, 0, aboutQueues],
      ] as const
    ).flatMap(([rx, tx, fitting]) => {
      const enter = [
        "stop",
        "port stop all",
        ...queueCounts(1),
        ...queueCounts(rx, tx),
        "port start all",
        "port stop 1",
      ];
      const scripts = scriptsOf(fitting, (form) =>
        [0, 1].flatMap((queue) => (queue && !has(form, "queue") ? [] : plausible(form, [0, 1], queue))),
      );
      // testpmd exits by design if its mode needs a direction that has no queue.
      const mode = rx === 0 ? "txonly" : tx === 0 ? "rxonly" : "io";
      const forwarding = { name: "start", commands: [`set fwd ${mode}`, "port start all", "start", "stop"] };
      return [...joined(scripts), forwarding].map((row) => ({
        ...row,
        enter,
        name: `${rx} Rx and ${tx} Tx queues: ${row.name}`,
      }));
    });
    const veths = await vethPair(nodes.sut);
    const setUp = async () => ({ pmd: await onAfPacket(dpdk, veths), enter: [] as string[] });

    await rows(table, { name, setUp }, async ({ enter, commands }, shared) => {
      const entering = shared.enter === enter ? [] : enter;
      shared.enter = enter;
      await expectSurvives(shared.pmd, [...entering, ...commands], 2);
    });
  });

  // With no port at all, testpmd survives every command.
  test("no_ports", async ({ dpdk, rows }) => {
    const forms = (await allForms(dpdk)).filter((form) => !has(form, "port"));
    const transitions = [...TRANSITIONS, "port close all"].map((command) => ({
      name: command,
      commands: [command, "stop"],
    }));
    const table = [...joined(scriptsOf(forms, (form) => plausible(form, [0]))), ...transitions];
    const setUp = () => unlinked(dpdk, 1, "port stop all", "port close all");

    await rows(table, { name, setUp }, ({ commands }, pmd) => expectSurvives(pmd, commands, 0));
  });

  // A command that needs another state is refused and changes no setting. In the right state it is accepted.
  test("wrong_state", async ({ dpdk, rows }) => {
    const { commands } = await grammarOf(dpdk);
    const started = [...STOPPED, "port start all"];
    const inState = (state: string, enter: string[], check: typeof expectRefused, list: string[]) =>
      list
        .filter((command) => isListed(commands, command))
        .map((command) => ({ name: `${state}: ${command}`, enter, check, command }));
    const table = [
      ...inState("ports stopped", STOPPED, expectRefused, NEED_STARTED_PORTS),
      ...inState("ports started", started, expectRefused, [...NEED_STOPPED_PORTS, "port detach 0"]),
      ...inState("forwarding", [...started, "start"], expectRefused, [
        ...NEED_STOPPED_FORWARDING,
        ...NEVER_WHILE_FORWARDING,
      ]),
      ...inState("not forwarding", started, expectAccepted, NEED_STOPPED_FORWARDING),
      ...inState("ports stopped", STOPPED, expectAccepted, NEED_STOPPED_PORTS),
    ];
    const setUp = async () => ({ pmd: await unlinked(dpdk, 2), enter: [] as string[], settings: [] as string[] });

    await rows(table, { name, setUp }, async ({ enter, check, command }, shared, renew) => {
      const { pmd } = shared;
      if (shared.enter !== enter) {
        await pmd.runScript(enter);
        Object.assign(shared, { enter, settings: await settingsOf(pmd) });
      }
      if (check === expectAccepted) return check(pmd, [command]);
      try {
        await check(pmd, [command]);
        expect(await settingsOf(pmd), "the settings after the refusal").toEqual(shared.settings);
      } catch (error) {
        renew();
        throw error;
      }
    });
  });

  // A valid query gives its answer on a started and on a stopped port.
  test("queries", async ({ dpdk, rows }) => {
    const { commands } = await grammarOf(dpdk);
    const listed = ANSWERS.filter(
      ([command]) => command.startsWith("flow") || isListed(commands, command.replace("#", "0")),
    );
    const table = ["started", "stopped"].flatMap((state, port) =>
      listed.map(([command, reply]) => ({
        name: `${state}: ${command.replace("#", "<port>")}`,
        command: command.replace("#", `${port}`),
        reply: new RegExp(reply.source.replaceAll("#", `${port}`), reply.flags),
      })),
    );

    await rows(table, { name, setUp: () => unlinked(dpdk, 2, "port stop 1") }, async ({ command, reply }, pmd) => {
      expect((await pmd.runScript([command]))[0]?.reply, `the reply to "${command}"`).toMatch(reply);
    });
  });

  // The words with which a help string or a line of `help all` begins are those of a command that testpmd takes.
  test("help_matches_commands", async ({ dpdk, rows }) => {
    const { commands, driversHelp } = await grammarOf(dpdk);
    const help = await (await dpdk.testpmd()).command("help all");
    const firstWords = new Set(commands.flatMap(({ tokens }) => tokens[0]?.choices ?? []));
    const lines = [...commands.map((command) => command.help.split(/:(?: |$)| Show /)[0]!), ...help.split("\n")];
    const syntaxes = lines.flatMap((line) => /^[a-z_|-]+(?: (?:[\w|-]+|[<(]\w+[>)])(?= |$))*/.exec(line)?.[0] ?? []);
    const table = [...new Set(syntaxes)].filter(
      (text) =>
        firstWords.has(text.split(/[ |]/)[0]!) &&
        !driversHelp.includes(`\n${text.split(" ").slice(0, 4).join(" ")}`) &&
        !/^set (?:raw_|sample_)|^add port meter policy/.test(text),
    );

    await rows(table, { name: (text) => text }, (text) => {
      const words = text.split(" ").map((word) => word.split("|"));
      const first = words.map(([word = ""]) => word);
      const variants = words.flatMap((choices, at) => choices.map((word) => first.with(at, word).join(" ")));

      expect(
        [...new Set(variants)].filter((each) => !isListed(commands, each, { isStart: true })),
        "what no command begins with",
      ).toEqual([]);
    });
  });

  // testpmd survives each flow item and action, with each field at its extremes, in every command that takes one.
  test("flow_items_and_actions", async ({ dpdk, rows }) => {
    const table = regrouped(flowScripts(await grammarOf(dpdk)), COMMON_FAULTS);
    const lane = (row: Script) => (row.name.startsWith("item ") ? "items" : "others");

    await rows(table, { name, lane, setUp: () => unlinked(dpdk, 1) }, ({ commands }, pmd) =>
      expectSurvives(pmd, [...commands, "flow flush 0"], 1),
    );
  });

  // Repeating a command leaves testpmd with no more descriptors or memory, whether the command succeeds or fails.
  test("no_leaks", async ({ dpdk, rows }) => {
    const grammar = await grammarOf(dpdk);
    const forms = (await allForms(dpdk)).filter((form) => !KEEPS_AN_OBJECT.test(form.name));
    const variants = (form: Form) => [
      ...plausible(form, [0]),
      ...oddTexts(form),
      ...withIds(form, "port", [3]),
      ...withIds(form, "queue", [16]),
      usual(form),
      ...undoOf(usual(form)),
    ];
    const modes = grammar.commands.find(({ help }) => help.startsWith("set fwd "))?.tokens[2]?.choices ?? [];
    const scripts = [
      ...scriptsOf(forms, (form) => [...new Set(variants(form).toReversed())].toReversed()),
      ...regrouped(flowScripts(grammar, { isPlausible: true }), COMMON_FAULTS),
      ...modes.map((mode) => ({
        name: `forwarding in ${mode} mode`,
        commands: [`set fwd ${mode}`, "port start all", "start", "stop", "port stop all", "set fwd io"],
      })),
      ...SEQUENCES,
    ];
    const table = regrouped(
      scripts.filter((script) => !isCommonFault(script)),
      MEASURED_ALONE,
    );
    const run = (pmd: Testpmd, part: readonly Script[]) => () =>
      pmd.runScript([...part.flatMap(({ commands }) => commands), "flow flush 0"]);
    const cleared = new Set<Script>();
    const alone = table.findIndex((script) => !Object.hasOwn(MEASURED_ALONE, script.name));
    const groupAt = (index: number) => Math.floor((index - alone) / LEAK_GROUP);
    const lane = (_: Script, index: number) => (index < alone ? "alone" : `groups ${groupAt(index) % 2}`);

    await rows(table, { name, lane, setUp: () => unlinked(dpdk, 2, "port stop all") }, async (row, pmd) => {
      // A measurement takes longer than many commands. So a row is measured alone only if its group has grown.
      const index = table.indexOf(row);
      if (index >= alone && (index - alone) % LEAK_GROUP === 0) {
        const group = table.slice(index, index + LEAK_GROUP);
        for (const each of await withoutLeaks(group, (part) => pmd.checkNoLeak(run(pmd, part), { rounds: 1 })))
          cleared.add(each);
      }
      if (!cleared.has(row)) await pmd.checkNoLeak(run(pmd, [row]), { rounds: 1 });
    });
  });
});
