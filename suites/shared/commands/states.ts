// The states in which commands are tried, on a testpmd with two ports of two queues.
import { type Answer, type Dpdk, expect, type Testpmd, type LaunchOptions, type Traffic } from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";

export const QUEUES = 2;

/** `checkHeap` makes a use of freed memory crash. */
export const OPTIONS = {
  rxQueues: QUEUES,
  txQueues: QUEUES,
  rxRingSize: 256,
  txRingSize: 256,
  roomForQueues: 4,
  flushRx: false,
  checkHeap: true,
} satisfies LaunchOptions;

/** Starts testpmd on tap ports that are on no link, and runs `commands`. */
export async function unlinked(dpdk: Dpdk, ports: number, ...commands: string[]): Promise<Testpmd> {
  const vdevs = Array.from({ length: ports }, (_, index) => `net_tap${index}`);
  const pmd = await dpdk.testpmd({ ...OPTIONS, eal: { links: [], vdevs } });
  await pmd.runScript(commands);
  return pmd;
}

/** A `lane` that deals the rows out to `count` testpmds. */
export const inTurn =
  (count: number) =>
  (_: unknown, index: number): string =>
    String(index % count);

export const queueCounts = (rx: number, tx = rx): string[] => [
  `port config all rxq ${rx}`,
  `port config all txq ${tx}`,
];

/** From any state to ports that are configured and stopped. */
export const STOPPED = ["stop", "port stop all", ...queueCounts(QUEUES), "port start all", "port stop all"];

/** What follows a command whose usual form does not restore the default. */
const UNDO: readonly (readonly [RegExp, string])[] = [
  [/^set rxhdrs.*/, "set rxpkts 0"],
  [/^set fwd .* retry/, "set fwd io"],
  [/^set link-down/, "set link-up"],
  [/^(port \d+ [rt]xq \d+) stop/, "$1 start"],
];

export function undoOf(command: string): string[] {
  return UNDO.flatMap(([pattern, undo]) => (pattern.test(command) ? command.replace(pattern, undo) : []));
}

export const transcript = (answers: readonly Answer[]): string =>
  answers.map(({ command, reply }) => `${command}\n${reply.trim().replaceAll(/^/gm, "  ")}`.trim()).join("\n");

/** Fails, and shows the answers, unless there are none. */
export function expectNone(answers: readonly Answer[], what: string): void {
  expect(answers.length, `${what}:\n${transcript(answers)}\n`).toBe(0);
}

export async function expectAccepted(pmd: Testpmd, commands: readonly string[]): Promise<void> {
  const refused = (await pmd.runScript(commands)).filter(({ outcome }) => outcome !== "accepted");
  expectNone(refused, "testpmd refused");
}

/** Some commands leave it to a library to say why they did nothing. */
const REFUSAL_IN_A_LOG = /Invalid [RT]x queue_id|Function not implemented|^-\d+:/m;

/** A script hides the parser's errors. So a command with an empty reply is typed once more. */
async function isRefused(pmd: Testpmd, { command, reply, outcome }: Answer): Promise<boolean> {
  if (outcome !== "accepted" || REFUSAL_IN_A_LOG.test(reply)) return true;
  if (reply !== "") return false;
  try {
    await pmd.command(command);
    return false;
  } catch (error) {
    if (/^testpmd (?:refused|does not understand)/.test((error as Error).message)) return true;
    throw error;
  }
}

export async function expectRefused(pmd: Testpmd, commands: readonly string[]): Promise<void> {
  const accepted: Answer[] = [];
  for (const answer of await pmd.runScript(commands)) if (!(await isRefused(pmd, answer))) accepted.push(answer);
  expectNone(accepted, "testpmd did not refuse");
}

/** Runs commands whose replies may be anything. testpmd must then answer, and still have its ports. */
export async function expectSurvives(pmd: Testpmd, commands: readonly string[], ports: number): Promise<void> {
  const answers = await pmd.runScript([...commands, "show port summary all"]);
  expect(answers.at(-1)?.reply, "the ports afterwards").toContain(`Number of available ports: ${ports}\n`);
}

/** Restarts the linked ports, and checks that a frame passes. Damaged state often shows only then. */
export async function expectStillForwards(pmd: Testpmd, traffic: Traffic): Promise<void> {
  await pmd.runScript(STOPPED);
  await pmd.command("port stop all");
  await pmd.startPorts();
  await pmd.start();
  const packet = ether().over(ipv4(), udp());

  expect(await traffic.send(packet)).toHaveForwarded(packet);
  await pmd.stop();
}

const GLOBAL_VIEWS = ["rxtx", "fwd", "cores", "rxoffs", "rxpkts", "txpkts", "txtimes", "dcbfwdtc"].map(
  (what) => `show config ${what}`,
);
const viewsOf = (port: number): string[] => [
  `show port info ${port}`,
  ...["rx_offload configuration", "tx_offload configuration", "macs", "mcast_macs", "gro", "gso", "tx_metadata"].map(
    (what) => `show port ${port} ${what}`,
  ),
];

/** Every line that testpmd shows about these ports, after the command that shows it. Default: about everything. */
export async function settingsOf(pmd: Testpmd, ports?: readonly number[]): Promise<string[]> {
  const answers = await pmd.runScript(ports?.flatMap(viewsOf) ?? [...GLOBAL_VIEWS, ...[0, 1].flatMap(viewsOf)]);
  return answers.flatMap(({ command, reply }) =>
    reply.split("\n").flatMap((line) => (line.trim() === "" ? [] : `${command}: ${line.trim()}`)),
  );
}
